"""The statistics that a test is made of: a kernel each, and how its directions are weighted."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from .._design.design import Design
from .._errors import counted
from .._geometry.base import Geometry
from .._geometry.spectrum import Spectrum
from .._kernels import Kernel, RadialKernel, kernel_name
from .._messages import Caveat
from .._types import FloatArray
from .terms import varying_part

CAPPED_DIRECTIONS = 10
# A cap lower than this share of the top eigenvalue would magnify rounding error.
LOWEST_CAP = 1e-6

Cut: TypeAlias = int | Literal["full", "capped"]


@dataclass(frozen=True)
class Member:
    """One statistic.

    `truncation` is a number of leading directions; "full" for all of them; or "capped" for all
    of them, with the leading eigenvalues lowered to the tenth.
    """

    kernel: Kernel
    truncation: Cut


def default_members(kernels: tuple[Kernel, ...], *, users_kernels: bool) -> list[Member]:
    """What `truncation="auto"` combines."""
    if users_kernels:
        cuts: tuple[Cut, ...] = (1, 5, "full", "capped")
        return [Member(kernel, cut) for kernel in kernels for cut in cuts]
    gaussian, laplacian = kernels
    assert isinstance(gaussian, RadialKernel)
    assert isinstance(laplacian, RadialKernel)
    return [
        Member(gaussian, 1),  # spread and tails
        Member(gaussian, "full"),  # location
        Member(gaussian._times(1 / 2), "full"),  # shape and dependence
        Member(laplacian, 1),  # spread, less swayed by outliers
        Member(laplacian, "capped"),  # what lies beneath the main axes of variation
        Member(laplacian._times(1 / 16), "full"),  # local structure
    ]


def cap_reductions(spectrum: Spectrum) -> FloatArray:
    """The share of each leading direction's term that capping removes."""
    # Capping every direction would leave the identity matrix, which sees nothing.
    leading = spectrum.eigenvalues[: min(CAPPED_DIRECTIONS, len(spectrum.scores) // 2)]
    leading = leading[leading >= LOWEST_CAP * leading[:1].sum()]
    reductions: FloatArray = 1 - leading[-1:] / leading
    return reductions


def usable_truncation(geometry: Geometry, design: Design, kernel: Kernel, asked: int) -> int:
    """`asked`, lowered to the rank, or raised past a tie or past directions that do not vary."""
    spectrum = geometry.spectrum(kernel, asked)
    while not varying_part(spectrum.scores, design).any():
        wider = geometry.spectrum(kernel, len(spectrum) + 1)
        if len(wider) == len(spectrum):
            break
        spectrum = wider
    return len(spectrum)


def settle(
    members: list[Member], geometry: Geometry, design: Design, *, users_choice: bool
) -> tuple[list[Member], list[Caveat]]:
    """The members with truncations that the data allow, and what was changed."""
    for kernel, count in directions_needed(members).items():
        geometry.spectrum(kernel, count)  # one decomposition serves all of a kernel's members
    settled, caveats = [], []
    for member in members:
        if isinstance(asked := member.truncation, int):
            used = usable_truncation(geometry, design, member.kernel, asked)
            if not used:
                raise ValueError(
                    f"The Gram matrix of the {kernel_name(member.kernel)} kernel has no positive "
                    "eigenvalue, so there is no direction to test. If it is 0 for most rows, "
                    "use a built-in kernel, or more landmarks."
                )
            if used != asked:
                caveats.append(_explain(geometry, member.kernel, asked, used, users_choice))
            settled.append(Member(member.kernel, used))
        else:
            settled.append(member)
    return settled, caveats


def directions_needed(members: list[Member]) -> dict[Kernel, int]:
    needed: dict[Kernel, int] = {}
    for member in members:
        if member.truncation != "full":
            count = CAPPED_DIRECTIONS if member.truncation == "capped" else member.truncation
            needed[member.kernel] = max(count, needed.get(member.kernel, 0))
    return needed


def _explain(geometry: Geometry, kernel: Kernel, asked: int, used: int, chosen: bool) -> Caveat:
    name = f"the {kernel_name(kernel)} kernel"
    outcome = f"so truncation {used} was used in place of {asked}."
    if used < asked:
        return Caveat(f"The Gram matrix of {name} has rank {used}, {outcome}", chosen)
    if len(geometry.spectrum(kernel, asked)) > asked:
        return Caveat(
            f"Eigenvalues {asked} and {asked + 1} of {name} are tied. Cutting between them would "
            f"make the result depend on the order of the rows, {outcome}",
            urgent=True,
        )
    return Caveat(
        f"Every row has the same score on the first {counted(asked, 'direction')} of {name}, "
        f"where no difference could show, {outcome}",
        chosen,
    )
