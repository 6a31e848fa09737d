"""A paragraph for the methods section of a paper."""

from importlib import import_module
from math import isfinite, isnan

from .._analysis.effect.estimate import describe_effect
from .._analysis.r_squared import (
    chance_r_squared,
    describe_metric,
    r_squared,
    r_squared_is_estimate,
)
from .._analysis.rows.auc import auc, auc_interval
from .._design.sample import Sample
from .._errors import counted
from .._geometry.kernels import kernel_labels
from .._inference.outcome import Outcome
from .._messages import printable
from .._statistics.mmd import MMD
from .columns import about_columns
from .layout import span
from .null import describe_null
from .render import in_words, number
from .wording import describe_calibration, describe_question, is_crossed, n_clusters, recipe_name

MOST_LISTED = 6
PAPER = (
    "Cui R, Li Y, Song X (2025). Kernel Two-Sample Testing via Directional Components Analysis. "
    "arXiv:2508.08564"
)
SOFTWARE = "tmmd: kernel two-sample tests by truncated maximum mean discrepancy"


def methods_paragraph(outcome: Outcome) -> str:
    sentences = [_comparison(outcome), *about_columns(outcome.sample), *_design(outcome)]
    if outcome.status == "tested":
        sentences += [*_test(outcome), _null(outcome), _result(outcome), *_effect(outcome)]
    else:
        reason = "did not vary" if outcome.status == "constant" else "had missing values"
        sentences.append(f"The data {reason}, so nothing could be tested.")
    return printable(" ".join([*sentences, _software(outcome)]))


def _comparison(outcome: Outcome) -> str:
    sample, metric = outcome.sample, describe_metric(outcome)
    on = ""
    if not sample.names.distances:
        standardised = "standardised " * outcome.plan.standardize
        on = " on " + counted(sample.n_features, standardised + "feature")
    if (predictor := sample.design.predictor) is not None:
        return (
            f"We tested the term {predictor.name} in {sample.design.size:,} observations{on}, by "
            f"{describe_question(outcome)}, based on the maximum mean discrepancy (MMD; Cui, Li "
            "and Song)." + (f" Kernels were built on the {metric} distance." if metric else "")
        )
    null = "the groups have the same distribution"
    if outcome.design.interaction:
        null = "the means are a sum of the covariates' effects"
    family = "two" if sample.design.n_groups == 2 else "k"
    return (
        f"We compared {_groups(sample)}{on} with a kernel {family}-sample test based on the "
        f"{'truncated ' * outcome.plan.truncates}maximum mean discrepancy (MMD; Cui, Li and Song), "
        f"whose null hypothesis is that {null}."
        + (f" Kernels were built on the {metric} distance." if metric else "")
    )


def _groups(sample: Sample) -> str:
    names, sizes = sample.names.groups, sample.design.group_sizes
    if len(names) > MOST_LISTED:
        return f"{len(names):,} groups (n = {span(sizes)} each, {sample.design.size:,} in all)"
    return in_words([f"{name} (n = {n:,})" for name, n in zip(names, sizes, strict=True)])


def _design(outcome: Outcome) -> list[str]:
    sample, design, sentences = outcome.sample, outcome.sample.design, []
    if omitted := sum(sample.n_omitted) + sample.names.n_ungrouped:
        sentences.append(f"We omitted {counted(omitted, 'observation')} with missing values.")
    if design.clusters is not None:
        each = f"{span(design.of_groups.model.group_sizes)} in each group"
        shared = ", and groups were compared within the clusters that they shared"
        sentences.append(
            f"The observations came from {n_clusters(design):,} clusters ({each}), which were the "
            f"independent units and had equal weight{shared * is_crossed(design)}."
        )
    if design.stratified:
        sentences.append(f"Groups were compared within {design.n_strata:,} strata.")
    if design.covariates is not None:
        names = in_words(sample.names.terms or sample.names.covariates, 30)
        how = (
            "by regression" if outcome.design.adjusted else "by comparing groups within their cells"
        )
        sentences.append(f"We adjusted for {names} {how}.")
    if outcome.design.interaction and not design.interaction:
        sentences.append(
            "They determine the groups, so we tested their interaction, for means only and on the "
            "scale given."
        )
    return sentences


def _test(outcome: Outcome) -> list[str]:
    plan, count, drawn = outcome.plan, len(outcome.members), outcome.design.scheme.resamples
    if recipe := recipe_name(plan):
        weighted = "weighted " * (len({member.weights for member in outcome.members}) > 1)
        statistic = (
            f'We used the "{recipe}" recipe, which combines {count} statistics, sensitive to '
            f"different kinds of difference, by the {weighted}harmonic mean of their {drawn} "
            f"p-values, and calibrates that mean on the same {drawn}s."
        )
        if not outcome.design.interaction:
            statistic += (
                f" Its bandwidths are multiples of the median distance, as in {_kernels(outcome)}."
            )
    elif plan.combines:
        statistic = (
            f"We combined {count} truncations of {_kernels(outcome)} by the harmonic mean of their "
            f"{drawn} p-values, and calibrated that mean on the same {drawn}s."
        )
    elif outcome.truncation is None:
        statistic = f"The statistic was the untruncated MMD of {_kernels(outcome)}."
    else:
        cuts = in_words(list(map(str, outcome.truncation)))
        statistic = f"The MMD of {_kernels(outcome)} was truncated at d = {cuts}."
    sentences = [statistic]
    if plan.split:
        tested, total = outcome.design.size, outcome.sample.design.size
        sentences.append(
            f"The truncation was chosen, up to {plan.split.max_components}, on {total - tested:,} "
            f"random observations, and the other {tested:,} were tested."
        )
    if outcome.n_landmarks is not None:
        landmarks = f"{outcome.n_landmarks:,} random landmarks"
        sentences.append(f"Kernels were approximated on {landmarks} (Nystrom's method).")
    return sentences


def _kernels(outcome: Outcome) -> str:
    """On some shapes of data, a recipe has no use for one of its kernels."""
    labels, named = kernel_labels(outcome.asked_kernels), []
    for position, label in enumerate(labels):
        if any(isinstance(m, MMD) and m.position == position for m in outcome.members):
            length = outcome.kernel(position).length
            bandwidth = "" if isnan(length) else f" (bandwidth {number(length)})"
            named.append(f"the {label} kernel{bandwidth}")
    return in_words(named, most=len(labels))


def _null(outcome: Outcome) -> str:
    drawn, exact, set_aside = describe_null(outcome)
    return f"To draw the null distribution, {drawn}. The p-value is {exact}, and {set_aside}."


def _result(outcome: Outcome) -> str:
    calibration = outcome.calibration
    name = "-log10 of that mean" if outcome.plan.combines else "N times the squared MMD"
    return (
        f"The test statistic ({name}) was {number(calibration.statistic)}, with "
        f"p = {number(calibration.pvalue, 3)} ({describe_calibration(outcome)})."
    )


def _effect(outcome: Outcome) -> list[str]:
    if outcome.design.predictor is not None:
        value = number(r_squared(outcome), 3)
        return [
            f"The term's share of the squared distances (R-squared, as in PERMANOVA) was {value}."
        ]
    effect = describe_effect(outcome)
    low, high = effect.interval
    interval = f" (95% confidence interval {number(low, 3)} to {number(high, 3)})" * isfinite(high)
    sentences = [
        f"The effect size, the {effect.estimand}, was {number(effect.estimate, 3)}{interval}."
    ]
    if effect.estimate < low:
        sentences.append(
            "The estimate is corrected for bias and can fall below 0; its limits cannot."
        )
    if not isnan(area := auc(outcome)):
        low, high = auc_interval(outcome)
        sentences.append(
            f"The witness function told held-out observations apart with an AUC of {area:.2f} "
            f"(95% interval {low:.2f} to {high:.2f})."
        )
    if not isnan(share := r_squared(outcome)):
        value = "estimated at " * r_squared_is_estimate(outcome) + number(share, 3)
        sentences.append(
            f"The share of the squared distances between groups (R-squared, as in PERMANOVA) was "
            f"{value}, against {number(chance_r_squared(outcome), 2)} by chance."
            + " It can fall below 0 because the distance is not Euclidean."
            * (share < 0)
        )
    return sentences


def _software(outcome: Outcome) -> str:
    # R loads the package under another name.
    version = import_module(__name__.partition(".")[0]).__version__
    seed = outcome.draws.seed
    seeded = f", with random seed {seed}" if isinstance(seed, int) else ""
    return (
        f"The analysis used tmmd version {version}{seeded}. References: {PAPER}; the tmmd "
        f"developers, {SOFTWARE}."
    )
