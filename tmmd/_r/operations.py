"""What R can ask for."""

import os
from collections.abc import Callable
from functools import partial
from math import inf, nan
from typing import Any

import pandas as pd

from .. import datasets
from .._compare import compared
from .._errors import warn_urgent
from .._formats.state import describe, restore
from .._inference.options import resolve
from .._inference.outcome import Outcome
from .._inference.run import run
from .._report.htest import htest_fields
from .._report.settings import resolved_truncation
from .._result import TwoSampleResult
from .._sets.two_sample_sets import run_sets
from . import arguments, saved
from .methods import METHODS
from .plots import power_labels
from .values import frame
from .wording import in_r_terms


def test(data: dict[str, Any], options: dict[str, Any], seed: float) -> dict[str, Any]:
    given = arguments.option(options)
    sample = arguments.sample(data)
    outcome = run(resolve(**given), sample, int(seed))
    warn_urgent(outcome.caveats)
    result = TwoSampleResult(outcome)
    return {
        "htest": htest_fields(outcome),
        "nobs": result.nobs,
        "n_omitted": result.n_omitted,
        "members": _members(outcome),
        "snr": None if outcome.snr is None else result.snr,
        "landmarks": outcome.n_landmarks,
        "truncation": resolved_truncation(outcome.plan, outcome.truncation),
        "kernels": [
            {"name": kernel.name, "bandwidth": kernel.length} for kernel in outcome.kernels
        ],
        "method": outcome.plan.method,
        "n_resamples": outcome.plan.n_resamples,
        "state": saved.to_text(describe(outcome), _functions(given["kernel"])),
    }


def method(name: str, data: dict[str, Any], state: str, kernel: Any, options: Any) -> Any:
    """One of a saved result's methods. The test is not run again."""
    functions = _functions(arguments.option(kernel))
    outcome = restore(saved.from_text(state, functions), arguments.sample(data, stored=True))
    return METHODS[name](TwoSampleResult(outcome), **arguments.option(options or {}))


def test_sets(data: dict[str, Any], sets: Any, options: dict[str, Any], seed: float) -> Any:
    """`sets` is a path, or a list of names and a list of members."""
    if not isinstance(sets, str):
        sets = pd.Series(list(map(_features, sets["members"])), sets["names"], dtype=object)
    try:
        table = run_sets(
            *arguments.tables(data),
            sets,
            strata=arguments.strata(data),
            nan_policy=data["nan_policy"],
            rng=int(seed),
            origin=1,
            word=_wording(data),
            **arguments.option(options),
        )
    finally:
        if options["n_jobs"] not in (None, 1):
            _stop_workers()
    return table.reset_index()


def compare_tests(data: dict[str, Any], options: dict[str, Any], seed: float) -> Any:
    x, y = arguments.tables(data)
    given = {"nan_policy": data["nan_policy"], "rng": int(seed), "word": _wording(data)}
    return compared(x, y, **given, **options).reset_index()


def study(name: str, folder: str) -> dict[str, Any]:
    # Python read the environment when it started, and has not seen Sys.setenv() since.
    os.environ["TMMD_DATA"] = folder
    found = datasets.load(name)
    return {
        "values": found.data.to_numpy(),
        "probes": found.data.columns.tolist(),
        "labels": found.labels.tolist(),
        "description": found.description,
        "citation": found.citation,
    }


def _stop_workers() -> None:
    """R quits without Python's exit handlers, so idle workers would outlive it by minutes."""
    from joblib.externals.loky import get_reusable_executor

    executor = get_reusable_executor(reuse=True)
    # joblib's own executor also removes its temporary folder.
    getattr(executor, "terminate", executor.shutdown)(kill_workers=True)


def _wording(data: dict[str, Any]) -> Callable[[str], str]:
    return partial(in_r_terms, grouping=arguments.grouping(data))


def _features(members: Any) -> Any:
    """One set. A mask with names comes as a dict, and a lone feature as a scalar."""
    if isinstance(members, dict):
        return pd.Series(members["mask"], members["names"])
    return arguments.option(members if isinstance(members, list) else [members])


def _functions(kernel: Any) -> list[arguments.RKernel]:
    kernels = kernel if isinstance(kernel, list) else [kernel]
    return [each for each in kernels if isinstance(each, arguments.RKernel)]


def _members(outcome: Outcome) -> dict[str, Any]:
    """`summary_frame()`, without the cost of pandas, and with one type to a column."""
    members = outcome.descriptions
    cuts = [member.truncation for member in members]
    return frame(
        {
            "kernel": [member.name for member in members],
            "bandwidth": [member.bandwidth for member in members],
            "truncation": [inf if isinstance(cut, str) else float(cut or nan) for cut in cuts],
            "capped": [cut == "capped" for cut in cuts],
            "statistic": outcome.calibration.member_statistics,
            "pvalue": outcome.calibration.member_pvalues,
        }
    )


OPERATIONS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (test, method, test_sets, compare_tests, study, power_labels, arguments.match_rows)
}
