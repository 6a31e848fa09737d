"""The squared MMD between the groups at equal covariates.

The test regresses the rows on the covariates alone, as it may not look at the groups. That also
removes the part of the groups' difference that the covariates predict. Here the slopes are those of
the whole model, which leave it in.

Fit the rows to the groups and the p columns of covariates together. Let uᵢ be row i's group effect
plus f times its residual, where f² = 1 + p / (the residuals' degrees of freedom) gives back the
variance that the covariates took. Let K be the Gram matrix of the u, and let aᵀy be the fitted
difference of two groups in the same model. Then aᵀKa exceeds their squared MMD by Σ aᵢ² σᵢ², where
σᵢ² is the variance of φ(uᵢ).

The model's residuals in feature space give an estimate sᵢ² of σᵢ². The part of it that is linear in
u was stretched by f², while aᵀu was not, and with many columns that matters. Along the covariates,
less what the groups fit of them, u is flat. So the mean r of vᵀKv over such unit vectors v holds
only the other part, and σᵢ² is taken as r + (sᵢ² − r) / f². For a linear kernel this is the usual
unbiased estimate.

An error in the slopes translates rows, which leaves a squared MMD unchanged to first order, so the
interval needs no term for it.

Regression also mixes each row with the others, so a difference of variances shrinks by 1 − h, where
h = (p + 1) / N. The upper limit is therefore divided by (1 − h)². The lower is multiplied by 1 − h,
a margin chosen by simulation.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt

import numpy as np

from ..._design.design import Design
from ..._design.model import Model
from ..._geometry.adjust import StratifiedRows, standardized
from ..._geometry.base import Geometry
from ..._geometry.choose import exact_geometry
from ..._geometry.kernels import CustomKernel, Kernel
from ..._geometry.partialling import partialled
from ..._inference.measuring import measured_rows
from ..._inference.outcome import Outcome
from ..._input.rows import Rows
from ..._types import FloatArray
from .untruncated import unit_variances

# Beyond this share of the units, a regression leaves too little of each row for an interval.
MOST_LEVERAGE = 0.3


class JointModel(Model):
    """Each group is set against all, with the other groups fitted too.

    Set against the rest as one, it would be compared most with the groups of like covariates.
    """

    @cached_property
    def effects(self) -> FloatArray:
        """A row for each group, whose product with y is its fitted mean less the overall one."""
        return self.group_effects(self.contrasts)

    @cached_property
    def gains(self) -> FloatArray:
        """What makes the squared effects add up to the mean over pairs, with weights n_g n_h."""
        shares = self.group_sizes / self.size
        gains: FloatArray = 2 * shares / (1 - shares @ shares)
        return gains

    @cached_property
    def estimators(self) -> FloatArray:
        estimators: FloatArray = np.sqrt(self.gains)[:, None] * self.effects
        return estimators


@dataclass(frozen=True, eq=False)
class Equalized:
    """The rows as if their covariates were equal.

    Attributes
    ----------
    stretch : The factor on each residual that gives back the spread that fitting took.
    """

    geometry: Geometry
    kernel: Kernel
    model: JointModel
    stretch: float

    @property
    def estimate(self) -> float:
        return float(self.model.gains @ self._products.diagonal())

    def between(self, first: int, second: int) -> float:
        """The squared MMD of two of the groups."""
        products = self._products
        return float(
            products[first, first] + products[second, second] - 2 * products[first, second]
        )

    @cached_property
    def _products(self) -> FloatArray:
        """The inner products of the groups' effects in the kernel's space, less their noise's."""
        model, count = self.model, self.model.n_groups
        axes = model.whole.basis - model.unadjusted.axes @ (
            model.unadjusted.axes.T @ model.whole.basis
        )
        vectors = np.vstack([model.effects, axes.T])
        vectors = vectors if model.pooling is None else model.pooling.spread(vectors)
        products = vectors @ self.geometry.dot(self.kernel, vectors.T)
        variances = unit_variances(self.geometry, self.kernel, model)
        if model.adjusted:
            # The part of the noise that is linear in the rows was stretched in the residuals, but
            # not in the effects. Along the covariates the rows are flat, so only the rest is seen.
            rest = products[count:, count:].trace() / np.sum(axes**2)
            variances = rest + (variances - rest) / self.stretch**2
        unbiased: FloatArray = (
            products[:count, :count] - model.effects * variances @ model.effects.T
        )
        return unbiased


def design_to_equalize(outcome: Outcome) -> Design | None:
    """The tested rows' design with its covariates, if the effect size is at equal covariates.

    A truncation's directions are the test's own, and a kernel function needs its rows as they are.
    """
    plan, design = outcome.plan, outcome.sample.design
    if design.covariates is None or plan.truncates or not plan.corrected:
        return None
    if outcome.status != "tested" or isinstance(outcome.asked_kernels[0], CustomKernel):
        return None
    if outcome.draws.thinned is not None:
        design = design.subset(outcome.draws.thinned)
    # Factors that the test took for strata stay so, if they have too many levels to regress on.
    affordable = outcome.design.adjusted or mean_leverage(design.model) <= MOST_LEVERAGE
    return design if design.adjusted and affordable else None


def equalized(outcome: Outcome) -> Equalized | None:
    """None where the effect size is the test's own statistic over N."""
    if (design := design_to_equalize(outcome)) is None:
        return None
    by_row = JointModel(design.groups, design.strata, design.covariates)
    whole, units = by_row.whole, design.model
    # Means need no more: a linear kernel does not see the spread.
    taken = 0 if outcome.design.interaction else design.nuisance.rank
    stretch = sqrt(1 + taken / max(whole.freedom, 1))
    geometry = outcome.geometry.on(_rows(outcome, by_row, stretch))
    model = by_row
    if units.pooling is not None:
        model = JointModel(units.groups, units.strata, units.covariates, units.pooling)
    return Equalized(geometry, outcome.kernel(0), model, stretch)


def mean_leverage(model: Model) -> float:
    """The share of the units that a regression on the covariates uses up; 0 without any."""
    return (model.nuisance.rank + 1) / model.size if model.adjusted else 0.0


def _rows(outcome: Outcome, model: JointModel, stretch: float) -> Rows:
    """Each row's residual in the whole model, stretched, plus its group's effect."""
    plan, sample, fitted = outcome.plan, outcome.tested, model.whole.without_strata
    effects = model.unadjusted.nuisance.residuals(np.eye(model.n_groups)[model.groups])
    axes = fitted.axes - effects @ (model.effects @ fitted.axes) / stretch
    factors = np.full(model.size, stretch)
    if plan.distance is not None:
        rows = measured_rows(sample, plan.distance, standardize=plan.standardize)
        exact = outcome.n_landmarks is None
        table = exact_geometry(rows, 3).table(plan.distance) if exact else None
        return partialled(rows, plan.distance, model.whole, table, (axes, factors))
    rows = standardized(sample.rows, sample.design.nuisance) if plan.standardize else sample.rows
    fit = fitted.detrending(rows)
    axes[:, 0] = 1  # the first coefficient is the mean
    rows = rows.detrended(replace(fit, axes=axes, factors=factors))
    return StratifiedRows.of(rows, model.nuisance).levelled() if model.stratified else rows
