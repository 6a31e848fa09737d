"""The members of each named combination. A released recipe never changes: add another."""

from collections.abc import Sequence

from .._geometry.kernels import GaussianKernel, Kernel, LaplacianKernel
from .member import Member
from .mmd import MMD, Truncation

# The kernels that a recipe's result describes. Its members' kernels are multiples of these.
GAUSSIAN, LAPLACIAN = KERNELS = GaussianKernel(), LaplacianKernel()

# Each needs the untruncated Gaussian member, which gives the effect size.
RECIPES: dict[str, tuple[Member, ...]] = {
    "auto": (
        MMD(GAUSSIAN, 1),  # spread and tails
        MMD(GAUSSIAN, "full"),  # location
        MMD(GAUSSIAN.scaled(1 / 2), "full"),  # shape and dependence
        MMD(LAPLACIAN, 1, position=1),  # spread, less swayed by outliers
        MMD(LAPLACIAN, "capped", position=1),  # what lies beneath the main axes of variation
        MMD(LAPLACIAN.scaled(1 / 16), "full", position=1),  # local structure
    ),
}


def on_kernels(kernels: Sequence[Kernel]) -> tuple[Member, ...]:
    """What "auto" combines when the kernels are the user's."""
    truncations: tuple[Truncation, ...] = (1, 5, "full", "capped")
    return tuple(MMD(k, d, position) for position, k in enumerate(kernels) for d in truncations)
