"""Everything that is known once a test has run."""

from dataclasses import dataclass
from typing import Literal

from .._design.design import Design
from .._design.randomness import Replay
from .._design.sample import Sample
from .._geometry.base import Geometry
from .._geometry.landmarks import LandmarkGeometry
from .._kernels import Kernel
from .._messages import Caveat
from .._statistics.mmd import Member
from .._types import FloatArray
from .calibration import Verdict
from .options import Options


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished test.

    Attributes
    ----------
    sample : All the rows, in the caller's units.
    tested : The rows that gave the p-value, in the caller's units: all but a split's training part.
    geometry : Of `tested`. Its `rows` are as the kernels saw them: standardised, strata levelled.
    options : As requested.
    kernels : With their bandwidths resolved. For the default test, the Gaussian and the Laplacian
        at the median, of which its members' kernels are multiples.
    members : What the statistic sums, or under `truncation="auto"` combines.
    status : "constant" if no row differs from another, "missing" if NaN was propagated. Then
        there are no members, and bandwidths are not resolved.
    snr : For a split, every candidate's signal-to-noise ratio, with an axis for each kernel.
    """

    sample: Sample
    tested: Sample
    geometry: Geometry
    options: Options
    seed: Replay
    kernels: tuple[Kernel, ...]
    members: tuple[Member, ...]
    verdict: Verdict
    caveats: tuple[Caveat, ...] = ()
    status: Literal["tested", "constant", "missing"] = "tested"
    snr: FloatArray | None = None

    @property
    def design(self) -> Design:
        return self.tested.design

    @property
    def truncation(self) -> tuple[int, ...] | None:
        """The d used for each kernel; None for "auto" and "full", or if nothing was tested."""
        if isinstance(self.options.truncation, str) or not self.members:
            return None
        return tuple(int(member.truncation) for member in self.members)

    @property
    def n_landmarks(self) -> int | None:
        geometry = self.geometry
        return geometry.n_landmarks if isinstance(geometry, LandmarkGeometry) else None

    def require_tested(self, subject: str) -> None:
        """Refuse to work out `subject` from data that gave no test."""
        if self.status == "constant":
            raise ValueError(f"The data do not vary, so they say nothing about {subject}.")
        if self.status == "missing":
            raise ValueError(
                f"The data have missing values, so they say nothing about {subject}. "
                'Impute them, or test again with nan_policy="omit".'
            )
