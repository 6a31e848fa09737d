"""What a test needs of the statistics that it is made of.

To add a kind of member, write a frozen dataclass that extends `Member` in a file of its own, and
list it in a recipe. Its fields must be plain values or kernels, since results store them.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan
from typing import ClassVar, NamedTuple, Self

from .._design.design import Design
from .._design.pooling import Pooling
from .._design.schemes import Scheme
from .._geometry.views import Views
from .._input.rows import Rows
from .._messages import Caveat
from .._types import FloatArray
from .terms import JoinedTerms, ReadjustedTerms, Terms


class Description(NamedTuple):
    """A member's row in a table.

    Attributes
    ----------
    name : Its kernel's label, or a word for its statistic.
    scope : In a word or two, what it takes in.
    truncation : A number of directions, "full" or "capped"; None if it has no directions.
    view : What it looks at: a name in `Views`.
    """

    name: str
    scope: str
    bandwidth: float = nan
    truncation: int | str | None = None
    view: str = "raw"


@dataclass(frozen=True)
class Member(ABC):
    """A statistic of the labels, large when the groups differ.

    All that it learns from the data must be blind to the labels, or permuting them is not exact.
    Its class methods take all of a test's members of one kind, which may then share their cost.

    Attributes
    ----------
    weights : Its weight in a combination: one for all data, or one for each of their shapes.
    sees : The kind of difference that it is in its recipe for, in plain words.
    """

    weights: tuple[float, ...] = field(default=(1,), kw_only=True, compare=False)
    sees: str = field(default="", kw_only=True, compare=False)

    # Whether it fits Z again itself, and so takes the contrasts as they were drawn.
    refits: ClassVar[bool] = False
    # Whether its statistics take the views of a stack of sets.
    stacks: ClassVar[bool] = False
    # Every kind, by the name of its class, under which it is stored.
    kinds: ClassVar[dict[str, type["Member"]]] = {}

    def __init_subclass__(cls) -> None:
        Member.kinds[cls.__name__] = cls

    @classmethod
    def fit(
        cls, members: Sequence[Self], views: Views, design: Design
    ) -> tuple[list[Self], list[Caveat]]:
        """The members with whatever the data settle, such as bandwidths, and what was changed."""
        return list(members), []

    @classmethod
    @abstractmethod
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        """A term for each of the fitted `members`."""

    def table(self, views: Views) -> Rows | None:
        """The columns whose sums over the units it needs, if any."""
        return None

    @abstractmethod
    def describe(self, kernel_labels: Sequence[str]) -> Description: ...

    @abstractmethod
    def witness(self, views: Views, design: Design) -> FloatArray:
        """A column for each contrast, high in rows that look like those where the contrast is."""

    @property
    def is_unbiased(self) -> bool:
        """Whether its mean under the null is 0, however many rows each cluster has."""
        return False

    def rescaled(self, factors: Mapping[int, float]) -> Self:
        """The member once the test's kernels, by position, have their bandwidths multiplied."""
        return self


def fit(
    members: Sequence[Member], views: Views, design: Design, *, blended: bool = False
) -> tuple[list[Member], list[Caveat]]:
    """`Member.fit`, for members of any kinds. Those with no weight on such data are left out."""
    fitted, caveats = weighted(members, views, blended=blended), []
    for kind, places in _places_by_kind(fitted).items():
        found, changes = kind.fit([fitted[place] for place in places], views, design)
        caveats += changes
        for place, member in zip(places, found, strict=True):
            fitted[place] = member
    return [member for member in fitted if member.weights[0]], caveats


def weighted(members: Sequence[Member], views: Views, *, blended: bool) -> list[Member]:
    """The members that have a weight on data of this shape, with that one weight."""

    def on_shape(member: Member) -> Member:
        if len(weights := member.weights) == 1:
            return member
        # Rounding spares the cost of a member that would have almost no say.
        weight = round(float(views.blend @ weights)) if blended else weights[views.shape]
        return replace(member, weights=(weight,))

    return [member for member in map(on_shape, members) if member.weights[0]]


def member_statistics(members: Sequence[Member], views: Views, scheme: Scheme) -> Terms:
    """`Member.statistics`, for members of any kinds."""
    Pooling.gather(tables_to_read(members, views, scheme))
    terms: dict[tuple[int, ...], Terms] = {}
    for kind, places in _places_by_kind(members).items():
        found = kind.statistics([members[place] for place in places], views, scheme)
        terms[tuple(places)] = found if kind.refits else ReadjustedTerms(found, scheme)
    return JoinedTerms(terms)


def tables_to_read(
    members: Sequence[Member], views: Views, scheme: Scheme
) -> list[tuple[Pooling, Rows]]:
    """The views of Dask data that the members will sum over units."""
    if (units := scheme.model.pooling) is None or views["raw"].rows.at_hand:
        return []
    return [(units, table) for member in members if (table := member.table(views)) is not None]


def _places_by_kind(members: Sequence[Member]) -> dict[type[Member], list[int]]:
    places: dict[type[Member], list[int]] = {}
    for place, member in enumerate(members):
        places.setdefault(type(member), []).append(place)
    return places
