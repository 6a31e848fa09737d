"""One table of observations, from whatever container holds it."""

from dataclasses import replace
from typing import Any

from .arrays import as_matrix
from .distance_matrices import is_distance_type, not_observations
from .frames import read_frame
from .r_objects import is_r_object, read_r_object
from .table import Table, is_instance


def as_table(data: Any, sample: str) -> Table:
    """Read `data`, which errors call `sample`."""
    return as_matrix(data if isinstance(data, Table) else _unpacked(data, sample), sample)


def is_xarray(data: Any) -> bool:
    return is_instance(data, "xarray", "DataArray", "Dataset")


def as_data_array(data: Any, sample: str) -> Any:
    if is_instance(data, "xarray", "Dataset"):
        return data.to_dataarray("variable").transpose(..., "variable")
    if data.ndim == 0:
        raise TypeError(f"{sample} is a single number, but needs a dimension of observations.")
    return data


def _unpacked(data: Any, sample: str) -> Table:
    if is_distance_type(data):
        raise not_observations(sample)
    if is_r_object(data):
        return Table(*read_r_object(data, sample))
    if is_xarray(data):
        return _from_xarray(as_data_array(data, sample))
    if is_instance(data, "pandas", "Series"):
        table = _unpacked(data.to_frame(), sample)
        columns = None if data.name is None else table.columns
        return replace(table, columns=columns, name=_name(data))
    if is_instance(data, "anndata", "AnnData", "Raw"):
        return _from_anndata(data, sample)
    return read_frame(data, sample) or Table(data)


def _name(data: Any) -> str | None:
    name = data.attrs.get("name")
    return None if name is None else str(name)


def _from_xarray(data: Any) -> Table:
    """The first dimension is the observations, and the others are flattened."""
    import pandas as pd

    observations, *others = data.dims
    columns = None
    if len(others) > 1:
        columns = pd.MultiIndex.from_product([data.get_index(dim) for dim in others], names=others)
    elif others:
        columns = data.indexes.get(others[0])
    return Table(data.data, columns, data.get_index(observations), _name(data))


def _from_anndata(data: Any, sample: str) -> Table:
    values = data.X
    if values is None:
        raise ValueError(f"{sample} has no X. Set {sample}.X to the layer that you want to test.")
    return Table(values, data.var_names, data.obs_names)
