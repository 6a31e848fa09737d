"""An outcome as plain values, for pickles and for R's saved results.

Users keep these. They hold the whole plan, so no later recipe can change what they say. To change
a field, raise `FORMAT` and add a migration; the tests keep a specimen of each format.
"""

from dataclasses import fields, replace
from typing import Any

from .._design.encoded import encoded
from .._design.randomness import replayed
from .._design.sample import Sample
from .._geometry.choose import make_geometry
from .._geometry.dissimilarity import Dissimilarity, as_dissimilarity
from .._geometry.kernels import KERNELS_BY_NAME, CustomKernel, Kernel, RadialKernel
from .._geometry.views import Views
from .._inference.calibration import Calibration
from .._inference.caveats import about_design
from .._inference.outcome import Outcome
from .._inference.plan import Draws, Plan, draw
from .._inference.run import suited, tested_part, used_part
from .._inference.selection import Split
from .._inference.views import rows_for
from .._messages import Caveat, as_plain, from_plain
from .._statistics.member import Member
from .._statistics.recipes import CENTRAL, CENTRAL_BENEATH
from .version_1 import state_from_version_1

FORMAT = 3
UNITS_PER_PRODUCT_IN_FORMAT_2 = 60
# These members also respond to a shift, so their old names misled.
RENAMED = {
    "overall spread and tails": CENTRAL,
    "spread beneath the main axes of variation": CENTRAL_BENEATH,
}


def describe(outcome: Outcome) -> dict[str, Any]:
    """All but the data, as dicts, lists, strings, numbers, arrays and users' functions."""
    table: list[Kernel] = []
    fitted = {
        name: _plain(getattr(outcome, name), table) for name in ("plan", "kernels", "members")
    }
    return fitted | {
        "format": FORMAT,
        "kernel_table": [_plain_kernel(kernel) for kernel in table],
        "metric": outcome.plan.metric,
        "draws": dict(vars(outcome.draws)),
        "n_landmarks": outcome.n_landmarks,
        "calibration": dict(vars(outcome.calibration)),
        "caveats": [[as_plain(text), urgent] for text, urgent in outcome.caveats],
        "status": outcome.status,
        "snr": outcome.snr,
    }


def restore(state: dict[str, Any], sample: Sample) -> Outcome:
    """The outcome that `describe` described, given its data again."""
    require_known(state)
    outdated = state["format"] < 3
    if state["format"] == 1:
        state = state_from_version_1(state)
    distance = as_dissimilarity(state.get("metric"))
    table = [_kernel(plain, distance) for plain in state["kernel_table"]]
    plan, kernels, members = (_value(state[name], table) for name in ("plan", "kernels", "members"))
    draws, caveats = (
        state["draws"],
        [Caveat(from_plain(t), urgent) for t, urgent in state["caveats"]],
    )
    if outdated:
        plan = replace(plan, corrected=False)
        members = tuple(replace(m, sees=RENAMED.get(m.sees, m.sees)) for m in members)
    if not plan.corrected and sample.design.covariates is not None and not sample.has_missing:
        sample = replace(sample, units_per_product=UNITS_PER_PRODUCT_IN_FORMAT_2).designed()
    design = sample.design if sample.has_missing else suited(plan, sample.design)[1]
    if plan.distance is None and not sample.has_missing:
        sample = encoded(sample, design)
    if outdated and state["status"] == "tested":
        caveats += about_design(plan, sample.design, design)
    if "resampling" not in draws:
        # Version 1 kept only the seed, so the choices that precede the resamples are made again.
        rng = replayed(draws["seed"]) or 0
        again = draw(plan, sample.design, rng)[0] if state["status"] == "tested" else None
        draws = draws | {"resampling": again and again.resampling}
    used, unthinned = used_part(plan, sample, design, draws.get("thinned"))
    rows = sample.rows if sample.has_missing else rows_for(plan, used)
    tested, rows = tested_part(used, rows, draws["held_out"])
    geometry = make_geometry(rows, draws["landmarks"], state["n_landmarks"], coarse=plan.coarse)
    return Outcome(
        plan,
        Draws(**draws),
        sample,
        tested,
        Views(geometry, tested.rows),
        kernels,
        members,
        Calibration(**state["calibration"]),
        tuple(caveats),
        state["status"],
        state["snr"],
        unthinned,
    )


def require_known(state: dict[str, Any]) -> None:
    if state["format"] > FORMAT:
        raise ValueError(
            f"This result was saved by a newer tmmd, in format {state['format']}. "
            "Upgrade tmmd to open it."
        )


def _plain(value: Any, table: list[Kernel]) -> Any:
    """Kernels become their place in `table`, which grows; a dataclass, its kind and its fields."""
    if value is None or isinstance(value, str | int | float):  # most are, and R waits for this
        return value
    if isinstance(value, Kernel):
        table += [value] * (value not in table)
        return {"kernel": table.index(value)}
    if isinstance(value, Plan | Split | Member):
        found = {field.name: _plain(getattr(value, field.name), table) for field in fields(value)}
        return {"kind": type(value).__name__, "fields": found}
    return [_plain(each, table) for each in value] if isinstance(value, tuple) else value


def _value(plain: Any, table: list[Kernel]) -> Any:
    if isinstance(plain, list | tuple):
        return tuple(_value(each, table) for each in plain)
    if not isinstance(plain, dict):
        return plain
    if "kernel" in plain:
        return table[plain["kernel"]]
    kinds: dict[str, type] = {"Plan": Plan, "Split": Split, **Member.kinds}
    if plain["kind"] not in kinds:
        raise ValueError(
            f"This result has a statistic, {plain['kind']}, that this tmmd lacks. Upgrade tmmd."
        )
    return kinds[plain["kind"]](**{k: _value(v, table) for k, v in plain["fields"].items()})


def _plain_kernel(kernel: Kernel) -> dict[str, Any]:
    if isinstance(kernel, CustomKernel):
        return {"function": kernel.function}
    # All the kernels have the same distance, which is stored once.
    return {"name": kernel.name} | {k: v for k, v in vars(kernel).items() if k != "distance"}


def _kernel(plain: dict[str, Any], distance: Dissimilarity | None) -> Kernel:
    if "function" in plain:
        return CustomKernel(plain["function"])
    kernel = KERNELS_BY_NAME[plain["name"]](**{k: v for k, v in plain.items() if k != "name"})
    return kernel.on(distance) if isinstance(kernel, RadialKernel) else kernel
