"""Replications to a Dataset of rejection rates."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import warn
from ._plan import Replication, StudyPlan

if TYPE_CHECKING:
    import xarray as xr


def rejection_rates(
    plan: StudyPlan, replications: list[Replication], count: int, alpha: float
) -> "xr.Dataset":
    """Tabulate `count` replications of every cell, given in any order."""
    import xarray as xr

    cells = {cell: i for i, cell in enumerate(plan.cells())}
    replications = sorted(replications, key=lambda r: (cells[r.cell], r.index))
    tests = list(dict.fromkeys(name for r in replications for name in r.pvalues))
    axes: dict[str, list[Any]] = {"test": tests, "design": list(plan.designs), **plan.grid}
    pvalues = np.array([[r.pvalues.get(name, np.nan) for r in replications] for name in tests])
    pvalues = pvalues.reshape(*map(len, axes.values()), count)

    missing = np.isnan(pvalues)
    for name, number in zip(tests, missing.reshape(len(tests), -1).sum(axis=1), strict=True):
        if number:
            warn(
                f"Test {name!r} gave no p-value in {number} of {len(replications)} replications. "
                "Its rates leave those out; see `n_replications`."
            )
    counts = count - missing.sum(axis=-1)
    with np.errstate(invalid="ignore"):
        rate = (pvalues <= alpha).sum(axis=-1) / counts
        standard_error = np.sqrt(rate * (1 - rate) / counts)
    dims = list(axes)
    return xr.Dataset(
        {
            "rate": (dims, rate),
            "standard_error": (dims, standard_error),
            "n_replications": (dims, counts),
            "pvalue": ([*dims, "replication"], pvalues),
        },
        coords=axes,
        attrs={"alpha": float(alpha), "seed": plan.seed},
    )
