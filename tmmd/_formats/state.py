"""An outcome as plain values, for pickles and for R's saved results.

Users keep these, so they name no private class. To change a field, raise `FORMAT` and
convert older states in `restore`; the tests keep a specimen of each format.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._design.design import Design
from .._design.sample import Names, Sample
from .._geometry.exact import ExactGeometry
from .._geometry.landmarks import LandmarkGeometry
from .._inference.calibration import Verdict
from .._inference.options import Options, Split
from .._inference.outcome import Outcome
from .._inference.run import adjusted_rows
from .._input.rows import Rows
from .._kernels import BY_NAME, CustomKernel, Kernel, kernel_name
from .._messages import Caveat
from .._statistics.mmd import Member

FORMAT = 1


def describe(outcome: Outcome) -> dict[str, Any]:
    """All but the data, as dicts, lists, strings, numbers, arrays and users' kernel functions."""
    options, geometry = outcome.options, outcome.geometry
    kernels = list(dict.fromkeys((*(options.kernels or ()), *outcome.kernels)))
    kernels += [m.kernel for m in outcome.members if m.kernel not in kernels]
    truncation = options.truncation
    held_out = None
    if outcome.tested is not outcome.sample:
        held_out = np.searchsorted(outcome.sample.positions, outcome.tested.positions)
    return {
        "format": FORMAT,
        "kernel_table": [_plain_kernel(kernel) for kernel in kernels],
        "options": {
            "truncation": asdict(truncation) if isinstance(truncation, Split) else truncation,
            "kernels": options.kernels and [kernels.index(kernel) for kernel in options.kernels],
            "method": options.method,
            "n_resamples": options.n_resamples,
            "standardize": options.standardize,
            "n_landmarks": options.n_landmarks,
            "batch": options.batch,
        },
        "seed": outcome.seed,
        "kernels": [kernels.index(kernel) for kernel in outcome.kernels],
        "members": [[kernels.index(m.kernel), m.truncation] for m in outcome.members],
        "verdict": dict(vars(outcome.verdict)),
        "caveats": [list(caveat) for caveat in outcome.caveats],
        "status": outcome.status,
        "snr": outcome.snr,
        "held_out": held_out,
        "drawn": geometry.drawn if isinstance(geometry, LandmarkGeometry) else None,
        "n_landmarks": outcome.n_landmarks,
    }


def restore(state: dict[str, Any], sample: Sample) -> Outcome:
    """The outcome that `describe` described, given its data again."""
    require_known(state)
    table = [_kernel(plain) for plain in state["kernel_table"]]
    given = dict(state["options"])
    truncation, positions = given.pop("truncation"), given.pop("kernels")
    if not isinstance(truncation, str):
        truncation = Split(**truncation) if isinstance(truncation, dict) else tuple(truncation)
    options = Options(truncation, positions and tuple(table[i] for i in positions), **given)
    tested = sample
    rows = sample.rows if sample.has_missing else adjusted_rows(sample, options)
    if state["held_out"] is not None:
        tested, rows = sample.subset(state["held_out"]), rows.subset(state["held_out"])
    drawn = state["drawn"]
    return Outcome(
        sample,
        tested,
        ExactGeometry(rows)
        if drawn is None
        else LandmarkGeometry(rows, drawn, state["n_landmarks"]),
        options,
        state["seed"],
        tuple(table[i] for i in state["kernels"]),
        tuple(Member(table[i], cut) for i, cut in state["members"]),
        Verdict(**state["verdict"]),
        tuple(Caveat(*caveat) for caveat in state["caveats"]),
        state["status"],
        state["snr"],
    )


def require_known(state: dict[str, Any]) -> None:
    if state["format"] > FORMAT:
        raise ValueError(
            f"This result was saved by a newer tmmd, in format {state['format']}. "
            "Upgrade tmmd to open it."
        )


def describe_sample(sample: Sample) -> dict[str, Any]:
    names = sample.names
    return {
        "values": sample.rows.stored,
        "kept": sample.rows.selection,
        "in_x": sample.design.in_x,
        "stratum_codes": sample.design.strata,
        "groups": names.groups,
        "features": _plain_index(names.features),
        "observations": [_plain_index(index) for index in names.observations],
        "sizes": names.sizes,
        "strata": names.strata,
        "n_omitted": sample.n_omitted,
        "has_missing": sample.has_missing,
    }


def restore_sample(state: dict[str, Any]) -> Sample:
    first, second = map(_index, state["observations"])
    names = Names(state["groups"], _index(state["features"]), (first, second), state["sizes"])
    return Sample(
        Rows(state["values"], state["kept"]),
        Design((~state["in_x"]).astype(np.intp), state["stratum_codes"]),
        replace(names, strata=state["strata"]),
        state["n_omitted"],
        state["has_missing"],
    )


def _plain_kernel(kernel: Kernel) -> dict[str, Any]:
    if isinstance(kernel, CustomKernel):
        return {"function": kernel.function}
    return {"name": kernel_name(kernel), "bandwidth": kernel.bandwidth}


def _kernel(plain: dict[str, Any]) -> Kernel:
    if "function" in plain:
        return CustomKernel(plain["function"])
    return BY_NAME[plain["name"]](plain["bandwidth"])


def _plain_index(index: Any) -> dict[str, Any] | None:
    """Labels without pandas, whose pickles may not open in its other versions."""
    if index is None:
        return None
    labels = index.to_numpy() if index.nlevels == 1 else index.tolist()
    return {"labels": labels, "names": list(index.names)}


def _index(plain: dict[str, Any] | None) -> Any:
    if plain is None:
        return None
    import pandas as pd

    if len(plain["names"]) > 1:
        return pd.MultiIndex.from_tuples(plain["labels"], names=plain["names"])
    labels = plain["labels"]
    labels = labels.tolist() if labels.dtype == object else labels
    return pd.Index(labels, name=plain["names"][0], tupleize_cols=False)
