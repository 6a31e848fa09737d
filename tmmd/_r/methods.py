"""A result's methods for R. Only those that R needs in another shape are written out."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._analysis.effect.estimate import describe_effect
from .._analysis.perturbation.tables import Sweep
from .._errors import counted, warn_urgent
from .._perturbation import PerturbationResult
from .._report.methods import methods_paragraph
from .._report.render import Summary, Table
from .._result import TwoSampleResult
from .._scan.pairwise import pairwise as pairwise_tests
from . import arguments, plots, saved
from .values import frame
from .wording import in_r_terms


def call_method(result: TwoSampleResult, name: str, options: dict[str, Any]) -> Any:
    """One of `METHODS`, or else the result's own method or property of that name."""
    if name in METHODS:
        return METHODS[name](result, **options)
    own = getattr(result, name)
    return own(**options) if callable(own) else own


def summary(result: TwoSampleResult, omitted: int, detail: bool) -> dict[str, str]:
    return with_omissions(result.summary(detail=detail), omitted)


def with_omissions(report: Summary, omitted: int) -> dict[str, str]:
    notes = [f"Note: na.action dropped {counted(omitted, 'incomplete row')}."] if omitted else []
    return _rendered(report, notes)


def components(result: TwoSampleResult) -> Any:
    whole = result.components
    found = whole.drop_dims(["observation", "level"], errors="ignore")
    for level in whole.coords.get("level", ()):
        found[f"mean_score_{level.item()}"] = whole["mean_score"].sel(level=level, drop=True)
    table = found.to_dataframe(["kernel", "direction"]).dropna(subset="eigenvalue").reset_index()
    return table[list(dict.fromkeys(["kernel", "bandwidth", *table.columns]))]


def scores(result: TwoSampleResult) -> Any:
    return _with_rows(result.component_scores(), result)


def dispersion(result: TwoSampleResult) -> dict[str, Any]:
    found = result.dispersion()
    return vars(found) | {"spread": found.spread.to_numpy()}


def witness(result: TwoSampleResult, new: Any) -> Any:
    """`row` counts the table's rows from 1, or those of `new`."""
    if new is not None:
        found = result.witness(arguments.table(new)).reset_index(drop=True)
        return found.assign(row=np.arange(len(found)) + 1)
    return _with_rows(result.witness(), result)


def _with_rows(table: Any, result: TwoSampleResult) -> Any:
    """`row` counts the rows of R's table from 1."""
    rows = np.sort(plots.table_rows(result._outcome.with_every_row))
    return table.reset_index(drop=True).assign(row=rows)


def pairwise(result: TwoSampleResult, control: str | None, correction: str | None) -> Any:
    return pairwise_tests(result._outcome, control, correction, word=in_r_terms)


def effect_size(result: TwoSampleResult, alpha: float) -> dict[str, Any]:
    effect = describe_effect(result._outcome, alpha)
    warn_urgent(effect.caveats)
    return frame(
        {
            "estimate": [effect.estimate],
            "std_error": [effect.std_error],
            "conf_low": [effect.interval.low],
            "conf_high": [effect.interval.high],
            "estimand": [effect.estimand],
        }
    )


def power(result: TwoSampleResult, method: str, nobs1: Any, **options: Any) -> dict[str, Any]:
    curves = getattr(result, method)(nobs1, **options)
    order = ["truncation", "nobs1", "nobs2", "power", "mc_error", "reliable", "test"]
    return {"table": curves.to_dataframe().reset_index()[order], "attributes": curves.attrs}


def sample_size(result: TwoSampleResult, **options: Any) -> dict[str, Any]:
    size = result.sample_size(**options)
    return {
        "table": frame({str(name): [value.item()] for name, value in size.items()}),
        "attributes": size.attrs | {"message": in_r_terms(size.attrs["message"])},
    }


def perturbation(result: TwoSampleResult, bandwidths: Any, kernels: Any) -> dict[str, Any]:
    """`kernels` are the names of `bandwidths`, if it has any."""
    if kernels is not None:
        bandwidths = dict(zip(kernels, bandwidths, strict=True))
    check = result.perturbation(bandwidths)
    return {"table": check.table, "sweep": saved.to_text(asdict(check._sweep))}


def perturbation_summary(result: TwoSampleResult, sweep: str, alpha: float) -> dict[str, Any]:
    check = PerturbationResult(result._outcome, Sweep(**saved.from_text(sweep)))
    return {
        **_rendered(check.summary(alpha), []),
        "stable_range": check.stable_range(alpha),
        "sampling_error": check.sampling_error,
    }


def _rendered(report: Summary, notes: list[str]) -> dict[str, str]:
    report = Summary(report._title, [*map(_in_r_terms, report._blocks), *notes])
    return {form: getattr(report, f"as_{form}")() for form in ("text", "latex", "html", "markdown")}


def _in_r_terms(block: Table | str) -> Table | str:
    if isinstance(block, str):
        return in_r_terms(block)
    return replace(block, rows=[list(map(in_r_terms, row)) for row in block.rows])


METHODS: dict[str, Callable[..., Any]] = {
    "summary": summary,
    "components": components,
    "scores": scores,
    "dispersion": dispersion,
    "effect_size": effect_size,
    "witness": witness,
    "pairwise": pairwise,
    "methods": lambda result: in_r_terms(methods_paragraph(result._outcome)),
    "scenes": plots.result_scenes,
    "power": power,
    "sample_size": sample_size,
    "perturbation": perturbation,
    "perturbation_summary": perturbation_summary,
}
