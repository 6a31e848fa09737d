"""Rows of a summary's first table that the brief and the detailed one share."""

from math import isnan
from typing import TypeAlias

from .._analysis.effect.estimate import Effect
from .._analysis.r_squared import chance_r_squared, r_squared, r_squared_is_estimate
from .._analysis.rows.auc import auc, auc_interval
from .._design.sample import Sample
from .._inference.outcome import Outcome
from .render import in_words, number, percent

Facts: TypeAlias = list[tuple[str, str]]


def covariate_facts(sample: Sample) -> Facts:
    if sample.design.covariates is None:
        return []
    return [("Covariates", in_words(sample.names.terms or sample.names.covariates, 8))]


def effect_fact(effect: Effect) -> tuple[str, str]:
    low, high = (number(limit, 3) for limit in effect.interval)
    interval = "" if isnan(effect.interval.low) else f", 95% interval {low} to {high}"
    return "Effect size", number(effect.estimate, 3) + interval


def auc_fact(outcome: Outcome) -> Facts:
    if isnan(area := auc(outcome)):
        return []
    low, high = auc_interval(outcome)
    return [("AUC", f"{area:.2f}, 95% interval {low:.2f} to {high:.2f} (0.5 by chance, 1 at best)")]


def share_facts(outcome: Outcome) -> Facts:
    if isnan(share := r_squared(outcome)):
        return []
    chance = percent(chance_r_squared(outcome))
    where = "is between groups" if outcome.design.predictor is None else "follows the term"
    meaning = f"{percent(share)} of variation {where}; {chance} by chance"
    if share < 0:  # only a distance that is not Euclidean can do this
        meaning = "below 0: rows lie no farther from other groups than from their own"
    if outcome.design.stratified or outcome.design.adjusted:
        meaning += "; not counting what strata or covariates explain"
    meaning += "; estimated from some of the rows" * r_squared_is_estimate(outcome)
    return [("R-squared", f"{number(share, 3)} ({meaning})")]
