"""A test and its design in a few words, for the summary, the plots, R and the methods paragraph."""

from collections.abc import Sequence

from .._design.design import Design
from .._design.sample import Sample
from .._errors import counted
from .._inference.outcome import Outcome
from .._inference.plan import Plan
from .settings import asked_truncation

MOST_NAMED = 4


def describe_groups(names: Sequence[str]) -> str:
    """'a v b', or how many groups there are."""
    few = len(names) == 2 or (len(names) <= MOST_NAMED and sum(map(len, names)) <= 32)
    return " v ".join(names) if few else counted(len(names), "group")


def describe_subject(sample: Sample) -> str:
    """The groups, or the term that is tested in their place."""
    predictor = sample.design.predictor
    return describe_groups(sample.names.groups) if predictor is None else predictor.name


def describe_question(outcome: Outcome) -> str:
    """What kind of test a term of a formula has."""
    design = outcome.design
    if design.interaction:
        own = (
            "on the scale given" if outcome.plan.distance is None else "in the distance's embedding"
        )
        return f"a test of means {own}"
    if design.predictor is not None and design.predictor.is_gradient:
        return "a test of a trend in location or spread, or a U shape"
    if design.predictor is None or design.predictor.is_of_factors:
        return "a test of any difference between its levels"
    return "a test of any change along its columns"


def describe_family(outcome: Outcome) -> str:
    design, plan = outcome.sample.design, outcome.plan
    if design.predictor is not None:
        return "Kernel test of a term"
    name = "Truncated MMD" if plan.truncates else "Kernel" if plan.combines else "MMD"
    return f"{name} {'two' if design.n_groups == 2 else 'k'}-sample test"


def recipe_name(plan: Plan) -> str | None:
    """None for a single statistic, and for a combination of the user's own kernels."""
    return str(plan.truncation) if plan.combines and plan.own_kernels else None


def all_plain_mmds(outcome: Outcome) -> bool:
    return len(outcome.mmds) == len(outcome.members)


def describe_test(outcome: Outcome) -> str:
    """The test in a few words."""
    plan = outcome.plan
    if plan.combines:
        kind = "MMD statistics" if outcome.members and all_plain_mmds(outcome) else "statistics"
        named = f', the "{recipe}" recipe' if (recipe := recipe_name(plan)) else ""
        return f"combination of {len(outcome.members) or 'several'} {kind}{named}"
    summed = ", summed over kernels" if len(outcome.asked_kernels) > 1 else ""
    if not plan.truncates:
        return f"untruncated MMD{summed}"
    used = outcome.truncation or asked_truncation(plan)
    name = f"TMMD(d = {', '.join(map(str, used))})" if used else "TMMD"
    if plan.split:
        return f"{name}{summed}; d up to {plan.split.max_components} by a split"
    return name + summed


def describe_calibration(outcome: Outcome) -> str:
    """How the p-value was obtained, in a few words."""
    plan, calibration, design = outcome.plan, outcome.calibration, outcome.design
    if outcome.status != "tested":
        return "nothing was tested"
    if calibration.resamples is None:
        return "asymptotic weighted chi-squared law"
    count, of = len(calibration.resamples), _exchanged(design)
    if calibration.enumerated:
        return f"{'exact, ' * design.scheme.exact}over all {counted(count, 'arrangement')}{of}"
    if plan.method == "bootstrap":
        return counted(count, "parametric bootstrap draw")
    return counted(count, design.scheme.resamples) + of


def n_clusters(design: Design) -> int:
    return 0 if design.clusters is None else int(design.clusters.max()) + 1


def is_crossed(design: Design) -> bool:
    """Whether some cluster has rows in several groups."""
    return 0 < n_clusters(design) < design.model.size


def _exchanged(design: Design) -> str:
    within = " within strata" if design.stratified else ""
    if design.clusters is None:
        return within
    if not is_crossed(design):
        return " of whole clusters" + within
    return " by cluster" + within
