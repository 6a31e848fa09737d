"""The named combinations. A released recipe never changes: add another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from .._geometry.dissimilarity import Dissimilarity
from .._geometry.kernels import (
    GaussianKernel,
    Kernel,
    LaplacianKernel,
    QuadraticKernel,
    RadialKernel,
)
from .features import FeatureSum
from .graph import Neighbours
from .member import Member
from .mmd import MMD, Truncation

DEFAULT, FOR_DISTANCES = "omnibus", "distance"
# The kernels that a recipe's result describes. Its members' bandwidths follow these.
GAUSSIAN, LAPLACIAN = GaussianKernel(), LaplacianKernel()
QUADRATIC = QuadraticKernel()


class Recipe(NamedTuple):
    """The members must include the untruncated MMD of the first kernel: it is the effect size."""

    kernels: tuple[Kernel, ...]
    members: tuple[Member, ...]
    combination: Literal["harmonic mean", "extended harmonic mean"] = "harmonic mean"


SPREAD, LOCATION, LOCAL = "overall spread and tails", "a broad shift", "local structure"
BENEATH = "a broad shift beneath the main axes of variation"
SPREAD_BENEATH = "spread beneath the main axes of variation"
ANY_UNITS = "shifts and shapes, in any units"

RECIPES = {
    "auto": Recipe(
        (GAUSSIAN, LAPLACIAN),
        (
            MMD(GAUSSIAN, 1, sees=SPREAD),
            MMD(GAUSSIAN, "full", sees=LOCATION),
            MMD(GAUSSIAN.scaled(1 / 2), "full", sees="shape and dependence"),
            MMD(LAPLACIAN, 1, position=1, sees=SPREAD),
            MMD(LAPLACIAN, "capped", position=1, sees=BENEATH),
            MMD(LAPLACIAN.scaled(1 / 16), "full", position=1, sees=LOCAL),
        ),
    ),
    # The four weights are for the four shapes of data: see `Views.shape`.
    "omnibus": Recipe(
        (GAUSSIAN, LAPLACIAN),
        (
            MMD(GAUSSIAN, 1, weights=(3, 2, 3, 8), sees=SPREAD),
            MMD(GAUSSIAN, "full", weights=(2, 1, 4, 4), sees=LOCATION),
            MMD(LAPLACIAN.scaled(1 / 16), "full", 1, weights=(2, 2, 0, 0), sees=LOCAL),
            MMD(LAPLACIAN, "capped", 1, "scores", weights=(4, 4, 0, 0), sees=ANY_UNITS),
            Neighbours("scores", weights=(1, 2, 0, 0), sees="clustering and dependence"),
            MMD(QUADRATIC, "full", None, "whitened", weights=(0, 2, 0, 0), sees="correlations"),
            FeatureSum("flattened", 1, weights=(1, 1, 4, 2), sees=BENEATH),
            FeatureSum("radius", 2, weights=(0, 2, 0, 2), sees=SPREAD_BENEATH),
            FeatureSum("raw", 8, weights=(4, 0, 0, 0), sees="a large shift in one feature"),
            FeatureSum("scores", 2, weights=(3, 1, 2, 1), sees="shifts in some features"),
            FeatureSum("residual", 8, weights=(1, 2, 4, 1), sees="shifts in a few features"),
            FeatureSum("sizes", 2, weights=(1, 2, 2, 4), sees="spread in some features"),
        ),
        "extended harmonic mean",
    ),
    # It sees distances only, so that a named metric and its matrix give the same result.
    "distance": Recipe(
        (GAUSSIAN, LAPLACIAN),
        (
            MMD(GAUSSIAN, 1, weights=(2,), sees=SPREAD),
            MMD(GAUSSIAN, "full", weights=(2,), sees=LOCATION),
            # So wide a Gaussian is nearly 1 − d²/h², which is PERMANOVA's kernel.
            MMD(GAUSSIAN.scaled(4), "full", weights=(4,), sees="a shift of the centre"),
            MMD(LAPLACIAN.scaled(4), "capped", 1, weights=(4,), sees=BENEATH),
            Neighbours(sees="clustering and dependence"),
        ),
        "extended harmonic mean",
    ),
}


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
