"""A result's methods for showing it: in words, in tables, in figures and in R."""

from typing import TYPE_CHECKING, Any

from .._inference.outcome import Outcome

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._report.render import Summary


class Reporting:
    _outcome: Outcome

    def summary(self, *, detail: bool = False) -> "Summary":
        """A report. Print it, or call ``as_text``, ``as_markdown``, ``as_latex`` or ``as_html``.

        It gives the verdict, the size of the difference, the leading features, and any note that
        could change a decision.

        Parameters
        ----------
        detail : bool, default False
            Report on the test instead: its design, its effect sizes, its members or directions,
            and every note.
        """
        from .._report.brief import brief_summary
        from .._report.summary import summarize

        return summarize(self._outcome) if detail else brief_summary(self._outcome)

    def summary_frame(self) -> "pd.DataFrame":
        """A row for each member of the test.

        Returns
        -------
        pandas.DataFrame
            With these columns.

            ``kernel``, ``bandwidth``, ``truncation``
                For a member that is not an MMD, ``kernel`` is "features" or "neighbours", and
                the other two are missing.
            ``statistic``, ``pvalue``
                The member's own, not adjusted for the others. Report the result's p-value.
            ``view``, ``sees``
                The form of the data that it looks at, and the kind of difference that it is for.
            ``weight``, ``evidence``
                Its share of a combination before and after the labels were seen. Each sums to 1,
                and is NaN if the members are added up and not combined.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 40, 10))
        >>> members = tmmd.two_sample(x, 2 * y, rng=0).summary_frame()
        >>> members[["weight", "evidence"]].sum().round(6).tolist()
        [1.0, 1.0]
        """
        from .._report.tables import member_frame

        return member_frame(self._outcome)

    def methods(self) -> str:
        """A paragraph for a paper: the test, the design, the numbers, the seed and the citation.

        Examples
        --------
        >>> import tmmd
        >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
        >>> print(tmmd.two_sample(x, y, rng=0).methods())
        We compared EWS (n = 23) and RMS (n = 20) on 2,308 features with a kernel two-sample ...
        """
        from .._report.methods import methods_paragraph

        return str(methods_paragraph(self._outcome))

    def plot(
        self,
        kind: str | None = None,
        *,
        ax: "Axes | None" = None,
        title: str | None = None,
        colors: Any = None,
        color_by: Any = None,
        **options: Any,
    ) -> "Figure | Axes":
        """Draw the result: the difference in two panels, or one plot.

        Parameters
        ----------
        kind : str, optional
            By default the first two of these, or the first alone if `ax` is given. Distances have
            "ordination" for the second. A gradient or an interaction has "scores" and
            "feature_tests".

            "separation"
                The rows along the `witness`, each placed by the other rows, with the AUC.
            "leading"
                The ``top=5`` features of `feature_tests`, by group.
            "ordination"
                The first two principal coordinates of the test's distance, with each group's hull.

            "overview" is a figure of these four, which show how the test worked:

            "scores"
                The rows on the two directions of `components` that tell the groups apart best.
            "null"
                The null distribution and the statistic.
            "evidence"
                Each member's p-value; or for one statistic, the p-value at each truncation.
            "spectrum"
                The leading eigenvalues.

            The other plots are:

            "pairwise"
                Effect sizes as a matrix, or against a control. Takes ``table``, from `pairwise`,
                or that method's arguments. Of many groups, it shows the ``top=20``.
            "feature_tests"
                A volcano plot of the differences in means, which names the ``top=6`` features.
                Takes ``table``, from `feature_tests`.
            "witness"
                The rows in two dimensions, coloured by `witness`, with flagged rows ringed. Takes
                ``embedding``, two columns of your own that are matched to rows as `color_by` is.
            "features"
                The strongest of `feature_contributions`. Takes ``top=15``.
            "power"
                The power of this test by sample size. Takes ``nobs1``, ``ratio`` and ``alpha``;
                or ``curves``, from `local_power`, `fixed_power` or `simulate_power`.
            "perturbation"
                P-values by bandwidth. Takes ``bandwidths``, ``kernel`` and ``alpha``.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        title : str, optional
            Replaces the plot's own; ``""`` removes it.
        colors : color, list, dict or colormap, optional
            Colours for the groups or the curves, in order or by name. For a continuous scale, a
            colormap, or colours to blend.
        color_by : array_like or {"group", "stratum", "cluster"}, optional
            What to colour the rows by, in the plots that show them. A vector may be categorical
            or continuous. It is matched to the rows by name if both have names, and is otherwise
            in the order of the data: for `two_sample`, x's rows and then y's.
        **options
            As listed above.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The figure if it has several panels, and otherwise the axes.

        Examples
        --------
        >>> import tmmd
        >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
        >>> result = tmmd.two_sample(x, y, rng=0)
        >>> len(result.plot().axes)
        2
        >>> len(result.plot("features", top=5).patches)
        5
        >>> ax = result.plot("scores", title="Tumours", colors={"EWS": "teal", "RMS": "tomato"})
        """
        from .._report.plots.figures import plot_result
        from .._scan.pairwise import pairwise

        if color_by is not None:
            options["color_by"] = color_by
        return plot_result(self._outcome, pairwise, kind, ax, title, colors, options)

    def to_r(self) -> Any:
        """The result as an R ``htest``, with the effect size and its 95% interval. Needs rpy2.

        Returns
        -------
        rpy2.robjects.ListVector
            R prints it as it does the result of ``t.test``, and broom can tidy it.
        """
        from .._report.to_r import to_r

        return to_r(self._outcome)
