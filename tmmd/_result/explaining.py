"""A result's methods for finding what differs: which groups, which features and which rows."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._inference.outcome import Outcome
from .dispersion import DispersionResult

if TYPE_CHECKING:
    import pandas as pd

    from .._perturbation import PerturbationResult


class Explaining:
    _outcome: Outcome

    def pairwise(self, control: Any = None, correction: str = "holm") -> "pd.DataFrame":
        """Which groups differ: this test on every pair, or on each group and a control.

        Each test permutes the rows of its own two groups only, so a third group cannot disturb it.

        Parameters
        ----------
        control : label, optional
            The group to compare each of the others with. By default, all pairs are compared.
        correction : str, default "holm"
            How to adjust for the number of comparisons, as in `scan`.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``group`` and ``reference``, with the columns of `scan`, such as ``pvalue``,
            ``pvalue_adjusted`` and ``effect_size``. The effect sizes share one bandwidth, so they
            can be compared. ``r_squared`` is that of the pair's rows alone.

        Examples
        --------
        >>> import tmmd
        >>> khan = tmmd.datasets.load("khan")
        >>> result = tmmd.k_sample(khan.data, khan.labels, truncation="full", rng=0)
        >>> len(result.pairwise()), len(result.pairwise(control="EWS"))
        (6, 3)
        """
        from .._scan.pairwise import pairwise

        return pairwise(self._outcome, control, correction)

    def dispersion(self) -> DispersionResult:
        """Whether some groups are more dispersed than others, by the test's distance.

        Without a metric that is the Euclidean. Strata, clusters and covariates are respected.
        The test is cautious in small groups: a large p-value does not show equal dispersion.

        Returns
        -------
        DispersionResult
            ``spread`` is each group's mean distance from its centroid, as in vegan's
            ``betadisper(type = "centroid")``, at the mean of any strata and covariates. It runs low
            in a small group. ``statistic`` is an F of the squared distances, which is corrected
            for that, and ``pvalue`` comes from the test's permutations.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 30, 10))
        >>> wider = tmmd.two_sample(x, 2 * y, rng=0).dispersion()
        >>> wider.pvalue, wider.spread.round(1).tolist()
        (0.001, [3.1, 6.0])
        >>> tmmd.two_sample(x, y + 2, rng=0).dispersion().pvalue > 0.05
        True
        """
        import pandas as pd

        from .._analysis.dispersion import dispersion

        statistic, pvalue, spread = dispersion(self._outcome)
        groups = pd.Index(self._outcome.sample.names.groups, name="group")
        return DispersionResult(statistic, pvalue, pd.Series(spread, groups, name="spread"))

    def component_scores(self) -> "pd.DataFrame":
        """The rows' coordinates on the directions of `components`, to put beside the data.

        Returns
        -------
        pandas.DataFrame
            A row for each observation that was tested, in the order of the data and under its
            name, with its ``group``, ``direction_1`` and so on. With several kernels, the kernel's
            name comes first.

        Examples
        --------
        >>> import tmmd
        >>> khan = tmmd.datasets.load("khan")
        >>> scores = tmmd.k_sample(khan.data, khan.labels, truncation=2).component_scores()
        >>> scores.columns.tolist(), scores.index.equals(khan.data.index)
        (['group', 'direction_1', 'direction_2'], True)
        """
        from .._report.tables import score_frame

        return score_frame(self._outcome)

    def feature_tests(self) -> "pd.DataFrame":
        """A test of each feature, for a shift or a change of spread, with error rates.

        Use this to name features as findings, and `feature_contributions` to describe what the
        overall test saw. Strata, clusters and covariates are respected.

        Returns
        -------
        pandas.DataFrame
            Indexed by feature, strongest first, with these columns among others.

            ``change``
                "up", "down", "wider" or "narrower", in y against x. If the groups have names,
                it is in ``group`` against the rest. "up in rank" and "down in rank" are shifts of
                the ranks that the mean follows weakly or not at all, as in overdispersed counts.
            ``mean_difference``, ``mean_difference_low``, ``mean_difference_high``
                The shift in the data's units, and its 95% interval: Welch's, over the independent
                units. It does not allow for picking the strongest of many features, and is too
                short for very skewed values. It may span 0 although the ranks differ.
            ``smd``, ``sd_ratio``
                The shift over the rows' standard deviation within groups, which is Cohen's d; and
                the ratio of the standard deviations. The first's is not adjusted for strata or
                covariates, and small strata pull the ratio towards 1.
            ``effect_size``
                The change in the mean normal score, or in its mean size, which is what is tested.
            ``pvalue``
                For that feature's observed values alone. A category has one test over its levels,
                and ``level`` names the one that changed most.
            ``pvalue_adjusted``
                Keep the features below 0.05 for a false discovery rate of 5%.
            ``pvalue_fwer``
                Keep those below 0.05 for at most a 5% chance of any false one, provided that
                the unchanged features are correlated alike in each group.
            ``value``, ``value_share_difference``, ``value_pvalue``, ``value_pvalue_adjusted``
                After the default test, if some feature repeats a value: the one whose share of the
                rows changed most clearly, such as -999, and its test.
            ``gap_share_difference``, ``gap_pvalue``, ``gap_pvalue_adjusted``
                With ``nan_policy="keep"``: the change in the share of rows that lack the feature,
                and its test.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 80, 10))
        >>> y[:, 3] += 2
        >>> y[:, 7] *= 3
        >>> table = tmmd.two_sample(x, y, rng=0).feature_tests()
        >>> table.loc[[3, 7], "change"].tolist()
        ['up', 'wider']
        """
        from .._report.feature_tests import feature_test_frame

        return feature_test_frame(self._outcome)

    def witness(self, new: Any = None) -> "pd.DataFrame":
        """Which rows carry the difference: how typical each is of one group rather than another.

        A row's score is computed without that row. This finds a subpopulation that one group has
        more of, or a batch that has drifted.

        Parameters
        ----------
        new : array_like, optional
            Unseen rows to score instead, with the same features.

        Returns
        -------
        pandas.DataFrame
            A row for each observation, in the order of the data and under its name, with these
            columns. Rows of `new` have no ``group``, p-value or flag.

            ``group``, ``typical_of``
                Its own group, and the one that it most resembles.
            ``witness``
                Above 0 if it is typical of x, or the first group. With more than two groups, how
                typical it is of its own; ``witness_<name>`` then has that for each group.
            ``pvalue_fwer``, ``flagged``
                Its p-value, adjusted for all the rows, and whether that is at most 0.05. If the
                groups do not differ at all, any row is flagged in at most 5% of studies. If they
                do, rows of a part that did not change may be flagged too.

        Examples
        --------
        >>> import numpy as np, tmmd
        >>> x, y = np.random.default_rng(0).normal(size=(2, 80, 10))
        >>> y[::7] += 3
        >>> result = tmmd.two_sample(x, y, rng=0)
        >>> len(result.witness()), len(result.witness(new=y[:5]))
        (160, 5)
        """
        from .._report.witness import witness_frame

        return witness_frame(self._outcome, new)

    def feature_contributions(self) -> "pd.DataFrame":
        """Which features carry the difference that the test found, strongest first.

        This is a description, not a test of each feature: some feature comes first even when
        the samples do not differ, and a feature may rank high only by following another. For
        p-values, see `feature_tests`.

        Returns
        -------
        pandas.DataFrame
            Indexed by feature, with these columns.

            ``contribution``
                The feature's share; they sum to 1. It grows with how far the feature's level,
                spread and covariances tell the groups apart, and with how much of that the test
                saw.
            ``change``
                "higher", "lower", "more variable" or "less variable" in y, or two of these, if
                `feature_tests` finds it at a false discovery rate of 5%. Otherwise "unclear"; or
                "more gaps" or "fewer gaps", if only those differ.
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
        from .._report.features import contribution_frame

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
        from .._analysis.perturbation.tables import sweep
        from .._perturbation import PerturbationResult

        return PerturbationResult(self._outcome, sweep(self._outcome, bandwidths))
