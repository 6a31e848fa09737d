"""What each member of a combination gave to it."""

from typing import TypeGuard

import numpy as np

from .._inference.outcome import Outcome
from .._statistics.features import FeatureSum
from .._statistics.member import Member
from .._types import BoolArray, FloatArray


def member_weights(outcome: Outcome) -> FloatArray:
    """Shares that sum to 1; NaN if the members are added up and not combined."""
    weights = np.array([member.weights[0] for member in outcome.members], dtype=np.float64)
    shares: FloatArray = weights / weights.sum()
    return shares if outcome.plan.combines else np.full(len(weights), np.nan)


def evidence_shares(outcome: Outcome) -> FloatArray:
    """Each member's share of Σ w (1/p − 1): its term in the harmonic mean, less the least possible.

    If every p-value is 1 there is no evidence to share, and these are the weights.
    """
    weights, calibration = member_weights(outcome), outcome.calibration
    terms = calibration.evidence
    if terms is None:
        terms = weights / np.maximum(calibration.member_pvalues, 1e-300)
    excess = np.maximum(terms - weights, 0)
    return excess / excess.sum() if excess.sum() > 1e-12 else weights


def member_names(outcome: Outcome) -> list[str]:
    """What each member is for, with its kernel if that does not tell it from the others."""
    purposes = [member.sees for member in outcome.members]
    return [
        sees if sees and purposes.count(sees) == 1 else f"{sees or each.scope} ({each.name})"
        for sees, each in zip(purposes, outcome.descriptions, strict=True)
    ]


def at_floor(outcome: Outcome) -> BoolArray:
    """Whether the number of resamples allowed each member no smaller p-value."""
    calibration = outcome.calibration
    if calibration.resamples is None or calibration.enumerated:
        return np.zeros(len(outcome.members), dtype=bool)
    floored: BoolArray = calibration.member_pvalues * len(calibration.resamples) < 1
    return floored


def is_on_features(member: Member) -> TypeGuard[FeatureSum]:
    """Whether it adds up a statistic of each feature. A row's radius is not one of them."""
    return isinstance(member, FeatureSum) and member.view != "radius"
