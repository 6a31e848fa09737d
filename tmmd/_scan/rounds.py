"""All the sets, in rounds: those that the correction has not yet settled go one stage further."""

from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from typing import Any

import numpy as np

from .._progress import progress
from .columns import Columns
from .correction import adjusted
from .parallel import in_parallel
from .resolve import FeatureSet
from .stages import SETTLED
from .worker import Job, SetOutcome

LARGEST_BATCH, BATCH_CELLS, QUICK_RESAMPLES = 64, 2**18, 10_000


def run_rounds(
    job: Job,
    columns: Columns,
    sets: list[FeatureSet],
    first_target: float,
    correction: str | None,
    n_jobs: int | None,
) -> list[SetOutcome]:
    """The first round resolves small p-values down to `first_target`."""
    from joblib import delayed

    outcomes: dict[int, SetOutcome] = {}
    waiting = list(range(len(sets)))
    target, description = first_target, "Sets"
    batch_size = _batch_size(job, columns.n_rows, sets)

    def tasks(indexes: list[int], size: int, target: float) -> Iterator[Any]:
        for start in range(0, len(indexes), size):
            batch = [
                (columns.sample(sets[index].columns), outcomes.get(index, SetOutcome()))
                for index in indexes[start : start + size]
            ]
            yield delayed(job.advance)(batch, target)

    while waiting:
        # Closing the results cancels the work that is left after an interrupt.
        with closing(in_parallel(tasks(waiting, batch_size, target), n_jobs)) as batches:
            shown = progress(chain.from_iterable(batches), len(waiting), description)
            outcomes |= dict(zip(waiting, shown, strict=True))
        corrected = adjusted(np.array([each.pvalue for each in outcomes.values()]), correction)
        waiting = [
            index
            for (index, outcome), pvalue in zip(outcomes.items(), corrected, strict=True)
            if outcome.next_stage is not None and pvalue > SETTLED
        ]
        target, description, batch_size = 1.0, "Small p-values", 1
    return [outcomes[index] for index in range(len(sets))]


def _batch_size(job: Job, n_rows: int, sets: list[FeatureSet]) -> int:
    """Several sets to a task if they are quick and small, and there are enough to share out."""
    if (job.plan.n_resamples or 0) > QUICK_RESAMPLES:
        return 1
    width = sum(len(each.columns) for each in sets) // len(sets)
    return max(min(BATCH_CELLS // (n_rows * (n_rows + width)), len(sets) // 16, LARGEST_BATCH), 1)
