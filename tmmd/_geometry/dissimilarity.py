"""The distances that `metric=` names, and what each asks of the rows."""

from collections.abc import Callable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple, TypeAlias

from .._messages import Message, Option, Value
from .._types import FloatArray
from .memo import TableMemo

DistanceFunction: TypeAlias = Callable[[FloatArray, FloatArray], float]
Need: TypeAlias = Literal["counts", "nonzero", "positive", "varying"]


class Traits(NamedTuple):
    """What is known of a named distance.

    Attributes
    ----------
    needs : Of every row: no negative value, not all zeros, no zero, or not all alike.
    scalable : Whether `standardize` makes sense: it depends on differences only, in their units.
    binary : Whether it sees only which values are not 0.
    in_vegan : What vegan means by the same name, if that is another distance.
    """

    label: str
    needs: tuple[Need, ...] = ()
    scalable: bool = False
    binary: bool = False
    in_vegan: str | None = None


NAMED = {
    "aitchison": Traits("Aitchison", ("counts", "positive")),
    "braycurtis": Traits("Bray-Curtis", ("counts", "nonzero")),
    "canberra": Traits(
        "Canberra", in_vegan="divides this sum by the columns in which either row is not 0"
    ),
    "chebyshev": Traits("Chebyshev", scalable=True),
    "cityblock": Traits("Manhattan", scalable=True),
    "correlation": Traits("correlation", ("varying",)),
    "cosine": Traits("cosine", ("nonzero",)),
    "dice": Traits("Dice", ("counts", "nonzero"), binary=True),
    "euclidean": Traits("Euclidean", scalable=True),
    "gower": Traits("Gower"),
    "hamming": Traits("Hamming"),
    "hellinger": Traits("Hellinger", ("counts", "nonzero")),
    "jaccard": Traits("Jaccard", ("counts",), binary=True, in_vegan="uses the abundances"),
    "jensenshannon": Traits("Jensen-Shannon", ("counts", "nonzero")),
    "mahalanobis": Traits("Mahalanobis"),
    "precomputed": Traits("precomputed"),
    "rogerstanimoto": Traits("Rogers-Tanimoto", ("counts",), binary=True),
    "russellrao": Traits("Russell-Rao", ("counts",), binary=True),
    "seuclidean": Traits("standardised Euclidean"),
    "sokalsneath": Traits("Sokal-Sneath", ("counts", "nonzero"), binary=True),
    "sqeuclidean": Traits("squared Euclidean", scalable=True),
    "yule": Traits("Yule", ("counts",), binary=True),
}
# What SciPy, scikit-learn and vegan also call them.
ALIASES = {
    "bray": "braycurtis",
    "bray-curtis": "braycurtis",
    "manhattan": "cityblock",
    "matching": "hamming",
    "minkowski": "euclidean",
    "l1": "cityblock",
    "l2": "euclidean",
}
# vegan's other distances, some of which are spelt like one of ours.
ONLY_IN_VEGAN = {
    "altGower", "binomial", "cao", "chao", "chisq", "chord", "clark", "horn", "kulczynski",
    "morisita", "mountford", "raup", "robust.aitchison",
}  # fmt: skip


@dataclass(frozen=True)
class Dissimilarity:
    """A distance between rows: one of `NAMED`, or a user's function. Its tables are not squared."""

    name: str
    function: DistanceFunction | None = field(default=None, hash=False)
    # Set while several tests share one table.
    memo: TableMemo | None = field(default=None, compare=False, repr=False)

    @property
    def traits(self) -> Traits:
        if self.function is None:
            return NAMED[self.name]
        name = getattr(self.function, "__name__", "<lambda>")
        return Traits("custom" if name == "<lambda>" else str(name))

    @property
    def label(self) -> str:
        """What goes before "distance" in a sentence."""
        return self.traits.label

    @property
    def as_given(self) -> str | DistanceFunction:
        return self.name if self.function is None else self.function


def as_dissimilarity(metric: Any) -> Dissimilarity | None:
    """From the argument `metric`."""
    if metric is None or isinstance(metric, Dissimilarity):
        return metric
    if callable(metric):
        return Dissimilarity("function", metric)
    precomputed = Option("metric", "precomputed")
    if not isinstance(metric, str):
        raise TypeError(
            "metric must be the name of a distance, or a function of two rows. A matrix of "
            "distances goes in place of the data, with " + Message(precomputed, ".")
        )
    if (name := ALIASES.get(metric, metric)) in NAMED:
        return Dissimilarity(name)
    close = get_close_matches(metric.lower(), [*NAMED, *ALIASES], 1, 0.75)
    names = ", ".join(f'"{each}"' for each in close or NAMED)
    hint = f"Did you mean {names}?" if close else f"The names are {names}."
    hint = "vegan's vegdist computes it." if metric in ONLY_IN_VEGAN else hint
    raise ValueError(
        Message("metric is ", Value(metric), f", which is not a known distance. {hint} ")
        + Message("For any other, such as UniFrac, give its matrix with ", precomputed, ".")
    )
