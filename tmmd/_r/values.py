"""Results as values that reticulate converts faithfully. See `from_python` in convert.R."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def plain(value: Any) -> Any:
    """The levels of a table's index, if they have names, become its first columns."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, float, np.ndarray)):
        return value
    if isinstance(value, int):
        # reticulate turns an integer that is too large for R into 0.
        return value if abs(value) < 2**31 else float(value)
    if isinstance(value, dict):
        return value if "data.frame" in value else {k: plain(each) for k, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(each) for each in value]
    if isinstance(value, pd.DataFrame):
        table = value.reset_index() if any(value.index.names) else value
        return frame({str(name): column.to_numpy() for name, column in table.items()})
    raise TypeError(f"R cannot receive a {type(value).__name__}.")


def frame(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {"data.frame": {name: _column(values) for name, values in columns.items()}}


def _column(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind in "bf":
        return values
    cells = values.tolist() if isinstance(values, np.ndarray) else values
    if len(cells) and isinstance(cells[0], tuple):
        return {"list column": plain(cells)}
    # Pandas marks a gap in text with NaN, which R would turn into the word.
    text = any(isinstance(cell, str) for cell in cells)
    return [None if cell is pd.NA or (text and cell != cell) else plain(cell) for cell in cells]
