"""The kinds of plot that a result has. A kind's keyword-only arguments are the user's options."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from ..._analysis.perturbation.tables import sweep
from ..._analysis.planning.overview import default_curves
from ..._errors import fraction, whole_number
from ..._inference.outcome import Outcome
from ..._messages import Message, Term
from ..feature_tests import feature_test_frame
from .colors import Colors
from .difference import leading_scene, separation_scene
from .evidence import evidence_scene, null_scene, spectrum_scene
from .features import contribution_scene, volcano_scene
from .pairs import MOST_NAMED, pairwise_scene
from .perturbation import sweep_scene
from .power import power_scene
from .rows import ordination_scene, score_scene, witness_scene
from .scene import Scene

OVERVIEW: dict[str, Callable[..., Scene]] = {
    "scores": score_scene,
    "null": null_scene,
    "evidence": evidence_scene,
    "spectrum": spectrum_scene,
}
# Panels that take the groups' colours from the first.
BY_GROUP = ("separation", "leading", "ordination", "scores")


def usual_kinds(outcome: Outcome) -> list[str]:
    """What `plot()` draws: the difference, as far as this test can show it."""
    if outcome.design.predictor is not None:
        return ["scores", "null" if outcome.sample.names.distances else "feature_tests"]
    return ["separation", "ordination" if outcome.sample.names.distances else "leading"]


def result_kinds(pairwise: Callable[..., pd.DataFrame]) -> dict[str, Callable[..., Scene]]:
    """`pairwise` runs the tests of pairs, which is the work of a later layer than this."""
    return OVERVIEW | {
        "separation": separation_scene,
        "leading": leading_scene,
        "ordination": ordination_scene,
        "pairwise": partial(_pairwise, pairwise),
        "feature_tests": _feature_tests,
        "witness": witness_scene,
        "features": contribution_scene,
        "power": _power,
        "perturbation": _perturbation,
    }


def _pairwise(
    pairwise: Callable[..., pd.DataFrame],
    outcome: Outcome,
    colors: Colors,
    *,
    table: pd.DataFrame | None = None,
    control: Any = None,
    correction: str | None = None,
    top: int = MOST_NAMED,
) -> Scene:
    top = whole_number(top, "top", 2)
    if table is None:
        table = pairwise(outcome, control, "holm" if correction is None else correction)
    elif control is not None or correction is not None:
        raise ValueError("table already has its control and correction. Give it or them.")
    if isinstance(table, pd.DataFrame) and "reference" in table.index.names:
        table = table.reset_index()
    _require_rows("pairwise", table, ["group", "reference", "effect_size", "pvalue_adjusted"])
    return pairwise_scene(table, outcome.sample.names.groups, colors, top)


def _feature_tests(
    outcome: Outcome, colors: Colors, *, top: int = 6, table: pd.DataFrame | None = None
) -> Scene:
    top = whole_number(top, "top", 0)
    table = feature_test_frame(outcome) if table is None else table
    _require_rows(
        "feature_tests", table, ["change", "mean_difference", "pvalue", "pvalue_adjusted"]
    )
    return volcano_scene(table, outcome.tested.names.groups, colors, top)


def _power(
    outcome: Outcome,
    colors: Colors,
    *,
    curves: Any = None,
    nobs1: ArrayLike | None = None,
    ratio: float | None = None,
    alpha: float | None = None,
) -> Scene:
    import xarray as xr

    if curves is None:
        curves = default_curves(outcome, nobs1, ratio, 0.05 if alpha is None else alpha)
    elif any(option is not None for option in (nobs1, ratio, alpha)):
        raise ValueError("curves already has its nobs1, ratio and alpha. Give it or them.")
    if not (isinstance(curves, xr.DataArray) and "reliable" in curves.coords):
        raise TypeError("curves must come from local_power, fixed_power or simulate_power.")
    selected = [name for name in ("nobs1", "truncation") if name not in curves.dims]
    table = curves.expand_dims(selected).to_dataframe("power").reset_index()
    return power_scene(table, curves.attrs, outcome.sample.names.groups, colors)


def _perturbation(
    outcome: Outcome,
    colors: Colors,
    *,
    bandwidths: Any = None,
    kernel: str | None = None,
    alpha: float = 0.05,
) -> Scene:
    alpha = fraction(alpha, "alpha")
    return sweep_scene(sweep(outcome, bandwidths), "pvalue", kernel, alpha, colors)


def _require_rows(method: str, table: object, columns: list[str]) -> None:
    if not (isinstance(table, pd.DataFrame) and len(table) and set(columns) <= set(table.columns)):
        raise TypeError(
            Message("table must be one or more rows of ", Term(f"result.{method}()"), ".")
        )
