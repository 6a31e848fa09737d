"""A result's measures of how large the difference is."""

from .._inference.outcome import Outcome


class Effects:
    _outcome: Outcome

    @property
    def effect_size(self) -> float:
        """The squared MMD that the test's directions carry: ``statistic / N``.

        For a recipe and for "full", the untruncated squared MMD of the first kernel. The plug-in
        bias is removed, so the estimate can be below zero when there is little effect.

        With covariates that is the squared MMD between the groups at equal covariates, which is
        estimated apart from the test. `summary` names the estimand.
        """
        from .._analysis.effect.estimate import effect_size

        return effect_size(self._outcome)

    @property
    def effect_size_se(self) -> float:
        """The standard error of `effect_size`. Its law is skewed near zero: use `conf_int`."""
        from .._analysis.effect.estimate import effect_size_se

        return effect_size_se(self._outcome)

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """A confidence interval for the effect size.

        It holds near the null, and widens where the eigengap at the truncation is too small to
        fix the directions. That, or a very small group, raises a `TMMDWarning`. Where a design
        has no interval, as with under four clusters in a group, a ValueError says why.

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
        from .._analysis.effect.estimate import conf_int

        return conf_int(self._outcome, alpha)

    @property
    def r_squared(self) -> float:
        """The share of the squared distances that lies between the groups, as in PERMANOVA.

        It is for the test's ``metric``, Euclidean by default, and so measures shifts and not
        changes of spread. Chance alone gives about (k − 1) / (N − 1) for k groups of N rows in
        all; `summary` prints the figure for this design.

        Examples
        --------
        >>> import tmmd
        >>> tmmd.two_sample([0, 1, 2], [4, 5, 6], rng=0).r_squared  # 24 / 28
        0.857142...
        """
        from .._analysis.r_squared import r_squared

        return r_squared(self._outcome)

    @property
    def auc(self) -> float:
        """How well `witness` tells the groups apart: 0.5 by chance, and 1 if perfectly.

        It is the chance that a row of a group scores as more typical of that group than a row of
        another does, when neither helped to make the score. With few rows or clusters, chance
        alone can make it large: see `auc_interval`.

        Examples
        --------
        >>> import tmmd
        >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
        >>> tmmd.two_sample(x, y, rng=0).auc > 0.8
        True
        """
        from .._analysis.rows.auc import auc

        return auc(self._outcome)

    @property
    def auc_interval(self) -> tuple[float, float]:
        """A 95% interval for `auc`. With few rows or clusters it is wide, and so is chance's range.

        It describes a witness that is fitted to samples of this size, and is no test.
        """
        from .._analysis.rows.auc import auc_interval

        return auc_interval(self._outcome)
