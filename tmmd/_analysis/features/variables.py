"""The numbers that stand for the features. An unordered category has one for each level."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._design.building import affords_covariates
from ..._design.design import Design
from ..._design.encoded import decoded
from ..._design.thinning import quotas_of, thinned_rows
from ..._geometry.candidates.values import FEWEST_COPIES
from ..._inference.outcome import Outcome
from ..._input.encoding import MOST_LEVELS
from ..._input.rows import Rows, dense
from ..._input.sums import indicators
from ..._types import Block, FloatArray, IntArray
from ..remember import once_per_outcome

RARE_LEVELS = "(rare levels)"


class Observed(NamedTuple):
    """Variables that have the same gaps, on the rows where they have none.

    Attributes
    ----------
    columns, kept : Their places among the variables, and those rows' among the tested ones.
    groups : The test's codes of the groups that `design` numbers from 0.
    of_levels : Whether they are the levels of categories that are each tested as a whole.
    """

    columns: IntArray
    kept: IntArray
    rows: Rows
    design: Design
    groups: IntArray
    of_levels: bool = False

    @property
    def changed(self) -> IntArray:
        """For each contrast, the group whose change it shows: of two, the second.

        A predictor's contrasts stand for themselves.
        """
        if self.design.predictor is not None:
            return np.arange(len(self.design.predictor.coding))
        return self.groups[1:] if self.design.model.sign < 0 else self.groups

    def contrasts_of(self, groups: IntArray) -> IntArray:
        """The inverse of `changed`; −1 for a group that no contrast shows."""
        matches = groups[:, None] == self.changed
        return np.where(matches.any(axis=1), matches.argmax(axis=1), -1)


@dataclass(frozen=True, eq=False)
class Variables:
    """The tested rows, as numbers in the caller's units.

    Attributes
    ----------
    parts : One, unless there are gaps. A variable with too few values to compare is in none.
    owners : The feature that each variable belongs to.
    levels : Each variable's level, or None for a number; None if no feature is a category.
    """

    parts: list[Observed]
    owners: IntArray
    levels: NDArray[Any] | None = None

    def joined(self, found: Iterable[NDArray[Any]], otherwise: Any) -> NDArray[Any]:
        """An array from each part, as one whose last axis has every variable."""
        whole = np.repeat(np.asarray(otherwise)[..., None], len(self.owners), axis=-1)
        for part, values in zip(self.parts, found, strict=True):
            whole[..., part.columns] = values
        return whole

    def has(self, column: int) -> bool:
        return any(column in part.columns for part in self.parts)

    def column(self, column: int) -> tuple[Observed, FloatArray]:
        """One variable's part, and its values there."""
        part = next(part for part in self.parts if column in part.columns)
        own = partial(dense_columns, part.columns.searchsorted([column]))
        return part, part.rows.mapped(own, 1).collected()[:, 0]

    def best(self, merits: FloatArray, pvalues: FloatArray | None = None) -> IntArray:
        """For each feature that has any, its variable of the least p-value or the highest merit."""
        if self.levels is None:
            return self.owners
        order = np.lexsort((-merits, *([] if pvalues is None else [pvalues]), self.owners))
        return order[np.flatnonzero(np.diff(self.owners[order], prepend=-1))]

    @property
    def n_choices(self) -> IntArray:
        """Among how many tests `best` chooses. Two levels are one test."""
        counts = np.bincount(self.owners)
        return np.where(counts == 2, 1, counts)


@once_per_outcome
def variables(outcome: Outcome) -> Variables:
    """Only a Gower table and an encoded one have categories and gaps."""
    sample, design = outcome.tested, outcome.design
    if sample.names.encoding is not None:
        return _decoded(outcome)
    if outcome.plan.metric != "gower":
        return as_tested(outcome)
    values, columns, owners, labels = dense(sample.rows.take()), [], [], list[Any]()
    for position, name in enumerate(sample.feature_index()):
        levels, column = sample.names.categories.get(name), values[:, [position]]
        if levels:
            column = np.where(np.isnan(column), np.nan, column == np.arange(len(levels)))
        columns.append(column)
        owners += [position] * column.shape[1]
        labels += levels or [None]
    named = None if all(label is None for label in labels) else np.fromiter(labels, dtype=object)
    return Variables(_parts(np.concatenate(columns, axis=1), design), np.array(owners), named)


def as_tested(outcome: Outcome) -> Variables:
    """The same, but those of an encoded table are the columns that the test saw."""
    if outcome.plan.metric == "gower":
        return variables(outcome)
    part = whole_part(outcome, outcome.tested.rows)
    return Variables([part], part.columns)


def best_as_tested(outcome: Outcome, merits: FloatArray) -> IntArray:
    """For each feature, the one of those with the highest merit."""
    return (outcome.tested.names.encoding or as_tested(outcome)).best(merits)


def whole_part(outcome: Outcome, rows: Rows) -> Observed:
    """Variables that every tested row has."""
    design, every = outcome.design, np.arange(rows.n_features)
    return Observed(every, np.arange(design.size), rows, design, np.unique(design.groups))


def count_gaps(outcome: Outcome) -> int:
    sample = outcome.sample
    allowed = outcome.plan.metric == "gower" or sample.names.encoding is not None
    return int(np.isnan(dense(decoded(sample).rows.take())).sum()) if allowed else 0


def dense_columns(columns: IntArray, block: Block) -> FloatArray:
    return dense(block[:, columns])


def _decoded(outcome: Outcome) -> Variables:
    table, scales = decoded(outcome.tested).rows.take(), outcome.tested.scales()
    blocks, labels = {}, [[None]] * len(scales)
    for feature, scale in enumerate(scales):
        if scale.kind == "category" and scale.levels:
            blocks[feature], labels[feature] = _levels(table[:, feature], scale.levels)
    owners, parts = np.arange(len(scales)).repeat(list(map(len, labels))), []
    for part in _parts(table, outcome.design):
        of_levels = np.isin(part.columns, list(blocks))
        if not of_levels.all():
            columns = np.flatnonzero(np.isin(owners, part.columns[~of_levels]))
            parts.append(part._replace(columns=columns, rows=Rows(part.rows.take()[:, ~of_levels])))
        if of_levels.any():
            columns = np.flatnonzero(np.isin(owners, part.columns[of_levels]))
            own = [blocks[feature][part.kept] for feature in part.columns[of_levels]]
            rows = Rows(sparse.hstack(own, format="csr"))
            parts.append(part._replace(columns=columns, rows=rows, of_levels=True))
    named = np.fromiter((label for own in labels for label in own), object) if blocks else None
    return Variables(parts, owners, named)


def _levels(codes: FloatArray, levels: tuple[Any, ...]) -> tuple[Any, list[Any]]:
    """Indicators and their labels. The codes count from the commonest, and the rare share one."""
    known = np.nan_to_num(codes, nan=-1).astype(np.intp)
    frequent = np.flatnonzero(np.bincount(known[known >= 0]) >= FEWEST_COPIES)
    count = max(MOST_LEVELS, len(frequent))
    labels = [*levels[:count], RARE_LEVELS] if len(levels) > count + 1 else list(levels)
    return indicators(np.minimum(known, len(labels) - 1), np.ones(len(labels))).T.tocsr(), labels


def _with_matched_clusters(part: Observed) -> Observed:
    """Gaps can leave one group's clusters smaller, and so noisier, than another's."""
    if (quotas := quotas_of(part.design)) is None:
        return part
    # Any fixed stream serves: it only keeps a result's table the same each time.
    rows = thinned_rows(part.design, quotas, np.random.default_rng(0))
    design = part.design.subset(rows)
    return part._replace(kept=part.kept[rows], rows=Rows(part.rows.take(rows)), design=design)


def _parts(table: FloatArray, design: Design) -> list[Observed]:
    patterns, kinds = np.unique(~np.isnan(table.T), axis=0, return_inverse=True)
    parts = []
    for kind, observed in enumerate(patterns):
        kept = design.of_comparable_groups(np.flatnonzero(observed))
        groups, columns = np.unique(design.groups[kept]), np.flatnonzero(kinds.ravel() == kind)
        if len(groups) > 1 and affords_covariates((own := design.of_groups_among(kept)).model):
            part = Observed(columns, kept, Rows(table[np.ix_(kept, columns)]), own, groups)
            parts.append(part if len(kept) == len(table) else _with_matched_clusters(part))
    return parts
