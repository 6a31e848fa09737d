"""The user's sets as names with lists of features, or with masks."""

from collections.abc import Hashable, Iterable
from os import PathLike
from typing import Any

import numpy as np

from .._errors import listed, quoted, warn
from .._input.containers.listings import has_items, listing_of
from .._messages import Message, Term
from .._types import BoolArray
from .gmt import MAPPING, read_gmt
from .spelling import Finder

Members = dict[Hashable, list[Hashable] | BoolArray]


def read_members(sets: Any, finder: Finder) -> Members:
    """`sets` is a path, a mapping or a series."""
    if isinstance(sets, str | PathLike):
        return _numbered(read_gmt(sets, finder.knows))
    if not has_items(sets):
        kind = type(sets).__name__
        raise TypeError(
            Message("sets must be ", MAPPING, f", or the path of a GMT file, not a {kind}.")
        )
    if not len(sets):
        raise ValueError("sets is empty. Give at least one set of features.")
    return _numbered([(name, _features(name, each, finder)) for name, each in sets.items()])


def _numbered(pairs: list[tuple[Any, Any]]) -> Members:
    """A set whose name is taken gets a number. A mere copy counts once."""
    taken = {name for name, _ in pairs}
    members: Members = {}
    seen: dict[Hashable, set[Any]] = {}
    renamed = []
    for name, features in pairs:
        if name not in members:
            members[name] = features
            continue
        contents = seen.setdefault(name, {_content(members[name])})
        if _content(features) not in contents:
            contents.add(_content(features))
            number = len(contents)
            while (label := f"{name} ({number})") in taken:
                number += 1
            taken.add(label)
            members[label] = features
            renamed.append(label)
    if renamed:
        warn(
            "Different sets share a name. Each is tested, and the later ones are numbered: "
            f"{listed(renamed, 5)}."
        )
    return members


def _content(features: Any) -> Hashable:
    return features.tobytes() if isinstance(features, np.ndarray) else frozenset(features)


def _features(name: Hashable, given: Any, finder: Finder) -> list[Hashable] | BoolArray:
    is_lone = isinstance(given, str | bytes) or getattr(given, "ndim", 1) == 0
    if is_lone or not isinstance(given, Iterable):
        raise TypeError(
            Message(f"Set {quoted(name)} must be a list of features, not ", quoted(given))
            + ". Put a lone feature in a list."
        )
    features, index = listing_of(given)
    kinds = set(map(type, features))
    if kinds and kinds <= {bool, np.bool_}:
        return _mask(name, index, np.array(features), finder)
    if not kinds.isdisjoint({bool, np.bool_, list, np.ndarray}):
        raise TypeError(
            f"Set {quoted(name)} must be a flat list of names or positions, or a mask without "
            "missing values."
        )
    if len(features) == len(finder.labels) > 2 and set(features) <= {0, 1}:
        raise ValueError(
            Message(
                f"Set {quoted(name)} has a 0 or a 1 for each column. If it is a mask, give it as ",
                *(Term("True"), " and ", Term("False"), "."),
            )
        )
    return features


def _mask(name: Hashable, index: Any, mask: BoolArray, finder: Finder) -> BoolArray:
    """In the order of the columns. It is matched by name if both have names."""
    import pandas as pd

    labels = finder.labels
    named = index is not None and not index.equals(pd.RangeIndex(len(mask)))
    if named and not isinstance(labels, range) and index.tolist() != labels:
        found = [finder.exactly(label) for label in index]
        order = [each[0] for each in found if len(each) == 1]
        if not len(mask) == len(set(order)) == len(order) == len(labels):
            strays = [label for label, each in zip(index, found, strict=True) if not each]
            strays += [labels[position] for position in np.setdiff1d(range(len(labels)), order)]
            raise ValueError(
                f"The mask of set {quoted(name)} is matched to the columns by name, but these do "
                f"not pair off: {listed(strays or index[index.duplicated()], 5)}. "
                "Give the names of the set's features instead."
            )
        return mask[np.argsort(order)]
    if len(mask) != len(labels):
        raise ValueError(
            f"The mask of set {quoted(name)} has length {len(mask):,}, but needs a value for each "
            f"of the {len(labels):,} columns."
        )
    return mask
