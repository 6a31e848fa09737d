"""How the null was drawn, whether that is exact, and which rows took no part."""

import numpy as np

from .._design.design import Design
from .._design.schemes import ResidualPermutation, SignFlips
from .._errors import counted
from .._inference.outcome import Outcome
from .wording import is_crossed


def describe_null(outcome: Outcome) -> tuple[str, str, str]:
    """Such as 'whole clusters were permuted', 'exact' and 'no rows were set aside'."""
    return _drawn(outcome), exactness(outcome), _set_aside(outcome)


def exactness(outcome: Outcome) -> str:
    design = outcome.design
    if outcome.plan.method != "permutation" or not design.scheme.exact:
        return "approximate"
    if design.interaction or _use_every_row(outcome):
        return "approximate"
    if _sizes_are_equal(design):
        return "exact"
    return "nearly exact" if outcome.plan.corrected else "exact if sizes do not depend on the group"


def _drawn(outcome: Outcome) -> str:
    design = outcome.design
    within = ""
    if design.n_strata > outcome.sample.design.n_strata:
        within = f" within {design.n_strata:,} cells of the covariates"
    elif design.stratified:
        within = " within strata"
    if outcome.plan.method != "permutation":
        return f"nothing was permuted: the law is a large-sample one{within}"
    if design.model.has_series and not design.model.adjusted:
        return "each cluster's differences between its groups were flipped in sign together"
    if isinstance(design.scheme, SignFlips | ResidualPermutation):
        action = "flipped in sign" if isinstance(design.scheme, SignFlips) else "permuted"
        return f"the {design.unit_noun}' labels, less what the covariates predict, were {action}"
    if design.clusters is None:
        return f"the rows' labels were permuted{within}"
    if not is_crossed(design):
        return f"whole clusters were permuted{within}"
    some_are_nested = bool(design.groups_per_cluster.min() == 1)
    others = ", and the other clusters were permuted whole" * some_are_nested
    return f"labels were swapped within each cluster that has several groups{others}{within}"


def _set_aside(outcome: Outcome) -> str:
    if not outcome.n_set_aside or _use_every_row(outcome) == len(outcome.members):
        return "no rows were set aside"
    total, whole = outcome.sample.design.size, _use_every_row(outcome)
    return (
        f"{outcome.n_set_aside:,} of {total:,} rows were set aside at random, so that clusters are "
        "as large in each group" + f" (but not for {counted(whole, 'member')})" * bool(whole)
    )


def _use_every_row(outcome: Outcome) -> int:
    """How many members keep the rows that the others set aside."""
    return len(outcome.unthinned.used_by(outcome.members)) if outcome.unthinned else 0


def _sizes_are_equal(design: Design) -> bool:
    """Whether the units that may swap labels have as many rows as each other."""
    model = design.model
    if model.pooling is None:
        return True
    sizes = np.bincount(model.pooling.codes).astype(np.float64)
    return bool(np.abs(model.nuisance.less_stratum_means(sizes)).max() < 1e-6)
