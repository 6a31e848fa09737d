"""The summary's sentence on what a search saw: this value, this pair of columns, these rows."""

import numpy as np

from .._analysis.sightings import clearest_sighting
from .._errors import counted
from .._geometry.candidates.base import Candidates, Sets
from .._geometry.candidates.neighbourhoods import ODDITIES
from .._inference.outcome import Outcome
from .._messages import Message
from .._types import BoolArray
from .difference import group_name

# For the rows inside a set of the family "ties", or outside it, if it is of unique values or not.
TIES = {"ties": ("is unique", "is a rare one"), "repeats": ("is repeated", "is a common one")}
ODD = dict(
    zip(
        ODDITIES,
        ("lie farthest from any other", "lie farthest from their neighbours",
         "have the rarest combinations of values"),
        strict=True,
    )
)  # fmt: skip


def describe_sighting(outcome: Outcome) -> str:
    """Empty unless the test rejects, and a search is among its leading members."""
    if (found := clearest_sighting(outcome)) is None:
        return ""
    family, best = found.family, found.candidates.take(np.zeros(1, dtype=np.intp))
    inside = best.rows.collected()[:, 0] > 0
    if not isinstance(best, Sets):
        return _dependence(outcome, best, inside)
    if family == "ties" and inside.mean() > 1 / 2:
        family, inside = "repeats", ~inside
    text = _set(outcome, family, best, inside)
    if outcome.design.predictor is not None:
        return Message(" ", text, f", and they follow {outcome.design.predictor.name}.")
    group = _leaning(outcome, inside)[1]
    own = outcome.design.groups == group
    name, expected = _group(outcome, group), own.mean() * inside.sum()
    text += f". Of these, {name} has {np.count_nonzero(inside & own):,}"
    text += f", where chance would give it about {expected:,.0f}."
    if family in ("misfits", "rank misfits", "odd rows"):
        text += _partner(outcome, found.candidates.features[0].tolist())
        text += Message(" The most extreme is in ", _extreme(outcome, best, own), ".")
    return " " + text


def _set(outcome: Outcome, family: str, best: Sets, inside: BoolArray) -> str:
    names, column = outcome.tested.names, int(best.features[0, 0])
    rows = counted(int(inside.sum()), "row")
    if family == "values":
        return Message(f"In {rows}, ", names.describe_value(column, best.low[0]))
    if family in TIES:
        how = TIES[family][int(best.high[0] > 1)]
        return Message(f"In {rows}, the value of ", names.describe_column(column), " ", how)
    if family == "odd rows":
        return f"Some {rows} {ODD[ODDITIES[best.which[0]]]}"
    if family == "segments":
        return Message(f"Some {rows} resemble the one at ", _extreme(outcome, best, inside))
    opening = f"Some {rows} lie farthest from what the other features predict for "
    return Message(opening, names.describe_column(column))


def _dependence(outcome: Outcome, best: Candidates, alike: BoolArray) -> str:
    names, design = outcome.tested.names, outcome.design
    first, second = map(names.describe_column, best.features[:, 0].tolist())
    opening = Message(" The dependence between ", first, " and ", second)
    if design.predictor is not None:
        return opening + f" follows {design.predictor.name}."
    least, most = (
        f"{alike[design.groups == group].mean():.0%} of {_group(outcome, group)}"
        for group in _leaning(outcome, alike)
    )
    return opening + f" differs: both are high or both are low in {most}, and in {least}."


def _partner(outcome: Outcome, columns: list[int]) -> str:
    """When a relation breaks, each of its columns is far from what the others predict."""
    names = outcome.tested.names
    other = next((column for column in columns if column != columns[0]), None)
    if other is None:
        return ""
    return Message(" Much the same holds of ", names.describe_column(other), ".")


def _group(outcome: Outcome, group: int) -> str:
    return group_name(outcome.tested.names.groups[group])


def _leaning(outcome: Outcome, inside: BoolArray) -> tuple[int, int]:
    """The groups in which such rows are rarest and commonest, given strata and covariates."""
    model = outcome.design.model
    shares = model.group_means(model.pooled(inside[:, None].astype(np.float64)))[:, 0]
    return int(shares.argmin()), int(shares.argmax())


def _extreme(outcome: Outcome, best: Sets, among: BoolArray) -> str:
    measure = best.measure_alone(0).collected()[:, 0]
    return outcome.tested.row_name(int(np.where(among, measure, -np.inf).argmax()))
