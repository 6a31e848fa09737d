"""From the user's sets to positions among the columns."""

from collections.abc import Hashable
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._errors import counted, listed, one_of, quoted, warn
from .._messages import Message, Option
from .._types import IntArray
from .members import read_members
from .spelling import Finder

BY_NAME, BY_POSITION = Option("match_by", "name"), Option("match_by", "position")

Lists = dict[Hashable, list[Any]]
Found = dict[Hashable, int | None]


class FeatureSet(NamedTuple):
    """`columns` are increasing, so that the order within a set cannot matter."""

    name: Hashable
    columns: IntArray
    missing: tuple[Hashable, ...]


def resolve_sets(
    sets: Any, names: Any, n_columns: int, match_by: str, origin: int, kept: IntArray | None = None
) -> list[FeatureSet]:
    """Find each set among the columns called `names`, or None.

    Positions count from `origin` in the user's table. If that had more columns, such as labels,
    `kept` has the place of each among `names`, or −1.
    """
    import pandas as pd

    one_of(match_by, "match_by", ("auto", "name", "position"))
    places = range(origin, origin + n_columns)
    unnamed = names is None or names.equals(pd.RangeIndex(places.start, places.stop))
    finder = Finder(places if unnamed else names.tolist())
    kept = np.arange(n_columns) if kept is None else kept
    places = range(origin, origin + len(kept))
    members = read_members(sets, finder)
    lists = {name: each for name, each in members.items() if isinstance(each, list)}
    positional: Lists = {}
    if match_by == "position":
        positional = _as_positions(lists, places)
    elif match_by == "auto" and not unnamed:
        positional = _likely_positions(lists, finder, places, kept)
    wanted = chain.from_iterable(each for name, each in lists.items() if name not in positional)
    found = {feature: finder.find(feature) for feature in dict.fromkeys(wanted)}
    _check_unique(found, finder)

    resolved = []
    for name, features in members.items():
        missing: tuple[Hashable, ...] = ()
        if isinstance(features, np.ndarray):
            columns = set(np.flatnonzero(features).tolist())
        elif name in positional:
            among = {place: int(kept[int(place) - origin]) for place in positional[name]}
            columns = set(among.values()) - {-1}
            missing = tuple(place for place, position in among.items() if position < 0)
        else:
            columns = {position for position in map(found.get, features) if position is not None}
            missing = tuple(dict.fromkeys(each for each in features if found[each] is None))
        resolved.append(FeatureSet(name, np.array(sorted(columns), dtype=np.intp), missing))
    if not any(len(each.columns) for each in resolved):
        raise ValueError(_no_match(list(found), None if unnamed else finder.labels, places))
    _warn_of_matches(found, finder)
    return resolved


def _is_whole(feature: object) -> bool:
    return isinstance(feature, Real) and float(feature).is_integer()


def _as_positions(lists: Lists, places: range) -> Lists:
    for name, features in lists.items():
        for feature in features:
            digits = isinstance(feature, str) and feature.isdecimal()
            if not (digits or _is_whole(feature)) or int(feature) not in places:
                raise ValueError(
                    Message(
                        *("With ", BY_POSITION, f", features are whole numbers {_span(places)}, "),
                        f"but set {quoted(name)} holds {quoted(feature)}.",
                    )
                )
    return lists


def _likely_positions(lists: Lists, finder: Finder, places: range, kept: IntArray) -> Lists:
    """The sets of whole numbers, if all of those are positions and none is a column's name."""
    numeric = {name: each for name, each in lists.items() if each and all(map(_is_whole, each))}
    numbers = set(map(int, chain.from_iterable(numeric.values())))
    if not numbers or not all(number in places for number in numbers):
        return {}
    if not finder.has_numbers:
        return numeric
    if all(finder.find(number) == kept[places.index(number)] for number in numbers):
        return numeric
    are_names = any(map(finder.knows, numbers))
    warn(
        Message(
            "The numbers in the sets could be the columns' names or their positions, which would "
            f"give other features. They were taken as {'names' if are_names else 'positions'}. ",
            *("Say which they are, with ", BY_NAME, " or ", BY_POSITION, "."),
        )
    )
    return {} if are_names else numeric


def _check_unique(found: Found, finder: Finder) -> None:
    if repeated := [feature for feature in found if len(finder.exactly(feature)) > 1]:
        raise ValueError(
            "Sets are matched to columns by name, but some of their features name more than one "
            f"column: {listed(repeated, 5)}. Make the names unique, or average such columns."
        )


def _warn_of_matches(found: Found, finder: Finder) -> None:
    matched = {feature: position for feature, position in found.items() if position is not None}
    if respelt := [feature for feature in matched if not finder.exactly(feature)]:
        warn(
            f"{counted(len(respelt), 'feature')} of the sets matched a column only once case, "
            f"punctuation, version and number format were put aside: {quoted(respelt[0])} was "
            f"taken for {quoted(finder.labels[matched[respelt[0]]])}, for one. Check that the "
            "sets suit the species."
        )
    if 2 * len(matched) < len(found):
        absent = listed((feature for feature in found if feature not in matched), 3)
        warn(
            f"The columns hold only {len(matched):,} of the sets' {len(found):,} features "
            f"({len(matched) / len(found):.1%}), so the sets are tested on what is left of them. "
            f"Missing: {absent}. Check that both use the same kind of identifier."
        )


def _span(places: range) -> str:
    return f"from {places.start} to {places.stop - 1:,}"


def _no_match(wanted: list[Hashable], labels: Any, places: range) -> str:
    if not wanted:
        return "Every set is empty. Give at least one set with features."
    start = f"No feature of any set is among the columns. The sets hold {listed(wanted, 5)}"
    if labels is None:
        return (
            f"{start}, and the columns have no names. Name the columns, or give the sets as "
            f"positions, {_span(places)}."
        )
    hint = f" Positions would run {_span(places)}." if all(map(_is_whole, wanted)) else ""
    return (
        f"{start}, and the columns are {listed(labels, 5)}. Both need the same kind of "
        f"identifier, and features go in columns.{hint}"
    )
