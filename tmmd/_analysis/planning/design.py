"""The planned study's arguments, and the table that every power method returns."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._design.design import Design
from ..._errors import positive_number, quoted
from ..._inference.outcome import Outcome
from ..._messages import Message, Option, Term
from ..._statistics.mmd import MMD
from ..._types import BoolArray, FloatArray, IntArray
from ..effect.wording import beyond_the_paper

if TYPE_CHECKING:
    import xarray as xr


def planned_ratio(design: Design, ratio: float | None) -> float:
    """The size of y over that of x; the pilot's by default. Of several groups, y is the rest.

    With clusters, these sizes and all others count clusters.
    """
    observed = design.model.m / design.model.n
    if ratio is not None and design.n_groups > 2:
        raise ValueError(
            "With more than two groups, nobs1 is the size of the first, and the others keep the "
            "pilot's proportions. Leave ratio out."
        )
    if ratio is None or np.isclose(positive_number(ratio, "ratio"), observed):
        return observed
    if design.model.stratified:
        raise ValueError(
            "With strata, or clusters that lie in both groups, power is for a study that divides "
            f"them between the groups as the pilot does, so ratio must stay {observed:.4g}. "
            "Leave it out."
        )
    return float(ratio)


def has_untruncated_formula(design: Design) -> bool:
    return design.n_groups == 2 and not design.adjusted


def require_formula(design: Design, subject: str, *, truncated: bool) -> None:
    """Refuse a design that the formula for a truncated, or an untruncated, test does not cover."""
    complication = beyond_the_paper(design)
    if complication is None or (has_untruncated_formula(design) and not truncated):
        return
    remedy = f"{simulation_advice(design)} {larger_study_advice(design)}"
    raise ValueError(f"With {complication}, there is no formula for {subject}. {remedy}")


def simulation_advice(design: Design) -> str:
    """With the sizes for which `simulate_power` works: up to half the pilot's."""
    half = design.model.group_sizes // 2
    if not large_enough(design, half[None]).all():
        return "The pilot is too small for simulate_power, which tests subsamples of it."
    return (
        "Use simulate_power, which runs the test itself on subsamples of the pilot, with nobs1 up "
        f"to {half[0]:,}."
    )


def larger_study_advice(design: Design) -> str:
    """What gives sizes beyond the pilot's, which no subsample reaches."""
    if has_untruncated_formula(design):
        others = ", local_power or fixed_power" if design.clusters is None else ""
        return (
            f"For a study larger than the pilot, use sample_size with truncation left out{others}."
        )
    changes = ["on the two groups that matter most"] * (design.n_groups > 2)
    changes += ["without covariates, or with strata in their place"] * design.adjusted
    return (
        f"For a study larger than the pilot, run the test again {' and '.join(changes)}, and use "
        "that result's sample_size."
    )


def large_enough(design: Design, sizes: IntArray) -> BoolArray:
    """Which rows of `sizes` have two in each group, and some to spare for the covariates."""
    fitted = design.n_groups + design.model.nuisance.rank
    return np.asarray((sizes.min(axis=1) >= 2) & (sizes.sum(axis=1) >= fitted + 2))


def planned_sizes(nobs1: ArrayLike, ratio: float, design: Design) -> FloatArray:
    """The sizes of x, as integers if they are whole."""
    if np.ndim(nobs1) > 1 or not np.size(nobs1):
        wanted = Message("nobs1 must be a number or a ", Term("list"), " of numbers, not ")
        raise ValueError(wanted + quoted(nobs1) + ".")
    sizes = np.array([positive_number(size, "nobs1") for size in np.ravel(nobs1)])
    if sizes.min() < 2 or round(sizes.min() * ratio) < 2:
        raise ValueError(
            Message(
                f"Each group needs at least 2 {design.unit_noun}, but ",
                Option("nobs1", Term(f"{sizes.min():g}")),
                " with ", Option("ratio", Term(f"{ratio:.4g}")),
                f" gives {sizes.min():g} and {sizes.min() * ratio:.3g}.",
            )
        )  # fmt: skip
    whole = (sizes == sizes.round()).all() and sizes.max() < 2**53
    return sizes.astype(np.int64) if whole else sizes


def name_of_test(outcome: Outcome, members: tuple[MMD, ...]) -> str:
    """Such as 'TMMD, d = 2, gaussian kernel (bandwidth 1.5)'."""
    terms = []
    for member in members:
        kernel = f"{member.kernel.name} kernel"
        if np.isfinite(member.kernel.length):
            kernel += f" (bandwidth {member.kernel.length:.3g})"
        terms.append(
            kernel if member.truncation == "full" else f"d = {member.truncation}, {kernel}"
        )
    family = "untruncated MMD" if members[0].truncation == "full" else "TMMD"
    return f"{family}, {' + '.join(terms)}{within_strata(outcome)}"


def within_strata(outcome: Outcome) -> str:
    return ", within strata" if outcome.design.stratified else ""


def truncation_label(members: tuple[MMD, ...]) -> int | str:
    """2, 'full', or '1+3' where kernels have different truncations."""
    cuts = [member.truncation for member in members]
    return cuts[0] if len(set(cuts)) == 1 else "+".join(map(str, cuts))


def power_table(
    power: FloatArray,
    *,
    tests: dict[int | str, str],
    nobs1: ArrayLike,
    nobs2: ArrayLike,
    mc_error: FloatArray,
    reliable: ArrayLike,
    unit: str = "rows",
    **attrs: Any,
) -> "xr.DataArray":
    """Power by truncation and size. `tests` maps each truncation to the name of its test.

    `unit` is what the sizes count.
    """
    import xarray as xr

    dims = ("truncation", "nobs1")
    size = "size of" if unit == "rows" else f"{unit} in"
    coords = {
        "truncation": list(tests),
        "nobs1": ("nobs1", nobs1, {"long_name": f"{size} the first group"}),
        "nobs2": ("nobs1", nobs2),
        "test": ("truncation", list(tests.values())),
        "mc_error": (dims, mc_error),
        "reliable": (dims, reliable),
    }
    return xr.DataArray(power, coords, dims, name="power", attrs={**attrs, "unit": unit})
