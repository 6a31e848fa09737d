"""The public result of `TwoSampleResult.perturbation`."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from ._analysis.perturbation.ranges import stable_ranges
from ._analysis.perturbation.tables import Sweep
from ._errors import fraction
from ._formats.pickling import pack, unpack
from ._inference.outcome import Outcome
from ._report.perturbation import summarize_sweep
from ._report.render import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class PerturbationResult:
    """How a test, and the directions behind it, respond to the bandwidth."""

    _outcome: Outcome
    _sweep: Sweep

    @property
    def table(self) -> pd.DataFrame:
        """A row for each ``kernel``, ``bandwidth`` and ``truncation`` d. K is the Gram matrix / N.

        ``factor``
            The bandwidth over the one used.
        ``statistic``, ``pvalue``
            The result's own test, with this kernel's bandwidth moved and the others' not.
        ``joint_pvalue``
            The same with every bandwidth times ``factor``; for several kernels on the default grid.
        ``contribution``, ``truncated_statistic``, ``truncated_pvalue``
            Direction d's term, and TMMD(d) with this kernel alone. NaN at a tie or past the rank.
        ``full_statistic``, ``full_pvalue``
            The untruncated MMD with this kernel alone, by permutation.
        ``gram_change``, ``half_gap``, ``condition_holds``
            The operator norm ‖ΔK‖, η = (λ_d − λ_(d+1)) / 2, and whether ‖ΔK‖ < η.
        ``eigenvalue_change``, ``eigenvalue_bound``
            How far λ_d moved, and Weyl's bound.
        ``projector_change``, ``projector_bound``
            How far the projector on the first d directions moved, in operator norm, and
            r / (1 − r) with r = ‖ΔK‖ / η. The bound is NaN where the condition fails.
        ``wasserstein``, ``wasserstein_bound``
            The Wasserstein-1 distance between TMMD(d)'s two limiting null laws, and its bound.
        """
        table = pd.DataFrame(self._sweep.whole_table)
        return table.set_index(["kernel", "bandwidth", "truncation"])

    @property
    def sampling_error(self) -> pd.DataFrame:
        """The paper's sample-size condition for each ``kernel`` and ``truncation``.

        If N is at least ``nobs_needed`` (``condition_holds``), the projector's squared
        Hilbert–Schmidt error is below ``squared_error_bound`` with probability 0.95. The sample's
        ``eigengap`` stands in for the population's.
        """
        return pd.DataFrame(self._sweep.sampling).set_index(["kernel", "truncation"])

    def stable_range(self, alpha: float = 0.05) -> pd.DataFrame:
        """The bandwidths around the one used at which a test's conclusion at `alpha` is the same.

        There is a row for each ``kernel`` and ``test``; "this test" is the result's own. The range
        is from ``lower`` to ``upper``, or ``lower_factor`` to ``upper_factor`` times the bandwidth
        used. ``changes_below`` and ``changes_above`` are False where it only ends with the grid.
        """
        return stable_ranges(self._sweep, fraction(alpha, "alpha"))

    def summary(self, alpha: float = 0.05) -> Summary:
        """A report: print it, or call its ``as_text``, ``as_latex`` or ``as_html``."""
        return summarize_sweep(self._outcome, self._sweep, fraction(alpha, "alpha"))

    def plot(
        self,
        kind: Literal["pvalue", "projector"] | None = None,
        *,
        ax: "Axes | None" = None,
        kernel: str | None = None,
        alpha: float = 0.05,
        title: str | None = None,
        colors: Any = None,
        color_by: Any = None,
    ) -> "Figure | Axes":
        """Draw p-values, and the projector's movement beside its bound, against the bandwidth.

        Parameters
        ----------
        kind : {"pvalue", "projector"}, optional
            One panel. By default both, for each kernel; or "pvalue" if `ax` is given.
        ax : matplotlib.axes.Axes, optional
            Where to draw one panel.
        kernel : str, optional
            A kernel's name in `table`. One panel shows the first by default.
        alpha : float, default 0.05
            The level to mark.
        title, colors, color_by
            As in `TwoSampleResult.plot`. Curves have no rows, so `color_by` is refused.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The axes, for one panel.
        """
        from ._report.plots.figures import plot_sweep, refuse_color_by

        if color_by is not None:
            refuse_color_by("perturbation")
        return plot_sweep(self._sweep, kind, ax, title, colors, kernel, alpha)

    def __getstate__(self) -> dict[str, Any]:
        # The outcome's state carries the format's version.
        return pack(self._outcome) | {"sweep": asdict(self._sweep)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        object.__setattr__(self, "_outcome", unpack(state))
        object.__setattr__(self, "_sweep", Sweep(**state["sweep"]))

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _repr_markdown_(self) -> str:
        return self.summary().as_markdown()
