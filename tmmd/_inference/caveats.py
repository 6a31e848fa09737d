"""Reasons to doubt a test that are known as soon as it has run."""

from .._design.design import Design
from .._design.folding import LARGEST_PIECE
from .._design.thinning import quotas_of
from .._errors import counted
from .._geometry.base import Geometry
from .._geometry.kernels import Kernel, RadialKernel
from .._messages import Caveat, Message, Option
from .calibration import Calibration
from .plan import Plan

CONVENTIONAL_LEVEL = 0.05
FEW_ARRANGEMENTS = 100
SMALL_GROUP = 10


def about_kernels(geometry: Geometry, requested: tuple[Kernel, ...]) -> list[Caveat]:
    """Kernels of the user's that are out of all proportion to the data."""
    problems = (_problem(geometry, kernel) for kernel in requested)
    return [Caveat(problem, urgent=True) for problem in problems if problem]


def _problem(geometry: Geometry, kernel: Kernel) -> str | None:
    if not isinstance(kernel, RadialKernel):
        if not geometry.drowns_in_rounding(kernel):
            return None
        return (
            f"The values of the {kernel.name} kernel vary so little, for their size, that "
            "differences are lost to rounding and the p-value may be far too large. Centre the "
            "data first, or use " + Message(Option("standardize", True), ".")
        )
    if kernel.bandwidth == "median":
        return None
    if geometry.sees_no_neighbours(kernel):
        extent = "so small that the Gram matrix is almost the identity"
    elif geometry.drowns_in_rounding(kernel):
        extent = "so large that all rows look the same"
    else:
        return None
    return (
        f"The {kernel.name} kernel's bandwidth, {kernel.bandwidth:.3g}, is {extent}, and "
        "the test can see very little. A bandwidth is a length in the units of the data: try "
        + Message(Option("bandwidth", "median"), ".")
    )


def about_unused_rows(n_unused: int) -> list[Caveat]:
    if not n_unused:
        return []
    return [
        Caveat(
            f"{counted(n_unused, 'row')} stayed out of the permutations, which take at most "
            f"{LARGEST_PIECE - 1} rows of the larger group, at random, for each row of the "
            "smaller in its stratum. More would add under 2% to the information."
        )
    ]


def about_design(plan: Plan, given: Design, used: Design) -> list[Caveat]:
    """If the test is not the one that was asked for, or not the one that would be run today."""
    if used.interaction:
        scale = "the scale given" if plan.distance is None else "the distance's own embedding"
        cause = (
            "This is the test for an interaction, or any term that shares a variable with another."
            if given.interaction
            else "Factors among the covariates determine the groups, so this is a test of their "
            "interaction."
        )
        text = (
            f"{cause} It compares means only, on {scale}, whichever test was asked for: main "
            "effects would pass for any other kind of difference. On another scale, such as the "
            "logarithm's, the answer may differ."
        )
        return [Caveat(text)]
    if plan.corrected or not (given.model.adjusted or quotas_of(given) is not None):
        return []
    cause = "covariates" if given.model.adjusted else "clusters whose sizes differ by group"
    text = (
        f"This result was stored by tmmd 0.2, whose p-values can be far too small with {cause}. It "
        "keeps its numbers, and so do its follow-ups. Run the test again before you rely on them."
    )
    return [Caveat(text, urgent=True)]


def about_calibration(design: Design, method: str, calibration: Calibration) -> tuple[Caveat, ...]:
    caveats, scheme, smallest = [], design.scheme, design.model.n_fewest
    if design.clusters is not None:
        caveats += _about_few_clusters(design, method)
    elif design.stratified and scheme.n_arrangements < FEW_ARRANGEMENTS:
        caveats.append(
            Caveat(
                f"The strata leave only {scheme.n_arrangements} arrangements of the labels, so "
                f"the data cannot support a p-value below {scheme.smallest_pvalue:.2g}. Add "
                "observations, or merge any batches that are alike.",
                urgent=True,
            )
        )
    elif scheme.smallest_pvalue > CONVENTIONAL_LEVEL:
        floor = scheme.smallest_pvalue
        caveats.append(Caveat(f"So few rows cannot support a p-value below {floor:.2g}."))
    if caveats and calibration.pvalue < scheme.floor:
        # Only a few random permutations can do this, and their p-value is valid as it stands.
        text = "So few resamples give a rough p-value. Raise n_resamples to list every arrangement."
        caveats = [Caveat(text, urgent=True)]
    if calibration.rough:
        text = Message(
            f"The {method} p-values rest on a large-sample limit, and very few rows carry the "
            "difference. None is given below the chance of the arrangement seen, but they may "
            "still be too small. ",
            Option("method", "permutation"),
            " is exact.",
        )
        caveats.append(Caveat(text, urgent=True))
    elif method != "permutation" and smallest < SMALL_GROUP:
        caveats.append(
            Caveat(
                f"The {method} p-value rests on a large-sample limit, and a group has only "
                f"{smallest} {design.unit_noun}. "
                + Message(Option("method", "permutation"), " is exact.")
            )
        )
    return tuple(caveats)


def _about_few_clusters(design: Design, method: str) -> list[Caveat]:
    """It is urgent if no data could reach the conventional level by permutation."""
    scheme = design.scheme
    if scheme.n_arrangements >= FEW_ARRANGEMENTS and scheme.smallest_pvalue <= CONVENTIONAL_LEVEL:
        return []
    *others, last = map(str, design.model.group_sizes)
    sizes = f"Groups of {', '.join(others)} and {last}" if design.predictor is None else "The"
    text = (
        f"{sizes} clusters can be arranged in only "
        f"{scheme.n_arrangements} ways{' within strata' * design.stratified}, so the data cannot "
        f"support a p-value below {scheme.smallest_pvalue:.2g}. More clusters would lower it; "
        "more rows would not."
    )
    if design.model.has_series and not design.interaction:
        text += (
            " A cluster's groups were taken for visits. If they were instead assigned at random "
            "within blocks, give the blocks as strata, and as clusters any plots with several rows."
        )
    return [Caveat(text, scheme.smallest_pvalue > CONVENTIONAL_LEVEL or method != "permutation")]
