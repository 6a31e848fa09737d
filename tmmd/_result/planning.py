"""A result's methods for planning another study, with its data as the pilot."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._inference.outcome import Outcome
from .._types import Seed

if TYPE_CHECKING:
    import xarray as xr


class Planning:
    _outcome: Outcome

    def local_power(
        self, nobs1: ArrayLike, *, ratio: float | None = None, alpha: float = 0.05
    ) -> "xr.DataArray":
        """The power of a planned study, by the local-alternative theorem with these data as pilot.

        Parameters
        ----------
        nobs1 : float or array_like
            The planned size of x. The formula is for two groups without clusters or covariates;
            otherwise use `simulate_power`.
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
        from .._analysis.planning.curves import formula_power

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
        from .._analysis.planning.curves import formula_power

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
            The size of x, or of the first group, in a subsample; with clusters, their number.
            Above half the pilot's there is a `TMMDWarning`. More than two groups keep their
            proportions, and take no `ratio`.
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
        from .._analysis.planning.simulation import simulate_power

        return simulate_power(self._outcome, nobs1, ratio, alpha, n_simulations, rng)

    def sample_size(
        self,
        power: float = 0.8,
        *,
        ratio: float | None = None,
        alpha: float = 0.05,
        truncation: int | str | None = None,
        effect_fraction: float = 1.0,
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
        effect_fraction : float, default 1.0
            Plan for this fraction of the pilot's `effect_size`, which is a squared distance: half
            of a shift is about 0.25. A pilot that was noticed for its small p-value overstates
            the effect.

        Returns
        -------
        xarray.Dataset
            Of scalars: ``nobs1`` and ``nobs2``; ``nobs1_low`` and ``nobs1_high``, the sizes at
            the ends of the effect's 90% interval; the ``test``, ``truncation`` and ``method``
            assumed; and ``reliable``. The attribute ``message`` says it in words. If the pilot
            shows no signal the sizes are NaN, with a `TMMDWarning`. The attribute ``unit`` says
            whether they count rows or clusters.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 200, 10))
        >>> size = tmmd.two_sample(x, y + 0.2, rng=0).sample_size(0.9)
        >>> bool(size.nobs1_low < size.nobs1 < size.nobs1_high)
        True
        """
        from .._analysis.planning.sample_size import sample_size

        return sample_size(
            self._outcome, power, ratio, alpha, truncation, effect_fraction=effect_fraction
        )
