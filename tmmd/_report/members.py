"""The summary's account of a test's members, and of which of them carried the evidence."""

from typing import Any

import numpy as np

from .._analysis.features.contributions import leading_features, overall_contributions
from .._analysis.members import (
    at_floor,
    evidence_shares,
    is_on_features,
    member_names,
    member_weights,
)
from .._inference.outcome import Outcome
from .._messages import Message, Place, Position, Term
from .._statistics.member import Description
from .._statistics.search import Search
from .render import Table, number
from .sightings import describe_sighting
from .wording import all_plain_mmds

TITLE = "Members (each p-value is for that member alone)"
ONE_FEATURE = (
    "With one feature, the members that look for shifts are much the same test, and so are those "
    "that look for spread or correlations."
)
AT_FLOOR = (
    " A member with the smallest possible p gains more if it lies far beyond its permutations."
)
# So many features are named, but none that the first outweighs by such a factor.
LEADING_FEATURES, DWARFED = 5, 20
# Features are also named if the members on single features have this much evidence between them.
NOTABLE_SHARE = 1 / 3
# What a member looks at, by the name of its view.
VIEWS = {
    "raw": "the data as given",
    "scores": "each feature's ranks",
    "whitened": "the features' ranks with their correlations removed",
    "flattened": "the features' ranks with the main axes of variation damped",
    "residual": "each feature's ranks with the main axes of variation taken out",
    "partial": "each feature's ranks, less what the others predict",
    "sizes": "how far each value ranks from its feature's middle",
    "radius": "each row's distance from the centre, with the main axes of variation damped",
}


def member_columns(outcome: Outcome) -> dict[str, Any]:
    """The columns of `summary_frame()`."""
    members = outcome.descriptions
    return {
        "kernel": [member.name for member in members],
        "bandwidth": [member.bandwidth for member in members],
        "truncation": [member.truncation for member in members],
        "statistic": outcome.calibration.member_statistics,
        "pvalue": outcome.calibration.member_pvalues,
        "view": [member.view for member in members],
        "weight": member_weights(outcome),
        "sees": [member.sees for member in outcome.members],
        "evidence": evidence_shares(outcome),
    }


def member_blocks(outcome: Outcome) -> list[Table | str]:
    """The table of members, and what its last column means."""
    if len(outcome.members) < 2:
        return []
    if not outcome.plan.combines:
        return [_by_kernel(outcome)]
    meaning = (
        '"Evidence" is the member\'s share of the combined statistic, which grows with {}1/p. It '
        "shows what kind of difference was seen, and is not a test."
    )
    if outcome.plan.combination == "harmonic mean" and all_plain_mmds(outcome):
        return [_by_kernel(outcome), meaning.format("")]
    meaning = meaning.format("its weight and with ")
    if at_floor(outcome).sum() > 1 and outcome.plan.combination != "harmonic mean":
        meaning += AT_FLOOR
    return [_by_purpose(outcome), meaning]


def carrier(outcome: Outcome) -> str:
    """Which member carried the evidence, and on which features; empty if there is but one."""
    if not outcome.plan.combines or len(outcome.members) < 2:
        return ""
    shares = evidence_shares(outcome)
    first, second = np.argsort(-shares, kind="stable")[:2].tolist()
    text = f"Most of the evidence ({shares[first]:.0%}) comes from {_member(outcome, first)}."
    if shares[first] <= 0.5:
        text = (
            f"Several members share the evidence: {shares[first]:.0%} comes from "
            f"{_member(outcome, first)}, and {shares[second]:.0%} from {_member(outcome, second)}."
        )
    seen = sighting(outcome)
    on_features = np.array(list(map(is_on_features, outcome.members)))
    if on_features.any() and outcome.tested.n_features == 1:
        return ONE_FEATURE + seen
    led = on_features[first] or shares[on_features].sum() >= NOTABLE_SHARE
    return text + seen + (_leaders(outcome) if led and outcome.design.predictor is None else "")


def sighting(outcome: Outcome) -> str:
    """What the searches saw, if they have much of the evidence."""
    searches = np.array([isinstance(member, Search) for member in outcome.members])
    if not searches.any():
        return ""
    shares = evidence_shares(outcome)
    notable = searches[shares.argmax()] or shares[searches].sum() >= NOTABLE_SHARE
    return describe_sighting(outcome) if notable else ""


def _member(outcome: Outcome, position: int) -> str:
    member, description = outcome.members[position], outcome.descriptions[position]
    if not member.sees:
        return _statistic(description)
    if isinstance(member, Search):
        return f"the member that looks for {member.sees}"
    on_distances = description.view == "raw" and not is_on_features(member)
    view = (
        "the distances between rows"
        if on_distances
        else VIEWS.get(description.view, description.view)
    )
    return f"the member that looks for {member.sees} (using {view})"


def _leaders(outcome: Outcome) -> str:
    """A sentence that names the leading features: at most a third of all, rounded up."""
    names, count = outcome.tested.names.features, outcome.tested.n_features
    shares = overall_contributions(outcome)
    leading = leading_features(outcome, min(LEADING_FEATURES, (count + 2) // 3)).tolist()
    places = [place for place in leading if shares[place] >= shares.max() / DWARFED]
    if not places:
        return ""
    named: list[str | Position] = [*map(Place, places[:-1]), Position(places[-1])]
    if names is not None:
        named = [str(names[j]) for j in places]
    *others, last = named
    if others:
        opening = " The leading features are " + ("columns " if names is None else "")
        commas = [part for each in others for part in (", ", each)][1:]
        features = Message(opening, *commas, " and ", last)
    else:
        features = Message(" The leading feature is ", "column " if names is None else "", last)
    return Message(features, ". For a test of each feature, see ", Term("feature_tests()"), ".")


def _statistic(description: Description) -> str:
    cut = description.truncation
    scope = {1: "its first direction", "full": "all its directions"}.get(cut or "")
    if scope is None:
        capped = "all its directions, with the strongest damped"
        scope = capped if cut == "capped" else f"its {description.scope} directions"
    return f"the {description.name} kernel, on {scope}"


def _by_purpose(outcome: Outcome) -> Table:
    columns = member_weights(outcome), outcome.calibration.member_pvalues, evidence_shares(outcome)
    rows = [
        (name, f"{weight:.0%}", number(pvalue, 3), f"{share:.0%}")
        for name, weight, pvalue, share in zip(member_names(outcome), *columns, strict=True)
    ]
    return Table(rows, "lrrr", ("looks for", "weight", "p-value", "evidence"), TITLE)


def _by_kernel(outcome: Outcome) -> Table:
    calibration, shares = outcome.calibration, evidence_shares(outcome)
    rows = [
        (
            member.name,
            number(member.bandwidth),
            member.scope,
            number(calibration.member_statistics[position]),
            number(calibration.member_pvalues[position], 3),
            *([f"{shares[position]:.0%}"] if outcome.plan.combines else []),
        )
        for position, member in enumerate(outcome.descriptions)
    ]
    headers = ["kernel", "bandwidth", "directions", "statistic", "p-value", "evidence"]
    width = len(rows[0])
    return Table(rows, "lrlrrr"[:width], headers[:width], TITLE)
