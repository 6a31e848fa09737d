"""Tables of numbers, categories and booleans with gaps, as numbers for Gower's distance.

Each column stays one column. A number is itself, a boolean is 0 or 1, a date is in days, an
ordered category is its rank, an unordered one is its place among its levels, and a gap is NaN.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from .._errors import listed, quoted
from .._messages import Message, Row, Source
from .._types import FloatArray
from .arrays import holds_numbers
from .containers import as_table
from .distance_matrices import refuse_pairwise
from .frames import check_nan_fill
from .missing import LARGEST
from .r_objects import is_r_object, r_columns, r_inherits, r_labels, r_names
from .rows import dense
from .table import is_instance

# The levels of each unordered column, by its name, and of each ordered one, by (ORDERED, name).
Categories: TypeAlias = Mapping[Any, tuple[Any, ...]]
ORDERED = "ordered"

# Among fewer rows, a column of categories may have no repeat by chance.
FEWEST_FOR_IDENTIFIER = 10


def encode_mixed(tables: Mapping[str, Any]) -> tuple[list[Any], Categories]:
    """Numeric frames with the same codes, for `tables` by the names that errors call them."""
    import pandas as pd

    frames = {sample: _frame(data, sample) for sample, data in tables.items()}
    named = [f.columns for f in frames.values() if not isinstance(f.columns, pd.RangeIndex)]
    for sample, frame in frames.items():
        if named and isinstance(frame.columns, pd.RangeIndex) and frame.shape[1] == len(named[0]):
            frames[sample] = frame.set_axis(named[0], axis=1)
    categories, encoded = {}, {sample: dict[Any, FloatArray]() for sample in frames}
    for name in dict.fromkeys(name for frame in frames.values() for name in frame.columns):
        parts = {sample: frame[name] for sample, frame in frames.items() if name in frame}
        levels, ordered = _levels(list(parts.values()), name)
        if levels is not None:
            categories[(ORDERED, name) if ordered else name] = levels
        for sample, part in parts.items():
            encoded[sample][name] = _numbers(part, levels, sample)
    for sample, frame in frames.items():
        frames[sample] = pd.DataFrame(encoded[sample], index=frame.index, columns=frame.columns)
        frames[sample].attrs = frame.attrs
        refuse_pairwise(frames[sample].to_numpy(), sample)
    return list(frames.values()), categories


def encode_new(data: Any, categories: Categories, features: Any, sample: str = "new") -> Any:
    """More rows, in the codes of a tested table. A new unordered level differs from all."""
    import pandas as pd

    frame, encoded = _frame(data, sample), {}
    unnamed = isinstance(frame.columns, pd.RangeIndex)
    if unnamed and features is not None and frame.shape[1] == len(features):
        frame = frame if features.isin(frame.columns).all() else frame.set_axis(features, axis=1)
    for name, column in frame.items():
        if name in categories:
            levels = tuple(dict.fromkeys([*categories[name], *column.dropna()]))
        elif (ORDERED, name) in categories:
            levels = categories[ORDERED, name]
            if strays := [level for level in column.dropna().unique() if level not in levels]:
                raise ValueError(
                    Message("In ", Source(sample), ", column ", quoted(name), " holds ")
                    + Message(listed(strays), ", but its ordered levels are ", listed(levels))
                    + ". Use those, or mark the others as missing."
                )
        elif _is_quantity(column):
            levels = None
        else:
            raise TypeError(
                Message("In ", Source(sample), ", column ", quoted(name), " must hold numbers, ")
                + "as it did in the data that were tested."
            )
        encoded[name] = _numbers(column, levels, sample)
    return pd.DataFrame(encoded, index=frame.index, columns=frame.columns)


def _frame(data: Any, sample: str) -> Any:
    import narwhals as nw
    import pandas as pd

    if is_r_object(data) and r_inherits(data, "data.frame"):
        data = pd.DataFrame({name: _from_r(column) for name, column in r_columns(data).items()})
    elif hasattr(type(data), "to_dask_array"):
        data = data.compute()
    elif isinstance(data, list | tuple) or getattr(data, "dtype", None) == np.dtype(object):
        data = pd.DataFrame(data).infer_objects()
    elif isinstance(data, np.ndarray) and (data.dtype.kind in "US" or data.dtype.names):
        data = pd.DataFrame(data)
    if is_instance(data, "pandas", "Series"):
        data = data.to_frame()
    if not is_instance(data, "pandas", "DataFrame"):
        other = nw.from_native(data, pass_through=True)
        other = other.collect() if isinstance(other, nw.LazyFrame) else other
        if isinstance(other, nw.DataFrame):
            data = pd.DataFrame({name: _from_narwhals(other[name]) for name in other.columns})
        else:
            table = as_table(data, sample)
            data = pd.DataFrame(np.asarray(dense(table.values)), table.index, table.columns)
    check_nan_fill(data, sample)
    if not data.columns.is_unique:
        repeated = listed(data.columns[data.columns.duplicated()].unique())
        raise ValueError(
            Message(
                Source(sample), " has duplicate column names: ", repeated, ". Make them unique."
            )
        )
    return data


def _from_r(column: Any) -> Any:
    import pandas as pd

    if r_inherits(column, "factor"):
        levels = r_names("levels", column)
        return pd.Categorical(r_labels(column), levels, r_inherits(column, "ordered"))
    return r_labels(column)


def _from_narwhals(column: Any) -> Any:
    import narwhals as nw
    import pandas as pd

    if nw.is_ordered_categorical(column):
        return pd.Categorical(column.to_list(), column.cat.get_categories().to_list(), True)
    return column.to_numpy() if column.dtype.is_numeric() else pd.Series(column.to_list())


def _is_ordered(column: Any) -> bool:
    return bool(getattr(column.dtype, "ordered", False))


def _is_quantity(column: Any) -> bool:
    return column.dtype.kind in "mM" or holds_numbers(column)


def _levels(parts: list[Any], name: Any) -> tuple[tuple[Any, ...] | None, bool]:
    """A column's levels, None if it holds quantities; and whether they are in order."""
    parts = [part for part in parts if part.notna().any()]
    if all(map(_is_quantity, parts)):
        return None, False
    if any(map(_is_ordered, parts)):
        orders = {tuple(part.cat.categories) if _is_ordered(part) else None for part in parts}
        if len(orders) > 1:
            raise ValueError(
                Message("Column ", quoted(name), " must have the same ordered categories in both ")
                + "samples. Set them on the whole table, before it is divided."
            )
        return orders.pop(), True
    present = [part.dropna() for part in parts]
    levels = list(dict.fromkeys(level for part in present for level in part.unique().tolist()))
    texts = [level for level in levels if isinstance(level, str)]
    declared = all(str(part.dtype) == "category" for part in parts)
    if not declared and texts and (len(texts) < len(levels) or _mostly_numerals(texts)):
        words = [text for text in texts if not _is_numeral(text)]
        raise TypeError(
            Message("Column ", quoted(name), " mixes numbers and text, such as ")
            + listed(words or texts, 3)
            + ". Convert it to numbers, with gaps as missing values, or declare it categorical."
        )
    if len(levels) == sum(map(len, present)) >= FEWEST_FOR_IDENTIFIER:
        raise ValueError(
            Message("Column ", quoted(name), " has a different value in every row, so it looks ")
            + "like an identifier, which says nothing of how alike two rows are. Drop it."
        )
    return tuple(sorted(levels, key=str)), False


def _mostly_numerals(texts: list[str]) -> bool:
    """Whether a measurement was read as text. A few numerals are more likely to be codes."""
    return sum(map(_is_numeral, texts)) > max(FEWEST_FOR_IDENTIFIER, len(texts) / 2)


def _is_numeral(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _numbers(column: Any, levels: tuple[Any, ...] | None, sample: str) -> FloatArray:
    import pandas as pd

    gaps = np.asarray(column.isna())
    values = np.full(len(column), np.nan)
    known = column[~gaps]
    if levels is not None:
        index = pd.Index(levels, dtype=object, tupleize_cols=False)
        values[~gaps] = index.get_indexer(known.astype(object))
    elif column.dtype.kind in "mM":
        origin = pd.Timestamp(0, tz=known.dt.tz) if column.dtype.kind == "M" else pd.Timedelta(0)
        values[~gaps] = (known - origin) / pd.Timedelta(days=1)
    else:
        values[~gaps] = known.to_numpy(dtype=np.float64)
    if (huge := np.abs(values) > LARGEST).any():
        raise ValueError(
            Message("In ", Row(sample, int(huge.argmax())), ", column ", quoted(column.name))
            + " is infinite or too large. Replace it, or mark it as missing."
        )
    return values
