"""The adapters of pandas, Dask, Arrow and Polars. Other libraries' frames become pandas'."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._types import IntArray
from ..column import Column
from ..missing import nan_fill_message
from ..table import Table
from .arrays import Vector
from .base import NUMERIC_KINDS, Container


class PandasFrame(Container):
    """A data frame, or a series as a frame of one column, with NumPy's or Arrow's types."""

    def to_columns(self) -> list[Column]:
        return list(map(_pandas_column, self._names(), (each for _, each in self.data.items())))

    def to_table(self) -> Table:
        dtypes = set(self.data.dtypes.tolist())
        if all(isinstance(dtype, np.dtype) and dtype.kind in NUMERIC_KINDS for dtype in dtypes):
            return self._table(self.data.to_numpy(dtype=np.float64 if len(dtypes) != 1 else None))
        if all(dtype.kind in NUMERIC_KINDS and _fill_value(dtype) is None for dtype in dtypes):
            return self._table(self.data.to_numpy(dtype=np.float64, na_value=np.nan))
        if all(_fill_value(dtype) == 0 for dtype in dtypes):
            return self._table(self.data.sparse.to_coo())
        return replace(super().to_table(), fills_with_nan=self.fills_with_nan())

    def paired_with(self, other: Container) -> tuple[Container, Container]:
        """Two series are two samples of one quantity, whatever they are called."""
        series = isinstance(other, PandasFrame) and self.layout == other.layout == "vector"
        if not series or self._names() == other._names():
            return self, other
        first, second = (
            replace(each, columns=None, name=each.name or _text(each._names()[0]))
            for each in (self, other)
        )
        return first, second

    def fills_with_nan(self) -> bool:
        """It is an error if most rows are hit."""
        gaps = np.zeros(len(self.data), dtype=bool)
        for place, dtype in enumerate(self.data.dtypes):
            if np.isnan(_fill_value(dtype) or 0):
                gaps |= np.asarray(self.data.iloc[:, place].isna())
                if gaps.mean() > 0.5:
                    raise ValueError(nan_fill_message(self.sample))
        return bool(gaps.any())

    def _taken(self, places: IntArray) -> Any:
        return self.data.iloc[:, places]


class DaskFrame(Container):
    """Its table stays in Dask, and has no row names."""

    def to_columns(self) -> list[Column]:
        return from_pandas(self.data.compute(), self.sample).to_columns()

    def to_table(self) -> Table:
        kinds = enumerate(dtype.kind for dtype in self.data.dtypes)
        self._refuse([place for place, kind in kinds if kind not in NUMERIC_KINDS])
        return self._table(self.data.astype(np.float64).to_dask_array(lengths=True))

    def _taken(self, places: IntArray) -> Any:
        return self.data.iloc[:, places.tolist()]


class PolarsFrame(Container):
    """Read through narwhals, since Polars needs Arrow to make a pandas frame."""

    def to_columns(self) -> list[Column]:
        return list(map(_polars_column, self.data.iter_columns()))

    def to_table(self) -> Table:
        import narwhals.stable.v2 as nw

        dtypes = set(self.data.schema.dtypes())
        if not all(dtype.is_numeric() or dtype == nw.Boolean for dtype in dtypes):
            return super().to_table()
        plain = all(dtype == nw.Float64 for dtype in dtypes)
        frame = self.data if plain else self.data.select(nw.all().cast(nw.Float64))
        return self._table(frame.to_numpy())

    def _taken(self, places: IntArray) -> Any:
        return self.data[:, places.tolist()]


def from_pandas(data: Any, sample: str) -> Container:
    """Named levels of the index are variables too, as in `groupby`."""
    if not hasattr(data, "index"):  # an index, or an array such as a Categorical
        return Vector([_pandas_column(getattr(data, "name", None), data)], sample, layout="vector")
    frame = data if data.ndim == 2 else data.to_frame()
    levels = [
        (name, data.index.get_level_values(place))
        for place, name in enumerate(data.index.names)
        if name is not None and (data.ndim == 1 or name not in frame.columns)
    ]
    columns = None if data.ndim == 1 and data.name is None else frame.columns
    layout: Any = "frame" if data.ndim == 2 else "vector"
    name = _text(data.attrs.get("name"))
    return PandasFrame(frame, sample, columns, data.index, name, layout, levels)


def from_dask(data: Any, sample: str) -> Container:
    frame = data if data.ndim == 2 else data.to_frame()
    return DaskFrame(frame, sample, frame.columns, layout="frame" if data.ndim == 2 else "vector")


def from_arrow(data: Any, sample: str) -> Container:
    """A table has row names only if pandas wrote it."""
    if not hasattr(data, "schema"):
        return from_pandas(data.to_pandas().array, sample)
    container = from_pandas(data.to_pandas(), sample)
    return container if data.schema.pandas_metadata else replace(container, index=None)


def from_other_library(data: Any, sample: str) -> Container | None:
    """None if `data` is neither a frame nor a series."""
    import narwhals.stable.v2 as nw

    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if frame is data and not (hasattr(data, "columns") and hasattr(data, "to_numpy")):
        return None
    import pandas as pd

    if frame is data:  # narwhals does not know it, but its columns must still go by name
        return from_pandas(pd.DataFrame({c: data[c].to_numpy() for c in data.columns}), sample)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if frame.implementation.is_pyarrow():
        return from_arrow(frame.to_native(), sample)
    if not frame.implementation.is_polars():
        return from_pandas(frame.to_pandas(), sample)
    if isinstance(frame, nw.Series):
        return Vector([_polars_column(frame)], sample, layout="vector")
    return PolarsFrame(frame, sample, pd.Index(frame.columns))


def _pandas_column(name: Any, vector: Any) -> Column:
    import pandas as pd

    if isinstance(vector.dtype, pd.ArrowDtype):
        vector = getattr(vector, "array", vector).__arrow_array__().to_pandas()
    if not isinstance(vector.dtype, pd.CategoricalDtype):
        return Column.of(name, np.asarray(vector))
    factor = getattr(vector, "array", vector)
    return Column.of_codes(name, factor.codes, factor.categories.tolist(), bool(factor.ordered))


def _polars_column(series: Any) -> Column:
    """Polars gives an order to an Enum, and none to a Categorical."""
    import narwhals.stable.v2 as nw
    import pandas as pd

    if (ordered := series.dtype == nw.Enum) or series.dtype == nw.Categorical:
        levels = series.dtype.categories if ordered else sorted(series.drop_nulls().unique())
        codes = pd.Index(levels, dtype=object).get_indexer(series.to_numpy())
        return Column.of_codes(series.name, codes, levels, ordered)
    nested = series.dtype.is_nested()
    return Column.of(series.name, np.fromiter(series, object) if nested else series.to_numpy())


def _fill_value(dtype: Any) -> float | None:
    import pandas as pd

    if not isinstance(dtype, pd.SparseDtype) or dtype.kind not in NUMERIC_KINDS:
        return None
    fill: Any = dtype.fill_value
    return np.nan if pd.isna(fill) else float(fill)


def _text(name: Any) -> str | None:
    return None if name is None else str(name)
