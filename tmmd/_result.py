"""The public result. Its methods only delegate, and import what they need when first called."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._errors import warn_urgent
from ._geometry.kernels import KernelFunction
from ._inference.outcome import Outcome
from ._kernels import as_given
from ._types import FloatArray, Seed

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._perturbation import PerturbationResult
    from ._report.render import Summary


@dataclass(frozen=True, eq=False, repr=False)
class TwoSampleResult:
    """The result of `two_sample`. It is frozen, and unpacks to ``(statistic, pvalue)``.

    It holds its own copy of the data (a reference, for Dask arrays), so its methods keep
    working after the caller's arrays change, and after pickling.
    """

    _outcome: Outcome

    @property
    def statistic(self) -> float:
        """N times the unbiased squared MMD, truncated or not, and summed over kernels.

        For ``truncation="auto"``, −log₁₀ of the harmonic mean of the members' p-values.
        """
        return self._outcome.calibration.statistic

    @property
    def pvalue(self) -> float:
        """The chance of a statistic this large if the distributions were the same. Never 0."""
        return self._outcome.calibration.pvalue

    @property
    def nobs(self) -> tuple[int, ...]:
        """The rows of x and of y, without those omitted for missing values."""
        return tuple(self._outcome.sample.design.group_sizes.tolist())

    @property
    def n_omitted(self) -> tuple[int, ...]:
        """The rows of x and of y that ``nan_policy="omit"`` dropped."""
        return self._outcome.sample.n_omitted

    @property
    def kernels(self) -> tuple[KernelFunction, ...]:
        """The kernels, each with the ``bandwidth`` that was used."""
        return tuple(map(as_given, self._outcome.kernels))

    @property
    def truncation(self) -> int | tuple[int, ...] | str:
        """The number of directions used (a tuple for several kernels), "auto" or "full"."""
        from ._report.settings import resolved_truncation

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

        The seed is under ``"rng"``, even if none was given. NumPy may give a seed other
        resamples in another of its versions: under one, this checks the replay, and warns if it
        does not give the stored p-value.
        """
        from ._analysis.replay import replay_caveats
        from ._report.settings import settings

        warn_urgent(replay_caveats(self._outcome))
        return settings(self._outcome)

    @property
    def null_distribution(self) -> FloatArray:
        """The statistic under the null: its resamples, or 999 quantiles of its limit law."""
        from ._analysis.diagnostics import null_distribution

        return null_distribution(self._outcome.calibration)

    @property
    def components(self) -> "xr.Dataset":
        """The directions, by ``kernel`` and ``direction``.

        These are the directions tested; for "auto" and "full", the first five.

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
        """
        from ._report.tables import components

        return components(self._outcome)

    @property
    def snr(self) -> "xr.DataArray | None":
        """For a split, each candidate truncation's signal-to-noise ratio on the training part."""
        from ._report.tables import snr

        return snr(self._outcome)

    def summary(self) -> "Summary":
        """A report: print it, or call its ``as_text``, ``as_latex`` or ``as_html``."""
        from ._report.summary import summarize

        return summarize(self._outcome)

    def summary_frame(self) -> "pd.DataFrame":
        """A row for each member of the test: kernel, bandwidth, truncation, statistic, p-value.

        A member's p-value is its own, not adjusted for the others. Report the result's.
        """
        from ._report.tables import member_frame

        return member_frame(self._outcome)

    def feature_contributions(self) -> "pd.DataFrame":
        """Which features carry the difference that the test found, strongest first.

        This is a description, not a test of each feature: some feature comes first even when
        the samples do not differ, and a feature may rank high only by following another.

        Returns
        -------
        pandas.DataFrame
            Indexed by feature, with these columns.

            ``contribution``
                The feature's share; they sum to 1. It grows with how far the feature's level,
                spread and covariances tell the groups apart, and with how much of that the test
                saw.
            ``change``
                "higher", "lower", "more variable" or "less variable" in y, or two of these, at
                a false discovery rate of 5%. Otherwise "unclear".
            ``mean_difference``, ``sd_ratio``
                y less x, in the data's units, and y over x. Both are taken within strata.
            ``direction_1``, ...
                The part of the contribution that one direction sees. With several kernels,
                the kernel's name comes first.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 80, 10))
        >>> y[:, 3] += 2
        >>> y[:, 7] *= 3
        >>> tmmd.two_sample(x, y, rng=0).feature_contributions()["change"].head(2).to_dict()
        {3: 'higher', 7: 'more variable'}
        """
        from ._report.features import contribution_frame

        return contribution_frame(self._outcome)

    def perturbation(
        self, bandwidths: "ArrayLike | Mapping[str, ArrayLike] | None" = None
    ) -> "PerturbationResult":
        """Check whether another bandwidth would change the conclusion.

        The test is repeated with the same distances and the same resamples, moving one kernel at
        a time. This checks a result; picking the smallest p-value from it would invalidate one.

        Parameters
        ----------
        bandwidths : array_like or mapping, optional
            Lengths to try, for every kernel or by kernel name. The bandwidth used is always
            added. By default, a geometric grid from a quarter of it to four times it.

        Returns
        -------
        PerturbationResult
            With ``table``, ``sampling_error``, ``stable_range()``, ``summary()`` and ``plot()``.

        Examples
        --------
        >>> import tmmd
        >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
        >>> check = tmmd.two_sample(x, y, truncation=5).perturbation([20, 40, 80])
        >>> print(check.stable_range().loc[("gaussian", "this test"), ["lower", "upper"]].tolist())
        [20.0, 80.0]
        """
        from ._analysis.perturbation.tables import sweep
        from ._perturbation import PerturbationResult

        return PerturbationResult(self._outcome, sweep(self._outcome, bandwidths))

    def to_r(self) -> Any:
        """The result as an R ``htest``, with the effect size and its 95% interval. Needs rpy2.

        Returns
        -------
        rpy2.robjects.ListVector
            R prints it as it does the result of ``t.test``, and broom can tidy it.
        """
        from ._report.to_r import to_r

        return to_r(self._outcome)

    def plot(
        self, kind: str | None = None, *, ax: "Axes | None" = None, **options: Any
    ) -> "Figure | Axes":
        """Draw the result: an overview of four panels, or one plot.

        Parameters
        ----------
        kind : str, optional
            By default the overview, or "scores" if `ax` is given. Its panels are:

            "scores"
                The samples on the two directions that tell them apart best.
            "null"
                The null distribution and the statistic.
            "evidence"
                The p-value at each truncation.
            "spectrum"
                The leading eigenvalues.

            The other plots are:

            "features"
                The strongest of `feature_contributions`. Takes ``top=15``.
            "power"
                Takes ``curves``, from `local_power`, `fixed_power` or `simulate_power`; or
                the arguments of `local_power`, where ``nobs1`` is optional.
            "perturbation"
                P-values by bandwidth. Takes ``bandwidths``, ``kernel`` and ``alpha``.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        **options
            As listed above.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The figure for the overview, and otherwise the axes.

        Examples
        --------
        >>> import tmmd
        >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
        >>> result = tmmd.two_sample(x, y, rng=0)
        >>> len(result.plot().axes)
        4
        >>> len(result.plot("features", top=5).patches)
        5
        """
        from ._report.plots.draw import plot

        return plot(self._outcome, kind, ax, options)

    def __getstate__(self) -> dict[str, Any]:
        from ._formats.pickling import pack

        return pack(self._outcome)

    def __setstate__(self, state: dict[str, Any]) -> None:
        from ._formats.pickling import unpack

        object.__setattr__(self, "_outcome", unpack(state))

    @property
    def effect_size(self) -> float:
        """The squared MMD that the test's directions carry: ``statistic / N``.

        For "auto" and "full", the untruncated squared MMD of the first kernel. The plug-in bias
        is removed, so the estimate can be below zero when there is little effect.
        """
        from ._analysis.effect.estimate import effect_size

        return effect_size(self._outcome)

    @property
    def effect_size_se(self) -> float:
        """The standard error of `effect_size`. Its law is skewed near zero: use `conf_int`."""
        from ._analysis.effect.estimate import effect_size_se

        return effect_size_se(self._outcome)

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """A confidence interval for the effect size.

        It holds near the null, and widens where the eigengap at the truncation is too small to
        fix the directions. That, or a very small group, raises a `TMMDWarning`.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the confidence level.

        Returns
        -------
        low, high : float
            A named tuple. Neither limit is below zero.

        Examples
        --------
        >>> import tmmd
        >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
        >>> result = tmmd.two_sample(x, y, rng=0)
        >>> low, high = result.conf_int()
        >>> 0 < low < result.effect_size < high
        True
        """
        from ._analysis.effect.estimate import conf_int

        return conf_int(self._outcome, alpha)

    def local_power(
        self, nobs1: ArrayLike, *, ratio: float | None = None, alpha: float = 0.05
    ) -> "xr.DataArray":
        """The power of a planned study, by the local-alternative theorem with these data as pilot.

        Parameters
        ----------
        nobs1 : float or array_like
            The planned size of x.
        ratio : float, optional
            The size of y over that of x. By default, and always with strata, the observed one.
        alpha : float, default 0.05
            The level of the planned test.

        Returns
        -------
        xarray.DataArray
            Power by ``truncation`` and ``nobs1``: one curve for an integer or split truncation,
            and otherwise one for each of d = 1…5 of the first kernel. The coordinate ``test``
            names each curve's test. ``reliable`` is False, with a `TMMDWarning`, where the
            eigengap is too small for the formula, or the groups too unlike in size and spread.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 300, 5))
        >>> pilot = tmmd.two_sample(x, 1.2 * y, truncation=1)
        >>> pilot.local_power([25, 50, 100]).sizes
        Frozen({'truncation': 1, 'nobs1': 3})
        """
        from ._analysis.planning.curves import formula_power

        return formula_power(self._outcome, "local", nobs1, ratio, alpha)

    def fixed_power(
        self, nobs1: ArrayLike, *, ratio: float | None = None, alpha: float = 0.05
    ) -> "xr.DataArray":
        """The power of a planned study, by the fixed-alternative theorem's normal limit.

        It takes and returns what `local_power` does. Prefer that one where the power is low.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 300, 5))
        >>> tmmd.two_sample(x, 1.2 * y, truncation=1).fixed_power(200).item() > 0.9
        True
        """
        from ._analysis.planning.curves import formula_power

        return formula_power(self._outcome, "fixed", nobs1, ratio, alpha)

    def simulate_power(
        self,
        nobs1: ArrayLike,
        *,
        ratio: float | None = None,
        alpha: float = 0.05,
        n_simulations: int = 200,
        rng: Seed = None,
    ) -> "xr.DataArray":
        """The power of this result's own test, run on subsamples drawn without replacement.

        Parameters
        ----------
        nobs1 : int or array_like
            The size of x in a subsample. Above half the pilot's there is a `TMMDWarning`.
        ratio, alpha
            As in `local_power`.
        n_simulations : int, default 200
            The number of subsamples of each size.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        xarray.DataArray
            Laid out as in `local_power`, with one curve. The coordinate ``mc_error`` is the Monte
            Carlo standard error, which leaves out the pilot's own sampling error.

        Examples
        --------
        >>> import tmmd
        >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
        >>> result = tmmd.two_sample(x, y, truncation="full", rng=0)
        >>> result.simulate_power(10, n_simulations=20, rng=0).item() > 0.5
        True
        """
        from ._analysis.planning.simulation import simulate_power

        return simulate_power(self._outcome, nobs1, ratio, alpha, n_simulations, rng)

    def sample_size(
        self,
        power: float = 0.8,
        *,
        ratio: float | None = None,
        alpha: float = 0.05,
        truncation: int | str | None = None,
    ) -> "xr.Dataset":
        """The size of each group that reaches `power`, with these data as the pilot.

        Parameters
        ----------
        power : float, default 0.8
            The power wanted.
        ratio, alpha
            As in `local_power`.
        truncation : int or "full", optional
            The test to plan for. By default this result's own, if it clearly sees the effect and
            a formula can be trusted for it; otherwise the truncated or untruncated test that
            needs the fewest rows.

        Returns
        -------
        xarray.Dataset
            Of scalars: ``nobs1`` and ``nobs2``; ``nobs1_low`` and ``nobs1_high``, the sizes at
            the ends of the effect's 90% interval; the ``test``, ``truncation`` and ``method``
            assumed; and ``reliable``. The attribute ``message`` says it in words. If the pilot
            shows no signal the sizes are NaN, with a `TMMDWarning`.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 200, 10))
        >>> size = tmmd.two_sample(x, y + 0.2, rng=0).sample_size(0.9)
        >>> bool(size.nobs1_low < size.nobs1 < size.nobs1_high)
        True
        """
        from ._analysis.planning.sample_size import sample_size

        return sample_size(self._outcome, power, ratio, alpha, truncation)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> float:
        return (self.statistic, self.pvalue)[index]

    def __repr__(self) -> str:
        return f"TwoSampleResult(statistic={self.statistic:.6g}, pvalue={self.pvalue:.6g})"
