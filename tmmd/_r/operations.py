"""What R can ask for."""

import os
from collections.abc import Callable
from functools import partial
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from .. import datasets, power
from .._compare import compared
from .._errors import warn_urgent
from .._formats.state import describe, restore
from .._geometry.kernels import Kernel, LinearKernel
from .._inference.options import resolve
from .._inference.outcome import Outcome
from .._inference.run import run
from .._inference.terms import run_terms, shared_caveats
from .._report.htest import htest_fields
from .._report.members import member_columns
from .._report.settings import resolved_truncation
from .._report.terms import TermRow, summarize_terms, term_columns, terms_paragraph
from .._result import TwoSampleResult
from .._scan.scan import run_scan
from . import arguments, plots, saved
from .arguments import Data
from .methods import call_method, with_omissions
from .values import frame
from .wording import in_r_terms


def test(data: dict[str, Any], options: dict[str, Any], seed: float) -> dict[str, Any]:
    given, read = arguments.option(options), Data(data)
    plan = resolve(**given, metric=read.options.get("metric"))
    outcome = run(plan, read.sample(plan), int(seed))
    warn_urgent(outcome.caveats)
    return _found(outcome, _functions(given["kernel"], read))


def test_terms(data: dict[str, Any], options: dict[str, Any], seed: float) -> dict[str, Any]:
    given, read = arguments.option(options), Data(data)
    planning = given | {"metric": read.options.get("metric")}
    rows, tests, caveats = {}, [], {}
    for each in run_terms(read.term_reader(resolve(**planning)), planning, int(seed)):
        rows[each.name], caveats[each.name] = TermRow.of(each), list(each.outcome.caveats)
        names = each.outcome.sample.names
        # Each row's group from 1, or 0 if it has none.
        groups = np.zeros(sum(names.sizes) + names.n_ungrouped)
        groups[names.order] = 1 + np.arange(len(names.sizes)).repeat(names.sizes)
        found = _found(each.outcome, _functions(given["kernel"], read))
        tests.append(found | {"groups": groups, "levels": names.groups})
    warn_urgent(shared_caveats(caveats))
    return {"table": frame({"term": list(rows)} | term_columns(rows)), "tests": tests}


def report_terms(
    name: str, data: Any, rows: dict[str, Any], states: list[str], kernel: Any, omitted: int
) -> Any:
    """The "summary" or the "methods" of saved terms, whose `rows` are those of their table."""
    read = Data(data)
    reader, functions = read.term_reader(), _functions(arguments.option(kernel), read)
    outcomes = {
        label: restore(saved.from_text(state, functions), reader.read(term).sample)
        for label, term, state in zip(rows, reader.factorial.terms, states, strict=True)
    }
    parts = read.model["formula"], {k: TermRow(*row) for k, row in rows.items()}, outcomes
    if name == "methods":
        return in_r_terms(terms_paragraph(*parts))
    return with_omissions(summarize_terms(*parts), omitted)


def _found(outcome: Outcome, functions: list[arguments.RFunction]) -> dict[str, Any]:
    result, clusters = TwoSampleResult(outcome), outcome.sample.design.clusters
    snr = None if outcome.snr is None else result.snr  # asking for it would import xarray
    return {
        "htest": htest_fields(outcome),
        "nobs": result.nobs,
        "n_omitted": result.n_omitted,
        "n_clusters": None if clusters is None else int(clusters.max()) + 1,
        "members": _members(outcome),
        "snr": None if snr is None else snr.to_dataframe(),
        "landmarks": outcome.n_landmarks,
        "truncation": resolved_truncation(outcome.plan, outcome.truncation),
        "kernels": [_kernel(kernel) for kernel in outcome.kernels],
        "own_kernels": outcome.plan.own_kernels,
        "method": outcome.plan.method,
        "n_resamples": outcome.plan.n_resamples,
        "state": saved.to_text(describe(outcome), functions),
    }


def _kernel(kernel: Kernel) -> dict[str, Any]:
    """R has no linear kernel, so that is given as the wide Gaussian that it is made of."""
    if isinstance(kernel, LinearKernel):
        return {
            "name": kernel.name,
            "constructor": "gaussian",
            "bandwidth": kernel.length * kernel.widening**0.5,
        }
    return {"name": kernel.name, "constructor": kernel.name, "bandwidth": kernel.length}


def method(name: str, data: dict[str, Any], state: str, kernel: Any, options: Any) -> Any:
    """One of a saved result's methods. The test is not run again."""
    read = Data(data)
    functions = _functions(arguments.option(kernel), read)
    outcome = restore(saved.from_text(state, functions), read.sample())
    return call_method(TwoSampleResult(outcome), name, arguments.option(options or {}))


def scan(data: dict[str, Any], sets: Any, options: Any, seed: float) -> Any:
    """`sets` is None, a path, or a list of names and a list of members."""
    read = Data(data)
    given = read.tables | read.labels | read.options | arguments.option(options)
    if isinstance(sets, dict):
        sets = pd.Series(list(map(_features, sets["members"])), sets["names"], dtype=object)
    try:
        return run_scan(sets=sets, rng=int(seed), origin=1, word=_wording(data), **given)
    finally:
        if options["n_jobs"] not in (None, 1):
            _stop_workers()


def compare_tests(data: dict[str, Any], options: dict[str, Any], seed: float) -> Any:
    return compared(Data(data).sample, rng=int(seed), word=_wording(data), **options)


def theoretical_power(formula: str, **given: Any) -> Any:
    return power.local_power(**given) if formula == "local" else power.fixed_power(**given)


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


def _functions(kernel: Any, read: Data) -> list[arguments.RFunction]:
    given = [*(kernel if isinstance(kernel, list) else [kernel]), read.options.get("metric")]
    return [each for each in given if isinstance(each, arguments.RFunction)]


def _members(outcome: Outcome) -> dict[str, Any]:
    """`summary_frame()`, without the cost of pandas, and with one type to a column."""
    columns = member_columns(outcome)
    cuts = columns.pop("truncation")
    first = {name: columns.pop(name) for name in ("kernel", "bandwidth")}
    first["truncation"] = [inf if isinstance(cut, str) else float(cut or nan) for cut in cuts]
    return frame(first | {"capped": [cut == "capped" for cut in cuts]} | columns)


OPERATIONS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (
        *(test, method, scan, compare_tests, theoretical_power, study),
        *(test_terms, report_terms, plots.terms_scenes),
        *(plots.table_scenes, plots.sweep_scenes, arguments.match_rows),
    )
}
