"""The named combinations. A released recipe never changes: add another."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from .._geometry.kernels import GaussianKernel, Kernel, LaplacianKernel, QuadraticKernel
from .features import FeatureSum
from .graph import Neighbours
from .member import Member
from .mmd import MMD, Truncation

DEFAULT = "omnibus"
# The kernels that a recipe's result describes. Its members' bandwidths follow these.
GAUSSIAN, LAPLACIAN = GaussianKernel(), LaplacianKernel()


class Recipe(NamedTuple):
    """The members must include the untruncated MMD of the first kernel: it is the effect size."""

    kernels: tuple[Kernel, ...]
    members: tuple[Member, ...]
    combination: Literal["harmonic mean", "extended harmonic mean"] = "harmonic mean"


SPREAD, LOCATION, LOCAL = "overall spread and tails", "a broad shift", "local structure"
BENEATH = "a broad shift beneath the main axes of variation"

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
            MMD(GAUSSIAN, 1, weights=(3, 10, 16, 38), sees=SPREAD),
            MMD(GAUSSIAN, "full", weights=(20, 6, 22, 20), sees=LOCATION),
            Neighbours(weights=(5, 17, 2, 2), sees=LOCAL),
            MMD(
                LAPLACIAN,
                "capped",
                1,
                "scores",
                weights=(23, 26, 0, 0),
                sees="shifts and shapes, in any units",
            ),
            MMD(
                QuadraticKernel(),
                "full",
                None,
                "whitened",
                weights=(2, 8, 0, 0),
                sees="correlations",
            ),
            FeatureSum("flattened", 1, weights=(5, 2, 18, 8), sees=BENEATH),
            FeatureSum(
                "radius", 2, weights=(2, 11, 2, 8), sees="spread beneath the main axes of variation"
            ),
            FeatureSum("scores", 2, weights=(35, 4, 10, 2), sees="shifts in some features"),
            FeatureSum("residual", 8, weights=(3, 8, 18, 4), sees="shifts in a few features"),
            FeatureSum(
                "sizes", 2, weights=(2, 8, 12, 18), sees="changes of spread in some features"
            ),
        ),
        "extended harmonic mean",
    ),
}


def on_kernels(kernels: Sequence[Kernel]) -> Recipe:
    """What "auto" combines when the kernels are the user's."""
    truncations: tuple[Truncation, ...] = (1, 5, "full", "capped")
    members = (MMD(k, d, position) for position, k in enumerate(kernels) for d in truncations)
    return Recipe(tuple(kernels), tuple(members))
