"""The table of how typical each row is of its group."""

from typing import Any

import numpy as np
import pandas as pd

from .._analysis.rows.witness import unseen_witness, witness
from .._design.sample import Sample
from .._errors import fraction
from .._inference.outcome import Outcome
from .._types import FloatArray, IntArray


def witness_frame(outcome: Outcome, new: Any = None, alpha: float = 0.05) -> pd.DataFrame:
    alpha, sample = fraction(alpha, "alpha"), outcome.with_every_row.tested
    if new is not None:
        values, index = unseen_witness(outcome, new)
        index = pd.RangeIndex(len(values)) if index is None else index
        names = np.array(sample.names.groups, dtype=object)
        return _named(pd.DataFrame(_columns(values, values.argmax(axis=1), names), index))
    return in_given_order(pooled_witness(outcome, alpha), sample)


def pooled_witness(outcome: Outcome, alpha: float = 0.05) -> pd.DataFrame:
    """In the order of the pooled rows, which go group by group."""
    found, sample = witness(outcome), outcome.with_every_row.tested
    groups, names = sample.design.groups, np.array(sample.names.groups, dtype=object)
    columns = {
        "group": names[groups],
        **_columns(found.values, groups, names),
        "pvalue_fwer": found.pvalue_fwer,
        "flagged": found.pvalue_fwer <= alpha,
    }
    return row_frame(columns, sample)


def row_frame(columns: dict[str, Any], sample: Sample) -> pd.DataFrame:
    """Of the sample's pooled rows, under their names."""
    return _named(pd.DataFrame(columns, pd.Index(sample.observation_labels(), tupleize_cols=False)))


def in_given_order(frame: pd.DataFrame, sample: Sample) -> pd.DataFrame:
    order = sample.names.order
    return frame if order is None else frame.iloc[np.argsort(order[sample.positions])]


def _columns(values: FloatArray, groups: IntArray, names: Any) -> dict[str, Any]:
    """With several groups, `witness` is the column of each row's own in `groups`."""
    if len(names) == 2:
        columns, closest = {"witness": values[:, 0]}, (values[:, 0] < 0).astype(np.intp)
    else:
        columns, closest = {"witness": values[np.arange(len(values)), groups]}, values.argmax(1)
        columns |= {f"witness_{name}": each for name, each in zip(names, values.T, strict=True)}
    return {**columns, "typical_of": np.where(values.any(axis=1), names[closest], None)}


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    unnamed = frame.index.nlevels == 1 and frame.index.name is None
    return frame.rename_axis("observation") if unnamed else frame
