"""R's matrices, data frames and vectors, as rpy2 holds them.

`numpy.asarray` would transpose a data frame, drop names, give a factor's codes, and turn an
integer or logical NA into −2147483648. So R itself makes every value a double.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._types import FloatArray
from .arrays import NotNumericError


def is_r_object(value: object) -> bool:
    module = sys.modules.get("rpy2.rinterface_lib.sexp")
    return module is not None and isinstance(value, module.Sexp)


def r_inherits(data: Any, name: str) -> bool:
    return bool(_r("inherits", data, name)[0])


def read_r_object(data: Any, sample: str) -> tuple[Any, Any, Any]:
    """The values, and the names of their columns and rows. Text is kept, to be refused by name."""
    if _r("is.data.frame", data)[0]:
        return _from_frame(data)
    if _r("isS4", data)[0] and _r("methods::is", data, "sparseMatrix")[0]:
        return _from_sparse(data), r_names("colnames", data), r_names("rownames", data)
    if _r("isS4", data)[0] and _r("methods::is", data, "Matrix")[0]:
        data = _r("as.matrix", data)
    if not _holds_numbers(data):
        error = NotNumericError(
            f"{sample} is an R {_r('class', data)[0]} that does not hold numbers. Give a numeric "
            "matrix, data frame or vector with observations in rows."
        )
        error.only_column = bool(_r("function(x) is.atomic(x) && is.null(dim(x))", data)[0])
        raise error
    shape = tuple(_r("function(x) if (is.array(x)) dim(x) else length(x)", data))
    values = _doubles(data).reshape(shape, order="F")
    columns = r_names("colnames", data) if len(shape) == 2 else None
    return values, columns, r_names("names" if len(shape) == 1 else "rownames", data)


def r_labels(labels: Any) -> NDArray[Any]:
    """A vector or factor as an array, with NaN or None for NA."""
    if _holds_numbers(labels):
        return _doubles(labels)
    texts = np.array(list(_r("as.character", labels)), dtype=object)
    texts[_doubles(_r("is.na", labels)) == 1] = None
    return texts


def r_columns(data: Any) -> dict[str, Any]:
    """The columns of a data frame by name. Other objects have none."""
    if not _r("is.data.frame", data)[0]:
        return {}
    return {name: _r("`[[`", data, name) for name in r_names("names", data)}


def r_without(frame: Any, names: list[str]) -> Any:
    return _r("function(x, ...) x[!names(x) %in% c(...)]", frame, *names)


def _r(function: str, *arguments: Any) -> Any:
    """Call R through the low-level interface, which no converter of the caller's affects."""
    from rpy2 import rinterface

    return rinterface.evalr(function, envir=rinterface.baseenv)(*arguments)


def _holds_numbers(data: Any) -> bool:
    return bool(_r("function(x) is.numeric(x) || is.logical(x)", data)[0])


def _doubles(data: Any) -> FloatArray:
    values = _r("as.double", data)
    doubles = np.array(values.memoryview() if len(values) else [], dtype=np.float64)
    # R's NA is a signalling NaN, on which arithmetic would warn.
    doubles[np.isnan(doubles)] = np.nan
    return doubles


def r_names(function: str, data: Any) -> Any:
    import pandas as pd

    names = _r(f"function(x) as.character({function}(x))", data)
    return pd.Index(list(map(str, names))) if len(names) else None


def _from_frame(frame: Any) -> tuple[Any, Any, Any]:
    rows = r_names("(function(x) if (.row_names_info(x) > 0) row.names(x))", frame)
    numeric = _doubles(_r("function(x) vapply(x, \\(v) is.numeric(v) || is.logical(v), NA)", frame))
    if not numeric.all():
        return (
            np.where(numeric == 1, np.array(0.0, object), "")[None],
            r_names("names", frame),
            rows,
        )
    matrix = _r(_AS_MATRIX, frame)
    values = _doubles(matrix).reshape(tuple(_r("dim", matrix)), order="F")
    return values, r_names("colnames", matrix), rows


# as.matrix() spreads a matrix column over several, but reads the bits of an integer64 as a double.
_AS_MATRIX = """function(x) {
    classed <- vapply(x, \\(column) is.object(column) && !is.matrix(column), NA)
    if (any(classed)) x[classed] <- lapply(x[classed], as.double)
    as.matrix(x)
}"""


def _from_sparse(matrix: Any) -> Any:
    for kind in ("dMatrix", "generalMatrix", "CsparseMatrix"):
        matrix = _r("methods::as", matrix, kind)
    values, rows, starts = (_doubles(matrix.do_slot(slot)) for slot in "xip")
    parts = values, rows.astype(np.intp), starts.astype(np.intp)
    return sparse.csc_array(parts, shape=tuple(matrix.do_slot("Dim")))
