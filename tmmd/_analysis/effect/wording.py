"""What an effect size measures, in words, and where it parts from the p-value."""

from ..._design.design import Design
from ..._errors import counted
from ..._geometry.kernels import CustomKernel, kernel_labels
from ..._inference.caveats import CONVENTIONAL_LEVEL
from ..._inference.outcome import Outcome
from ..._messages import Caveat
from ..._statistics.mmd import effect_member
from .adjusted import design_to_equalize


def estimand(outcome: Outcome) -> str:
    """What `effect_size` estimates, in words."""
    labels, design = kernel_labels(outcome.asked_kernels), outcome.design
    if not outcome.plan.truncates:
        name = f"untruncated squared MMD ({labels[0]} kernel)"
    elif outcome.truncation is None:
        name = "truncated squared MMD"
    else:
        cuts = (f"{k} kernel, d = {d}" for k, d in zip(labels, outcome.truncation, strict=True))
        name = f"truncated squared MMD ({' + '.join(cuts)})"
    equal = design_to_equalize(outcome)
    as_given = any(isinstance(kernel, CustomKernel) for kernel in outcome.asked_kernels)
    if design.interaction and not as_given:
        name = "squared MMD of the groups' means alone (linear kernel)"
    if (equal or design).stratified:
        name += " within strata"
        if outcome.plan.distance is None and not as_given:
            name += ", once each is centred and scaled with its groups pooled"
    if outcome.n_landmarks is not None:
        name += f" on {outcome.n_landmarks:,} landmarks"
    if design.n_groups > 2:
        name += ", averaged over pairs of groups"
    if design.clusters is not None:
        name += ", with each cluster counting equally"
    if equal is not None:
        name += ", at equal covariates"
    elif design.adjusted and as_given:
        name += ", adjusted for the covariates by a regression in the kernel's feature space"
    elif design.adjusted:
        name += ", of the residuals on the covariates, which lack what those predict of the groups"
    return name


def beyond_the_paper(design: Design) -> str | None:
    """What the design has that the paper's theorems on directions do not cover, if anything."""
    if design.n_groups > 2:
        return "more than two groups"
    if design.adjusted:
        return "covariates"
    return None if design.clusters is None else "clusters"


def compared_in_words(design: Design) -> str:
    """Such as '12 clusters to compare in a group'."""
    count = counted(design.model.n_compared, design.unit_noun.removesuffix("s"))
    return f"{count} to compare in a {'group' if design.n_groups == 2 else 'typical group'}"


def about_sign(outcome: Outcome, estimate: float) -> list[Caveat]:
    """Why an estimate lies below its own interval."""
    if estimate >= 0:
        return []
    text = (
        "The effect size is estimated below 0, and so outside its interval, which stops at 0. The "
        "estimate subtracts what chance adds on average, so it often falls below 0 when there is "
        "little or no effect. Read it as no effect that this kernel can measure."
    )
    if outcome.plan.distance is not None:
        text += " A distance that is not Euclidean can also make it negative."
    return [Caveat(text)]


def about_agreement(outcome: Outcome, low: float, alpha: float) -> list[Caveat]:
    """Why the test may find a difference that the effect size, or its interval, does not show."""
    overall = own = outcome.calibration.pvalue
    if outcome.truncation is None:
        own = float(outcome.calibration.member_pvalues[effect_member(outcome.members)])
    if outcome.plan.combines and overall <= CONVENTIONAL_LEVEL < own:
        label = kernel_labels(outcome.asked_kernels)[0]
        text = (
            "The effect size does not measure what was detected. It is the untruncated MMD of the "
            f"{label} kernel, which alone shows little (p = {own:.2g}); the evidence came from "
            "other members. A small effect size here does not mean a small difference."
        )
        return [Caveat(text)]
    if low > 0 or own > alpha:
        return []
    size = compared_in_words(outcome.design)
    text = (
        f"The interval starts at 0, although the test of the same quantity gives p = {own:.2g}. "
        "The test asks only whether the effect is above 0. The interval is two-sided and more "
        f"cautious, since it must estimate the effect's own variance from {size}. "
        "Trust the p-value that there is an effect; it may be small."
    )
    return [Caveat(text)]
