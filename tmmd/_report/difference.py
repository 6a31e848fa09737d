"""The summary's sentence on the kind of difference."""

from collections.abc import Sequence
from math import inf

from .._analysis.difference.kinds import Difference, standing_out
from .._input.signs.labels import are_numerals

MOST_PAIRS = 3


def describe_difference(
    difference: Difference,
    measure: str | None,
    names: Sequence[str],
    clustered: bool = False,
) -> str:
    """`measure` names what gave distances that are not Euclidean: "the kernel", "Bray-Curtis"."""
    within = " within clusters" if clustered else ""
    if measure is not None:
        return _by_measure(difference, measure, names, within)
    kinds = []
    if difference.shifts:
        kinds.append("a shift in location" + _which(difference.shifts, names))
    if difference.correlations:
        which = _which(difference.correlations, names)
        kinds.append(f"a change in the correlation between features{within}{which}")
    if difference.spreads:
        kinds.append(f"a change in spread{within}: {_wider(difference, names, 'variable')}")
    if not kinds:
        unclear = "It is not clearly one of location or of overall dispersion."
        return unclear if difference.conclusive else ""
    others = f" together with {' and '.join(kinds[1:])}" if kinds[1:] else ""
    return f"The difference looks like {kinds[0]}{others}."


def _by_measure(difference: Difference, measure: str, names: Sequence[str], within: str) -> str:
    """Other distances bend the space: there, a change of scale alone can move a centre."""
    found = []
    if difference.shifts:
        found.append("the groups' centres differ" + _which(difference.shifts, names))
    if difference.spreads:
        found.append(_wider(difference, names, f"dispersed{within}"))
    if not found:
        unclear = f"As {measure} measures distance, neither centres nor dispersions clearly differ."
        return unclear if difference.conclusive else ""
    return (
        f"As {measure} measures distance, {', and '.join(found)}. "
        "That need not hold of the raw values."
    )


def _which(pairs: list[tuple[int, int]], names: Sequence[str]) -> str:
    if len(names) == 2:
        return ""
    apart = standing_out(pairs + [(b, a) for a, b in pairs], len(names))
    if len(apart) == len(names):
        return " (each group differs from most others)"
    if apart:
        return f" ({_subject(apart, names, 'stands', 'stand')} out)"
    return f" ({_first_few([f'{names[a]} v {names[b]}' for a, b in pairs])})"


def _wider(difference: Difference, names: Sequence[str], adjective: str) -> str:
    pairs = list(difference.spreads)
    if len(names) > 2:
        ends = {"more": pairs, "less": [(b, a) for a, b in pairs]}
        claims = [
            f"{_subject(apart, names, 'is', 'are')} {word} {adjective} than most other groups"
            for word, ordered in ends.items()
            if (apart := standing_out(ordered, len(names)))
        ]
        if claims:
            return ", and ".join(claims)
    text = _first_few([f"{names[a]} is more {adjective} than {names[b]}" for a, b in pairs])
    if len(pairs) == 1 and 1.005 <= (factor := difference.spreads[pairs[0]]) < inf:
        text += f", by an overall factor of {factor:.3g}"
    return text


def group_name(name: str) -> str:
    """In a sentence, a bare number would be read as a count."""
    return "group " * are_numerals((name,)) + name


def _subject(groups: list[int], names: Sequence[str], singular: str, plural: str) -> str:
    *others, last = (group_name(names[group]) for group in groups)
    return f"{', '.join(others)} and {last} {plural}" if others else f"{last} {singular}"


def _first_few(claims: list[str]) -> str:
    more = ", among others" if len(claims) > MOST_PAIRS else ""
    return ", ".join(claims[:MOST_PAIRS]) + more
