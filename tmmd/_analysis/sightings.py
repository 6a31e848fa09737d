"""What the searches saw: which of their candidates carry their evidence."""

from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, softmax

from .._design.schemes import Scheme
from .._geometry.candidates.base import NO_FEATURE, Candidates, Columns, about
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._statistics.features import FeatureSum
from .._statistics.search import Ratios, Search
from .._types import FloatArray, IntArray
from .features.shared import shared_labellings
from .features.witness import leading_members
from .remember import once_per_outcome

# A ratio has the mean 1 under the null, so by Markov's inequality it passes this 1 time in 20.
STANDS_OUT = log(20)
# Candidates whose logs differ by less than this share are hard to tell apart.
NEAR = 0.2
# Chance alone makes some column stand out this rarely. At most so many do.
UNLIKELY, FEW_COLUMNS = 0.002, 5


class Sighting(NamedTuple):
    """Some of a search's candidates, strongest first."""

    family: str
    candidates: Candidates


def sightings(outcome: Outcome, most: int) -> list[Sighting]:
    """At most `most` candidates in all, each of which stands out in its search."""
    terms = _convincing(outcome)
    least = np.sort(np.concatenate([*terms.values(), np.full(most + 1, STANDS_OUT)]))[-most - 1]
    counts = {family: int((own > least).sum()) for family, own in terms.items()}
    return [_strongest(outcome, family, count) for family, count in counts.items() if count]


def outstanding_columns(outcome: Outcome) -> list[Candidates]:
    """The few scores that shift far more than the rest, and the few sizes, if the test rejects."""
    if not outcome.plan.searches or outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        return []
    scheme = shared_labellings(outcome, outcome.design).scheme
    shifted = _outstanding(outcome, scheme, "scores")
    # A shift moves a column's sizes too.
    rescaled = np.setdiff1d(_outstanding(outcome, scheme, "sizes"), shifted)
    scores = outcome.views.source("scores")
    return [
        Columns(measure, scores.mapped(measure), np.ones(len(which)), about(which), which)
        for measure, which in ((np.asarray, shifted), (np.abs, rescaled))
        if len(which)
    ]


def _outstanding(outcome: Outcome, scheme: Scheme, view: str) -> IntArray:
    squares = FeatureSum(view, 2).z_squared(outcome.views, scheme)
    freedom, rest = outcome.design.n_groups - 1, np.sort(squares)[:-FEW_COLUMNS]
    # As in genomic control, the bar rises if the other columns change too.
    inflation = max(rest.sum() / max(len(rest), 1) / freedom, 1)
    bar = inflation * chdtri(freedom, UNLIKELY / len(squares))
    return np.flatnonzero(squares > max(bar, rest.max(initial=0)))


def clearest_sighting(outcome: Outcome) -> Sighting | None:
    """The strongest candidate of all, and those of its family that are nearly as strong.

    If one value of its column explains much of it, that value takes its place.
    """
    terms = {family: own.max() for family, own in _convincing(outcome).items()}
    if not terms:
        return None
    family = max(terms, key=terms.__getitem__)
    close = _terms(outcome, family) >= terms[family] - NEAR * abs(terms[family])
    best = _strongest(outcome, family, int(close.sum()))
    searched = any(isinstance(m, Search) and m.view == "values" for m in outcome.members)
    if searched and _terms(outcome, "values").max() > max(terms[family] / 2, 0):
        value = _strongest(outcome, "values", 1)
        if value.candidates.features[0, 0] in best.candidates.features[:, 0]:
            return value
    return best


def feature_shares(outcome: Outcome, search: Search) -> FloatArray | None:
    """Each column's share of the search's ratio; None if it looks at whole rows."""
    features, width = outcome.views.candidates(search.view).features, outcome.tested.rows.n_features
    if not (named := features != NO_FEATURE).any():
        return None
    chances = np.broadcast_to(softmax(_terms(outcome, search.view)), features.shape)
    shares = np.bincount(features[named], chances[named], width)
    total: float = shares.sum()
    return shares / total


def _convincing(outcome: Outcome) -> dict[str, FloatArray]:
    """The terms of the searches that matter, if the test rejects."""
    if outcome.calibration.pvalue > CONVENTIONAL_LEVEL:
        return {}
    searches = (member for member, _ in leading_members(outcome) if isinstance(member, Search))
    return {search.view: _terms(outcome, search.view) for search in searches}


def _strongest(outcome: Outcome, family: str, count: int) -> Sighting:
    order = np.argsort(-_terms(outcome, family), kind="stable")[:count]
    return Sighting(family, outcome.views.candidates(family).take(order))


@once_per_outcome
def _terms(outcome: Outcome, family: str) -> FloatArray:
    """The log of each candidate's term in its search's ratio."""
    scheme = shared_labellings(outcome, outcome.design).scheme
    terms: FloatArray = Ratios(outcome.views.candidates(family), scheme).observed.max(axis=0)
    return terms
