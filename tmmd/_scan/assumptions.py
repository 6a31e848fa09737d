"""The checks of a test's assumptions, once for a whole table of tests."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._design.sample import Sample
from .._inference.assumptions.dependence import about_dependence
from .._inference.assumptions.depth import about_depth
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.plan import Plan
from .._inference.run import suited
from .._input.pooling import pool, pool_rows
from .._input.rows import Rows, is_sparse
from .._input.study import Study
from .._messages import Caveat, Message, Value
from .._types import IntArray
from .comparisons import Comparison
from .entries import Entry
from .finding import Finding

# Each check has its false alarms, so only those with the smallest p-values are looked at.
MOST_COMPARISONS = 8


def about_assumptions(
    study: Study, sample: Sample, entries: Sequence[Entry], findings: list[Finding], plan: Plan
) -> list[Caveat]:
    """The first comparison to fail each check. `study` also has the columns that no set uses."""
    smallest: dict[Comparison, float] = {}
    pvalues = np.array([found.pvalue for found in findings])
    for place in np.argsort(pvalues)[: np.isfinite(pvalues).sum()]:
        smallest.setdefault(entries[place].comparison, pvalues[place])
    depth = dependence = list[Caveat]()
    for comparison, pvalue in list(smallest.items())[:MOST_COMPARISONS]:
        rows, design = comparison.rows, comparison.design
        assert design is not None
        if not depth and not study.categories:
            read = partial(_with_all_columns, study, sample.positions[rows])
            titles = [sample.names.titles[code] for code in comparison.groups]
            found = about_depth(read, suited(plan, design)[1], titles, plan.distance)
            depth = _placed(found, comparison, study)
        if not dependence and pvalue <= CONVENTIONAL_LEVEL:
            found = about_dependence(sample.rows.subset(rows), design, sample.names.distances)
            dependence = _placed(found, comparison, study)
    return depth + dependence


def _with_all_columns(study: Study, positions: IntArray, rows: IntArray) -> Rows:
    tables, pooled = [table.values for table in study.tables.values()], positions[rows]
    if study.order is not None:
        return pool_rows(tables[0], study.order[pooled])
    x, y = (table.tocsr() if is_sparse(table) else table for table in tables)
    in_x = pooled < x.shape[0]
    return Rows(pool([x[pooled[in_x]], y[pooled[~in_x] - x.shape[0]]]))


def _placed(caveats: tuple[Caveat, ...], comparison: Comparison, study: Study) -> list[Caveat]:
    if study.by is None:
        return list(caveats)
    where = Message(
        " This was seen in ", Value(comparison.scope.key[0]), ", and may hold elsewhere."
    )
    return [caveat._replace(text=caveat.text + where) for caveat in caveats]
