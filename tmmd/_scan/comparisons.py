"""Which rows a test compares: all the groups or a pair of them, within one level of `by`."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._design.building import UntestableError
from .._design.design import Design
from .._design.sample import Sample
from .._errors import counted, listed, message_of, quoted
from .._input.missing import omission_caveats
from .._messages import Caveat, Message
from .._types import BoolArray, IntArray


class Scope(NamedTuple):
    """The rows that a test may use, as increasing positions in the sample.

    Attributes
    ----------
    key : What names it in a table.
    pair : The codes of a group and its reference; None for whichever groups have enough rows.
    """

    key: tuple[Hashable, ...]
    rows: IntArray
    pair: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """The rows that a test does use.

    Attributes
    ----------
    groups : The sample's codes of the groups that the design numbers from 0.
    design : None if there is nothing to compare. The last caveat then says why.
    """

    scope: Scope
    rows: IntArray
    groups: tuple[int, ...]
    design: Design | None
    caveats: tuple[Caveat, ...] = ()


def in_pairs(sample: Sample, scope: Scope, pairs: Iterable[tuple[int, int]]) -> list[Scope]:
    """Each pair of groups within `scope`, with its first group's label added to the key."""
    labels = group_labels(sample)
    starts = np.searchsorted(sample.design.groups[scope.rows], np.arange(1, len(labels)))
    of_group = np.split(scope.rows, starts)
    return [
        Scope((*scope.key, labels[a]), np.append(of_group[min(a, b)], of_group[max(a, b)]), (a, b))
        for a, b in pairs
    ]


def against_control(sample: Sample, control: Any) -> list[tuple[int, int]]:
    """Each other group's code, with the control's. It may be given by its label, or as text."""
    labels, names = group_labels(sample), sample.names.groups
    if isinstance(control, Hashable) and (control in labels or str(control) in names):
        code = labels.index(control) if control in labels else names.index(str(control))
        return [(other, code) for other in range(len(names)) if other != code]
    raise ValueError(
        Message("control must be one of the groups (", listed(labels), "), not ", quoted(control))
        + "."
    )


def group_labels(sample: Sample) -> tuple[Any, ...]:
    return sample.names.levels or sample.names.groups


def comparison_of(sample: Sample, scope: Scope, omitted: BoolArray | None = None) -> Comparison:
    """The design that the scope's rows would have if they were read alone, less the `omitted`."""
    labels, codes = group_labels(sample), sample.design.groups
    rows, caveats = scope.rows, list[Caveat]()
    wanted = sorted(scope.pair or range(len(labels)))
    if omitted is not None:
        sizes, lost = (_sizes(codes[each], wanted) for each in (rows, rows[omitted]))
        caveats += omission_caveats({}, [sample.names.titles[g] for g in wanted], sizes, lost)
        caveats.append(Caveat(f"Omitted {counted(sum(lost), 'row')} with missing values."))
        rows = rows[~omitted]

    kept = sample.design.of_comparable_groups(rows)
    present = np.unique(codes[kept]).tolist()
    lacking = listed(labels[group] for group in sorted(set(wanted) - set(present)))
    too_few = "fewer than 2 " + ("rows" if sample.names.clusters is None else "clusters")
    if sample.names.strata is not None or sample.names.clusters is not None:
        too_few += " that can be compared with another group's"
    if len(present) < 2:
        reason = Message(f"Not tested: there are {too_few} in ", lacking, ".")
    else:
        if lacking:
            caveats.append(Caveat(Message(f"Left out, with {too_few}: ", lacking, ".")))
        try:
            design, doubts = sample.design_among(kept)
        except UntestableError as error:
            reason = Message("Not tested. ", message_of(error))
        else:
            # Those of the whole sample have been raised already.
            caveats += [each for each in doubts if not (each.urgent and each in sample.caveats)]
            return Comparison(scope, kept, tuple(present), design, tuple(caveats))
    present = np.unique(codes[rows]).tolist()
    return Comparison(scope, rows, tuple(present), None, (*caveats, Caveat(reason)))


def _sizes(codes: IntArray, groups: list[int]) -> list[int]:
    sizes: list[int] = np.bincount(codes, minlength=groups[-1] + 1)[groups].tolist()
    return sizes
