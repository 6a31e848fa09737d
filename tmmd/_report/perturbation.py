"""A sweep over bandwidths as tables and sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.perturbation.ranges import OWN, TOGETHER, by_kernel, stable_ranges, unbroken_run
from .._analysis.perturbation.tables import Sweep, idle_kernels
from .._inference.outcome import Outcome
from .render import MOST_ROWS, Summary, Table, number
from .wording import describe_calibration, describe_subject, describe_test

NO_PICKING = (
    "Do not pick the bandwidth with the smallest p-value: the smallest of many is too small. "
    "Report the result's own p-value, with the range over which its conclusion stands."
)


def summarize_sweep(outcome: Outcome, sweep: Sweep, alpha: float) -> Summary:
    ranges = stable_ranges(sweep, alpha).reset_index().to_dict("records")
    own = [row for row in ranges if row["test"] == OWN]
    conclusion = "significant" if own[0]["significant"] else "not significant"
    opening = (
        f"This test ({describe_test(outcome)}) gave p = {number(outcome.calibration.pvalue, 3)} "
        f"({describe_calibration(outcome)}), which is {conclusion} at {alpha:g}."
    )
    idle = idle_kernels(outcome)
    sentences = [
        f"No member of this test uses the {row['kernel']} kernel on these data, so its bandwidth "
        "does not matter."
        if row["kernel"] in idle
        else _sentence(row)
        for row in own
    ]
    blocks: list[Table | str] = [
        " ".join([opening, *sentences]),
        NO_PICKING,
        _range_table([row for row in ranges if row["test"] != OWN]),
        _condition_table(sweep),
        *(f"Note: {text}" for text in _notes(outcome, sweep)),
    ]
    groups = describe_subject(outcome.sample)
    return Summary(f"Sensitivity to the bandwidth: {groups}", blocks)


def _span(lower: float, upper: float) -> str:
    return number(lower, 3) if lower == upper else f"{number(lower, 3)} to {number(upper, 3)}"


def _all(row: Any) -> bool:
    return not (row["changes_below"] or row["changes_above"])


def _sentence(row: Any) -> str:
    factors = f"{_span(row['lower_factor'], row['upper_factor'])} times"
    together = row["kernel"] == TOGETHER
    subject = "all bandwidths moved together" if together else f"the {row['kernel']} bandwidth"
    if row["lower_factor"] == row["upper_factor"]:
        outcome = "no other value was tried" if _all(row) else "the nearest values tried change it"
        return f"For {subject}, {outcome}."
    where = f"{factors} those used"
    if not together:
        where = f"{_span(row['lower'], row['upper'])} ({factors} the one used)"
    sides = " and ".join(side for side in ("below", "above") if row[f"changes_{side}"])
    limit = f"and changes just {sides}" if sides else "which is all that was tried"
    return f"For {subject}, the conclusion stands from {where}, {limit}."


def _range_table(ranges: list[Any]) -> Table:
    rows = [
        (
            row["kernel"],
            row["test"],
            number(row["pvalue"], 3),
            _span(row["lower"], row["upper"]),
            "all tried" if _all(row) else _span(row["lower_factor"], row["upper_factor"]),
        )
        for row in ranges
    ]
    headers = ("kernel", "test", "p-value", "stands for", "times used")
    return Table(_abridged(rows), "llrrr", headers, "Tests with one kernel and one truncation")


def _condition_table(sweep: Sweep) -> Table:
    rows, grids = [], by_kernel(sweep)
    for entry in pd.DataFrame(sweep.sampling).to_dict("records"):
        grid = grids[entry["kernel"]]
        curve = grid[grid["truncation"] == entry["truncation"]]
        factors, holds = curve["factor"].to_numpy(), curve["condition_holds"].to_numpy()
        lower, upper = unbroken_run(factors, holds)
        rows.append(
            (
                entry["kernel"],
                str(entry["truncation"]),
                number(curve["half_gap"].iloc[0], 3),
                _span(factors[lower], factors[upper]) if holds.any() else "-",
                number(entry["nobs_needed"], 3),
                number(entry["squared_error_bound"], 3),
            )
        )
    headers = ("kernel", "d", "half-gap", "holds for", "N needed", "error bound")
    return Table(_abridged(rows), "lrrrrr", headers, "The paper's conditions")


def _abridged(rows: list[Any]) -> list[Any]:
    if len(rows) <= 2 * MOST_ROWS:
        return rows
    return [*rows[:MOST_ROWS], ("...",) * len(rows[0]), *rows[-MOST_ROWS:]]


def _notes(outcome: Outcome, sweep: Sweep) -> Iterator[str]:
    size = outcome.design.size
    yield (
        '"Holds for" gives the multiples of the bandwidth at which the Gram matrix moves by less '
        'than the half-gap. With "N needed" rows or more, the squared sampling error of the '
        f'projector is below "error bound" with probability 0.95; here N = {size:,}. Both '
        "conditions are sufficient, not necessary, and the p-value does not rest on them."
    )
    if fixed := sum(not np.isfinite(each.bandwidth) for each in outcome.descriptions):
        yield (
            f"Members without a bandwidth stay as they are: {fixed} of this test's "
            f"{len(outcome.members)}. A conclusion that rests on them stands at any bandwidth."
        )
    if outcome.design.clusters is not None:
        yield (
            "The tests and null laws take clusters as the sample. The conditions describe the "
            'Gram matrix of the rows, and "N needed" assumes that rows are independent.'
        )
    if outcome.plan.split:
        yield "The split and the truncation that it chose are the same at every bandwidth."
    if sweep.matrix_rows < size:
        yield (
            f"Tests use all the rows, with the result's landmarks. The Gram matrix, its half-gaps "
            f"and its movement are from {sweep.matrix_rows:,} rows drawn without regard to group."
        )
