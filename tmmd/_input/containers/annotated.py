"""The adapters of AnnData and xarray, which keep variables beside a matrix."""

from dataclasses import replace
from typing import Any

from ..._errors import listed
from ..._messages import Message, Option
from ..._types import IntArray
from ..column import Column
from ..table import Table, is_instance
from .arrays import Matrix, from_array, in_memory
from .base import Container
from .frames import from_pandas


def from_anndata(data: Any, sample: str, layer: Any, use_rep: Any) -> Container:
    """X, or the matrix that `layer` or `use_rep` picks. `.raw` has only X and its names."""
    if layer is not None and use_rep is not None:
        raise ValueError("layer and use_rep each pick the matrix to test. Give one of them.")
    if use_rep is None or (use_rep == "X" and "X" not in data.obsm):
        values = data.X if layer is None else _entry(data.layers, layer, "layer", "layers")
        if values is None:
            raise ValueError(
                f"{sample} has no X. Set {sample}.X to the layer that you want to test."
            )
        matrix: Container = from_array(values, sample, _as_loaded(data.var_names))
        matrix = replace(matrix, masks=in_memory(data.var))
    else:
        values = in_memory(_entry(data.obsm, use_rep, "use_rep", "obsm"))
        matrix = (from_pandas if hasattr(values, "columns") else from_array)(values, sample)
    obs = list(in_memory(data.obs).items()) if hasattr(data, "obs") else []
    return replace(matrix, index=_as_loaded(data.obs_names), layout="matrix", annotations=obs)


def _as_loaded(names: Any) -> Any:
    """A lazy object's names have the title that the file keeps them under."""
    return names.rename(None) if names.name == "_index" else names


def _entry(matrices: Any, key: Any, option: str, place: str) -> Any:
    if isinstance(key, str) and key in matrices:
        return matrices[key]
    keys = [each for each in matrices if each is not None]
    found = "It has " + listed(keys) + "." if keys else "It is empty."
    raise ValueError(Message(Option(option, key), f" is not in the data's {place}. ", found))


class Xarray(Container):
    """A DataArray, or a Dataset as a frame of its variables. The first dimension is the rows."""

    def to_columns(self) -> list[Column]:
        vectors = self.data.data_vars.values() if self.layout == "frame" else [self.data]
        if any(each.ndim != 1 for each in vectors):
            return self._matrix().to_columns()
        return [from_pandas(_series(each), self.sample).to_columns()[0] for each in vectors]

    def to_table(self) -> Table:
        return self._matrix().to_table()

    def take(self, places: IntArray) -> Container:
        return super().take(places) if self.layout == "frame" else self._matrix().take(places)

    @property
    def width(self) -> int:
        return self._matrix().width if self.columns is None else len(self.columns)

    def paired_with(self, other: Container) -> tuple[Container, Container]:
        """Y is transposed to match x. Coordinates then match the cells, and shapes need not."""
        if not isinstance(other, Xarray) or len(self.data.dims) == len(other.data.dims) == 1:
            return self, other
        x, y = _with_feature_indexes(self._array(), other._array())
        first, second = _flattened(x, "x"), _flattened(_transposed_like(y, x), "y")
        return replace(first, observation_shape=None), replace(second, observation_shape=None)

    def oriented(self, features: Any) -> Container:
        if self.layout == "frame" or self.data.ndim != 2:
            return self
        first, second = (features.isin(self.data.indexes.get(d, [])).all() for d in self.data.dims)
        return from_xarray(self.data.T, self.sample) if first and not second else self

    def _taken(self, places: IntArray) -> Any:
        return self.data[self.columns[places].tolist()]

    def _array(self) -> Any:
        if self.layout != "frame":
            return self.data
        return self.data.to_dataarray("variable").transpose(..., "variable")

    def _matrix(self) -> Matrix:
        return _flattened(self._array(), self.sample)


def from_xarray(data: Any, sample: str, groups: Any = None) -> Container:
    """If `groups` is one of its variables, or another xarray, its dimension is the rows."""
    import pandas as pd

    if not data.dims:
        raise TypeError(f"{sample} is a single number, but needs a dimension of observations.")
    is_set = is_instance(data, "xarray", "Dataset")
    known = {**data.coords, **(data.data_vars if is_set else {})}
    guide: Any = known.get(groups) if isinstance(groups, str | int) else groups
    rows = next(iter(data.dims))
    if is_instance(guide, "xarray", "DataArray") and guide.ndim == 1 and guide.dims[0] in data.dims:
        rows = guide.dims[0]
        data = data.transpose(rows, ...)
    coordinates = [(name, each) for name, each in data.coords.items() if each.dims == (rows,)]
    columns = pd.Index(list(data.data_vars)) if is_set else _feature_index(data)
    layout: Any = "frame" if is_set else "vector" if data.ndim == 1 else "matrix"
    return Xarray(data, sample, columns, data.indexes.get(rows), _name(data), layout, coordinates)


def _series(vector: Any) -> Any:
    """`to_series` would drop the levels of a categorical that is still in its file."""
    import pandas as pd

    values = vector.compute().data
    return pd.Series(values if hasattr(values, "categories") else vector.values, name=vector.name)


def _name(data: Any) -> str | None:
    return None if data.attrs.get("name") is None else str(data.attrs["name"])


def _flattened(array: Any, sample: str) -> Matrix:
    matrix = from_array(array.data, sample, _feature_index(array), array.get_index(array.dims[0]))
    return replace(matrix, name=_name(array))


def _feature_index(array: Any) -> Any:
    import pandas as pd

    dims = list(array.dims[1:])
    if len(dims) > 1:
        return pd.MultiIndex.from_product([array.get_index(dim) for dim in dims], names=dims)
    return array.indexes.get(dims[0]) if dims else None


def _with_feature_indexes(x: Any, y: Any) -> tuple[Any, Any]:
    """Where a dimension has no index, a coordinate that both have and that is unique serves."""
    for dim in x.dims[1:]:
        for name in x.coords if dim not in x.indexes and dim not in y.indexes else ():
            labels = [each.coords[name] for each in (x, y) if name in each.coords]
            if len(labels) == 2 and all(
                c.dims == (dim,) and c.to_index().is_unique for c in labels
            ):
                x, y = (each.assign_coords({dim: each[name].values}) for each in (x, y))
                break
    return x, y


def _transposed_like(y: Any, x: Any) -> Any:
    features = x.dims[1:]
    rest = [dim for dim in y.dims if dim not in features]
    if len(rest) != 1 or y.ndim != len(features) + 1:
        raise ValueError(
            f"y has dimensions {y.dims}, but needs the feature dimensions of x, {features}, "
            "and one for observations. The first dimension of x is its observations: rename "
            "or transpose dimensions to match."
        )
    return y.transpose(*rest, *features)
