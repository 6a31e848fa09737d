"""Adjusting for the number of sets, by statsmodels."""

import numpy as np

from .._errors import one_of
from .._types import FloatArray

CORRECTIONS = (
    *("fdr_bh", "fdr_by", "fdr_tsbh", "fdr_tsbky"),
    *("bonferroni", "sidak", "holm", "holm-sidak", "simes-hochberg", "hommel"),
)


def read_correction(correction: object) -> str | None:
    return None if correction is None else one_of(correction, "correction", CORRECTIONS)


def adjusted(pvalues: FloatArray, correction: str | None) -> FloatArray:
    """Sets that were not tested are NaN, and do not count."""
    from statsmodels.stats.multitest import multipletests

    result, tested = pvalues.copy(), ~np.isnan(pvalues)
    if correction is not None and tested.any():
        with np.errstate(divide="ignore"):  # Šidák's formula takes log(1 − p)
            result[tested] = multipletests(pvalues[tested], method=correction)[1]
    return result


def lone_penalty(n_sets: int, correction: str | None) -> float:
    """The correction's factor on one small p-value, when all the others are 1."""
    tiny = 1e-12
    return float(adjusted(np.append(tiny, np.ones(n_sets - 1)), correction)[0] / tiny)
