"""The public result. Its methods only delegate, and import what they need when first called."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._errors import warn_urgent
from .._geometry.kernels import KernelFunction
from .._inference.outcome import Outcome
from .._kernels import as_given
from .._types import FloatArray
from .effects import Effects
from .explaining import Explaining
from .planning import Planning
from .reporting import Reporting

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class TwoSampleResult(Reporting, Effects, Explaining, Planning):
    """The result of `two_sample` or `k_sample`. It is frozen, and unpacks to two numbers.

    Those are ``(statistic, pvalue)``. It holds its own copy of the data (a reference, for Dask
    arrays), so its methods keep working after the caller's arrays change, and after pickling.
    """

    _outcome: Outcome

    @property
    def statistic(self) -> float:
        """N times the unbiased squared MMD, truncated or not, and summed over kernels.

        With more than two groups, the mean of that over pairs of groups. For a recipe, such as
        the default, it is −log₁₀ of the weighted harmonic mean of the members' p-values.
        """
        return self._outcome.calibration.statistic

    @property
    def pvalue(self) -> float:
        """The chance of a statistic this large if the distributions were the same. Never 0."""
        return self._outcome.calibration.pvalue

    @property
    def nobs(self) -> tuple[int, ...]:
        """The rows of each group, x before y, without those omitted for missing values."""
        return tuple(self._outcome.sample.design.group_sizes.tolist())

    @property
    def n_omitted(self) -> tuple[int, ...]:
        """The rows of each group that ``nan_policy="omit"`` dropped."""
        return self._outcome.sample.n_omitted

    @property
    def groups(self) -> tuple[str, ...]:
        """The groups' names, in the order of `nobs`."""
        return self._outcome.sample.names.groups

    @property
    def kernels(self) -> tuple[KernelFunction, ...]:
        """The kernels, each with the ``bandwidth`` that was used."""
        return tuple(map(as_given, self._outcome.kernels))

    @property
    def truncation(self) -> int | tuple[int, ...] | str:
        """The number of directions used (a tuple for several kernels), "full", or a recipe."""
        from .._report.settings import resolved_truncation

        return resolved_truncation(self._outcome.plan, self._outcome.truncation)

    @property
    def method(self) -> str:
        """How the p-value was obtained: "asymptotic", "bootstrap" or "permutation"."""
        return self._outcome.plan.method

    @property
    def n_landmarks(self) -> int | None:
        """The number of landmarks; None if the test was exact."""
        return self._outcome.n_landmarks

    @property
    def settings(self) -> Mapping[str, Any]:
        """Arguments that replay this test: ``two_sample(x, y, **result.settings)``.

        For a gradient or an interaction, they are those of `manova`, after its first three.

        The seed is under ``"rng"``, even if none was given. NumPy may give a seed other
        resamples in another of its versions: under one, this checks the replay, and warns if it
        does not give the stored p-value.
        """
        from .._analysis.replay import replay_caveats
        from .._report.settings import settings

        warn_urgent(replay_caveats(self._outcome))
        return settings(self._outcome)

    @property
    def null_distribution(self) -> FloatArray:
        """The statistic under the null: its resamples, or 999 quantiles of its limit law."""
        from .._analysis.diagnostics import null_distribution

        return null_distribution(self._outcome.calibration)

    @property
    def components(self) -> "xr.Dataset":
        """The directions, by ``kernel`` and ``direction``.

        These are the directions tested; for a recipe and for "full", the first five.

        ``eigenvalue``, ``eigengap``
            Of the pooled Gram matrix over N, and the drop to the next one.
        ``component``, ``std_error``, ``pvalue``
            The mean score of x less that of y, its standard error under the null, and the
            asymptotic p-value of that direction alone, not adjusted for the others.
        ``contribution``
            The direction's term in the truncated statistic.
        ``scores``
            The coordinates of each ``observation``, whose ``group`` is a coordinate. The largest
            score of a direction is positive.
        ``mean_score``, ``chi_squared``
            For more than two groups only: each group's mean score, by ``level``, and the statistic
            of the direction's test, with a degree of freedom fewer than there are groups. Then
            ``component`` is the root mean square difference over pairs, and has no ``std_error``.
        """
        from .._report.tables import components

        return components(self._outcome)

    @property
    def snr(self) -> "xr.DataArray | None":
        """For a split, each candidate truncation's signal-to-noise ratio on the training part."""
        from .._report.tables import snr

        return snr(self._outcome)

    def __getstate__(self) -> dict[str, Any]:
        from .._formats.pickling import pack

        return pack(self._outcome)

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .._formats.pickling import unpack

        object.__setattr__(self, "_outcome", unpack(state))

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> float:
        return (self.statistic, self.pvalue)[index]

    def __repr__(self) -> str:
        groups = f", groups={len(self.nobs)}" if len(self.nobs) > 2 else ""
        return f"TwoSampleResult(statistic={self.statistic:.6g}, pvalue={self.pvalue:.6g}{groups})"
