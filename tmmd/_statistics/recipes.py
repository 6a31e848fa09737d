"""The named combinations. A released recipe never changes: add another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from .._geometry.dissimilarity import Dissimilarity
from .._geometry.kernels import (
    GaussianKernel,
    Kernel,
    LaplacianKernel,
    LinearKernel,
    QuadraticKernel,
    RadialKernel,
)
from .features import FeatureSum
from .graph import Neighbours
from .member import Member
from .mmd import MMD, Truncation
from .search import Search
from .trend import Trend
from .welch import WelchSum

DEFAULT, FOR_DISTANCES, FOR_INTERACTIONS = "omnibus-2", "distance-2", "means"
# The kernels that a recipe's result describes. Its members' bandwidths follow these.
GAUSSIAN, LAPLACIAN = GaussianKernel(), LaplacianKernel()
LINEAR, QUADRATIC = LinearKernel(), QuadraticKernel()


class Recipe(NamedTuple):
    """The members must include the untruncated MMD of the first kernel: it is the effect size.

    See `Plan` for the last three fields.
    """

    kernels: tuple[Kernel, ...]
    members: tuple[Member, ...]
    combination: Literal["sum", "harmonic mean", "extended harmonic mean"] = "harmonic mean"
    serial: bool = False
    blended: bool = False
    coarse: bool = False


def _by_shape(
    *, narrow: float = 0, narrow_even: float = 0, wide: float = 0, wide_even: float = 0
) -> tuple[float, ...]:
    """A member's weights, in the order of `Shape`. Where it has none, it is left out."""
    return narrow, narrow_even, wide, wide_even


# The first direction measures how central a row is, which a shift changes as well as a spread.
CENTRAL = "rows far from the pooled centre"
LOCATION, LOCAL = "a broad shift", "local structure"
BENEATH = "a broad shift beneath the main axes of variation"
CENTRAL_BENEATH = "rows far from the centre, beneath the main axes"
ANY_UNITS = "shifts and shapes, in any units"

OMNIBUS = (
    MMD(GAUSSIAN, 1, sees=CENTRAL,
        weights=_by_shape(narrow=3, narrow_even=2, wide=3, wide_even=8)),
    MMD(GAUSSIAN, "full", sees=LOCATION,
        weights=_by_shape(narrow=2, narrow_even=1, wide=4, wide_even=4)),
    MMD(LAPLACIAN.scaled(1 / 16), "full", position=1, sees=LOCAL,
        weights=_by_shape(narrow=2, narrow_even=2)),
    MMD(LAPLACIAN, "capped", position=1, view="scores", sees=ANY_UNITS,
        weights=_by_shape(narrow=4, narrow_even=4)),
    Neighbours("scores", sees="clustering and dependence",
        weights=_by_shape(narrow=1, narrow_even=2)),
    MMD(QUADRATIC, "full", position=None, view="whitened", sees="correlations",
        weights=_by_shape(narrow_even=2)),
    FeatureSum("flattened", order=1, sees=BENEATH,
        weights=_by_shape(narrow=1, narrow_even=1, wide=4, wide_even=2)),
    FeatureSum("radius", order=2, sees=CENTRAL_BENEATH,
        weights=_by_shape(narrow_even=2, wide_even=2)),
    FeatureSum("raw", order=8, sees="a large shift in one feature",
        weights=_by_shape(narrow=4)),
    FeatureSum("scores", order=2, sees="shifts in some features",
        weights=_by_shape(narrow=3, narrow_even=1, wide=2, wide_even=1)),
    FeatureSum("residual", order=8, sees="shifts in a few features",
        weights=_by_shape(narrow=1, narrow_even=2, wide=4, wide_even=1)),
    FeatureSum("sizes", order=2, sees="spread in some features",
        weights=_by_shape(narrow=1, narrow_even=2, wide=2, wide_even=4)),
)  # fmt: skip


def _percent(
    *, small: float = 0, medium: float = 0, long: float = 0, wide: float = 0, large: float = 0
) -> tuple[float, ...]:
    """A member's weights, in the order of `blend`. Each shape's add up to 100."""
    return small, medium, long, wide, large


OMNIBUS_2 = (
    MMD(GAUSSIAN, 1, sees=CENTRAL,
        weights=_percent(small=12, medium=17, long=6, wide=10, large=45)),
    MMD(GAUSSIAN, "full", sees=LOCATION,
        weights=_percent(small=6, medium=3, long=4, wide=20, large=12)),
    MMD(LAPLACIAN, "capped", position=1, view="scores", sees=ANY_UNITS,
        weights=_percent(small=27, medium=33)),
    FeatureSum("partial", order=4, sees="shifts in a few features",
        weights=_percent(medium=4, long=5, wide=25, large=8)),
    FeatureSum("flattened", order=1, sees=BENEATH,
        weights=_percent(medium=9, long=5, wide=28, large=8)),
    FeatureSum("radius", order=2, sees=CENTRAL_BENEATH,
        weights=_percent(medium=6, long=2, large=5)),
    FeatureSum("raw", order=8, sees="a large shift in one feature",
        weights=_percent(small=26, medium=2, long=3)),
    FeatureSum("scores", order=4, sees="shifts in some features",
        weights=_percent(small=24, medium=3, long=4)),
    FeatureSum("sizes", order=2, sees="spread in some features",
        weights=_percent(small=5, medium=5, long=3, wide=17, large=22)),
    Search("values", sees="one value, such as a default", weights=_percent(long=5)),
    Search("ties", sees="ties, as from rounding or noise", weights=_percent(long=10)),
    Search("misfits", sees="wild values and broken relations", weights=_percent(long=19)),
    Search("rank misfits", sees="broken relations between ranks", weights=_percent(long=6)),
    Search("odd rows", sees="odd rows", weights=_percent(medium=11, long=7)),
    Search("segments", sees="a grown or shrunken segment", weights=_percent(long=11)),
    Search("pairs", sees="one changed dependence", weights=_percent(medium=7, long=10)),
)  # fmt: skip

RECIPES = {
    "auto": Recipe(
        (GAUSSIAN, LAPLACIAN),
        (
            MMD(GAUSSIAN, 1, sees=CENTRAL),
            MMD(GAUSSIAN, "full", sees=LOCATION),
            MMD(GAUSSIAN.scaled(1 / 2), "full", sees="shape and dependence"),
            MMD(LAPLACIAN, 1, position=1, sees=CENTRAL),
            MMD(LAPLACIAN, "capped", position=1, sees=BENEATH),
            MMD(LAPLACIAN.scaled(1 / 16), "full", position=1, sees=LOCAL),
        ),
    ),
    "omnibus": Recipe((GAUSSIAN, LAPLACIAN), OMNIBUS, "extended harmonic mean"),
    "omnibus-2": Recipe(
        (GAUSSIAN, LAPLACIAN),
        OMNIBUS_2,
        "extended harmonic mean",
        serial=True,
        blended=True,
        coarse=True,
    ),
    # It sees distances only, so that a named metric and its matrix give the same result.
    "distance": Recipe(
        (GAUSSIAN, LAPLACIAN),
        (
            MMD(GAUSSIAN, 1, weights=(2,), sees=CENTRAL),
            MMD(GAUSSIAN, "full", weights=(2,), sees=LOCATION),
            # So wide a Gaussian is nearly 1 − d²/h², which is PERMANOVA's kernel.
            MMD(GAUSSIAN.scaled(4), "full", weights=(4,), sees="a shift of the centre"),
            MMD(LAPLACIAN.scaled(4), "capped", position=1, weights=(4,), sees=BENEATH),
            Neighbours(sees="clustering and dependence"),
        ),
        "extended harmonic mean",
    ),
}
RECIPES["distance-2"] = RECIPES["distance"]._replace(serial=True)
# The recipes that cannot have a metric, and those that must.
OF_FEATURES, OF_DISTANCES = ("omnibus", "omnibus-2"), ("distance", "distance-2")

# For an interaction. Whatever is not linear in the data would take main effects for one.
MEANS = Recipe(
    (LINEAR,),
    (
        MMD(LINEAR, "full", weights=(3,), sees=LOCATION),
        WelchSum("raw", order=2, weights=(3,), sees="shifts in some features"),
        WelchSum("raw", order=8, sees="shifts in a few features"),
    ),
    "extended harmonic mean",
)


# What each contrast of a gradient sees alone, and its weight against all of a recipe's members.
TRENDS = {"trend": ("a linear trend", 1.5), "curve": ("a U shape", 0.4)}


def trend_members(members: Sequence[Member], contrasts: Sequence[str]) -> tuple[Member, ...]:
    """What a gradient adds to a recipe's `members`, so that it is strongest for a linear trend."""
    totals = np.sum(np.broadcast_arrays(*(member.weights for member in members)), axis=0).tolist()
    return tuple(
        Trend(
            LINEAR, "full", None, contrast=place, sees=sees, weights=tuple(gain * t for t in totals)
        )
        for place, (sees, gain) in enumerate(map(TRENDS.__getitem__, contrasts))
    )


def on_distance(
    kernels: Sequence[Kernel], members: Sequence[Member], distance: Dissimilarity
) -> tuple[tuple[Kernel, ...], tuple[Member, ...]]:
    """The same kernels and members, with `distance` in place of each kernel's own."""

    def moved(kernel: Kernel) -> Kernel:
        assert isinstance(kernel, RadialKernel)
        return kernel.on(distance)

    def rebuilt(member: Member) -> Member:
        assert isinstance(member, MMD | Neighbours)
        return replace(member, kernel=moved(member.kernel))

    return tuple(map(moved, kernels)), tuple(map(rebuilt, members))


def on_kernels(kernels: Sequence[Kernel]) -> Recipe:
    """What "auto" combines when the kernels are the user's."""
    truncations: tuple[Truncation, ...] = (1, 5, "full", "capped")
    members = (MMD(k, d, position) for position, k in enumerate(kernels) for d in truncations)
    return Recipe(tuple(kernels), tuple(members))
