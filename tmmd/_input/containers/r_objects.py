"""The adapter of R's matrices, data frames and vectors, as rpy2 holds them.

`numpy.asarray` would transpose a data frame, drop names, give a factor's codes, and turn an
integer or logical NA into −2147483648. So R itself makes every value a double.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..._types import FloatArray, IntArray
from ..column import Column
from ..signs.labels import not_numeric
from ..table import Table
from .arrays import from_array
from .base import Container

# A column that is itself a matrix becomes several.
_SPREAD = """function(x) {
    wide <- vapply(x, is.matrix, NA)
    if (!any(wide)) return(x)
    x <- as.list(x)
    x[wide] <- lapply(x[wide], \\(v) if (ncol(v) == 1) c(v) else unclass(v))
    do.call(data.frame, c(x, check.names = FALSE))
}"""
_HOLDS_NUMBERS = "(function(x) is.numeric(x) || is.logical(x))"
# is.na() knows the codes that SPSS declares missing only while haven is loaded.
_GAPS = """function(x) {
    if (!inherits(x, "haven_labelled_spss")) return(is.na(x))
    codes <- as.vector(unclass(x))
    range <- c(attr(x, "na_range"), NA, NA)
    is.na(codes) | codes %in% attr(x, "na_values") | (codes >= range[1] & codes <= range[2]) %in% 1
}"""


class RFrame(Container):
    """A data frame, none of whose columns is a matrix."""

    def to_columns(self) -> list[Column]:
        places = range(1, self.width + 1)
        return list(map(_column, self._names(), (_r("`[[`", self.data, j) for j in places)))

    def to_table(self) -> Table:
        plain = f"function(v) !is.object(v) && {_HOLDS_NUMBERS}(v)"
        if not _is(f"function(x) all(vapply(x, {plain}, NA))", self.data):
            return super().to_table()
        cells = _r("function(x) unlist(lapply(x, as.double), use.names = FALSE)", self.data)
        return self._table(_doubles(cells).reshape(self.width, _r("nrow", self.data)[0]).T)

    def _taken(self, places: IntArray) -> Any:
        from rpy2.rinterface import IntSexpVector

        return _r("`[`", self.data, IntSexpVector((places + 1).tolist()))


class RVector(Container):
    """Anything of one dimension, such as a factor."""

    def to_columns(self) -> list[Column]:
        return [_column(None, self.data)]

    def to_table(self) -> Table:
        if not _is(_HOLDS_NUMBERS, self.data):
            text = (
                f"{self.sample} is an R {_r('class', self.data)[0]} that does not hold numbers. "
                "Give a numeric matrix, data frame or vector with observations in rows."
            )
            raise not_numeric(text, self.sample, alone=_is("is.atomic", self.data))
        return super().to_table()

    @property
    def width(self) -> int:
        return 1

    def _taken(self, places: IntArray) -> Any:
        return self.data


def from_r(data: Any, sample: str) -> Container:
    if is_dist(data):
        square = from_r(_r("function(x) unname(as.matrix(x))", data), sample).data
        matrix = from_array(square, sample, index=_names("attr(x, 'Labels')", data))
        return replace(matrix, of_distances=True)
    if _is("is.data.frame", data):
        rows, frame = _names("if (.row_names_info(x) > 0) row.names(x)", data), _r(_SPREAD, data)
        return RFrame(frame, sample, _names("names(x)", frame), rows)
    if _is("function(x) length(dim(x)) < 2", data):
        return RVector(data, sample, index=_names("names(x)", data), layout="vector")
    shape = tuple(_r("dim", data))
    if _is("function(x) isS4(x) && methods::is(x, 'sparseMatrix')", data):
        values = _sparse(data)
    else:
        cells = _r("function(x) if (isS4(x)) as.matrix(x) else x", data)
        values = _column(None, cells).values.reshape(shape, order="F")
    columns = _names("colnames(x)", data) if len(shape) == 2 else None
    return from_array(values, sample, columns, _names("rownames(x)", data))


def is_dist(data: Any) -> bool:
    return _is("inherits", data, "dist")


def _column(name: Any, vector: Any) -> Column:
    if _is("inherits", vector, "haven_labelled"):
        return _labelled(name, vector)
    if _is(_HOLDS_NUMBERS, vector):
        values = _doubles(vector)
        if _is("is.object", vector):
            values[_doubles(_r(_GAPS, vector)) == 1] = np.nan
        return Column(name, "boolean" if _is("is.logical", vector) else "number", values)
    if _is("is.factor", vector):
        codes = np.nan_to_num(_doubles(vector)).astype(np.intp) - 1
        levels = list(map(str, _r("levels", vector)))
        return Column.of_codes(name, codes, levels, _is("is.ordered", vector))
    if _is("inherits", vector, "difftime"):
        seconds = _doubles(_r("function(x) as.double(x, units = 'secs')", vector))
        return Column.of(name, (seconds * 1e6).round().astype("m8[us]"))
    if _is("inherits", vector, "Date"):
        return Column.of(name, np.floor(_doubles(vector)).astype("M8[D]").astype(object))
    if _is("inherits", vector, "POSIXt"):
        seconds = _doubles(vector)
        return Column.of(name, (seconds * 1e6).round().astype("M8[us]"))
    texts = np.array(list(_r("as.character", vector)), dtype=object)
    texts[_doubles(_r("is.na", vector)) == 1] = None
    return Column.of(name, texts)


def _labelled(name: Any, vector: Any) -> Column:
    """Haven's vector of codes, some of which have labels, and some of which may mean a gap."""
    codes = _r(f"function(x) replace(as.vector(unclass(x)), ({_GAPS})(x), NA)", vector)
    column, labels = _column(name, codes), _r("function(x) c(attr(x, 'labels'))", vector)
    if (texts := _names("names(x)", labels)) is None:
        return column
    return replace(column, value_labels=dict(zip(_column(None, labels).values, texts, strict=True)))


def _r(function: str, *arguments: Any) -> Any:
    """Call R through the low-level interface, which no converter of the caller's affects."""
    from rpy2 import rinterface

    return rinterface.evalr(function, envir=rinterface.baseenv)(*arguments)


def _is(function: str, *arguments: Any) -> bool:
    return bool(_r(function, *arguments)[0])


def _doubles(data: Any) -> FloatArray:
    values = _r("as.double", data)
    doubles = np.array(values.memoryview() if len(values) else [], dtype=np.float64)
    # R's NA is a signalling NaN, on which arithmetic would warn.
    doubles[np.isnan(doubles)] = np.nan
    return doubles


def _names(expression: str, x: Any) -> Any:
    import pandas as pd

    names = _r(f"function(x) as.character({expression})", x)
    return pd.Index(list(map(str, names))) if len(names) else None


def _sparse(matrix: Any) -> Any:
    for kind in ("dMatrix", "generalMatrix", "CsparseMatrix"):
        matrix = _r("methods::as", matrix, kind)
    values, rows, starts = (_doubles(matrix.do_slot(slot)) for slot in "xip")
    parts = values, rows.astype(np.intp), starts.astype(np.intp)
    return sparse.csc_array(parts, shape=tuple(matrix.do_slot("Dim")))
