"""Covariates that are factors. Their cells are the combinations of their levels.

Where the cells hold several groups, they serve as strata, and the test is exact. Where each holds
one group, the groups are the factors' interaction, and only their means can be tested.
"""

from dataclasses import replace

import numpy as np

from .._types import BoolArray, FloatArray, IntArray
from .design import Design
from .model import Model
from .pooling import crossed
from .splines import is_continuous

# Cells are worth looking at if they leave this share of the degrees of freedom. If they also leave
# under this share of the information that chance would, the factors interact in the labels.
ENOUGH = 0.5
USUAL_LEVEL = 0.05


def with_factors_resolved(design: Design) -> Design:
    """The design with cells as strata, or marked as an interaction, or else as it is."""
    covariates = design.covariates
    if covariates is None or not design.model.adjusted or not (factors := _factors(design)).any():
        return design
    additive = replace(design, covariates=covariates[:, factors]).model
    if _determine_the_groups(additive):
        return replace(design, interaction=True)

    cells = replace(design, strata=_cells(design.strata, covariates[:, factors]), covariates=None)
    by_chance = cells.model.nuisance.freedom / additive.nuisance.freedom
    if by_chance < ENOUGH:
        return design
    information = _information_within(cells.model, additive)
    interact = information < ENOUGH * by_chance
    comparable = information > 0 and cells.model.can_estimate
    if interact and not (comparable and cells.scheme.smallest_pvalue <= USUAL_LEVEL):
        return replace(design, interaction=True)
    if factors.all():
        return cells if comparable else design
    return replace(cells, covariates=covariates[:, ~factors]) if interact else design


def _factors(design: Design) -> BoolArray:
    """Which of the covariates' columns code a factor that is constant in each unit."""
    covariates, pooling = design.covariates, design.model.pooling
    assert covariates is not None
    constant = np.ones(covariates.shape[1], dtype=bool)
    if pooling is not None:
        per_unit = covariates[np.unique(pooling.codes, return_index=True)[1]]
        constant, covariates = (per_unit[pooling.codes] == covariates).all(axis=0), per_unit
    constant &= [not is_continuous(column, covariates) for column in covariates.T]
    return constant


def _cells(strata: IntArray, columns: FloatArray) -> IntArray:
    for column in columns.T:
        strata = crossed(strata, np.unique(column, return_inverse=True)[1])
    return strata


def _determine_the_groups(model: Model) -> bool:
    """Whether some of the factors have cells that each hold one group, and two units on average.

    Other factors, such as blocks, would part the units until any cell held one group. So those
    that are not needed are dropped, starting from those that interact least in the labels.
    """
    assert model.covariates is not None
    columns = np.column_stack([model.covariates, model.strata])
    single = np.zeros_like(model.strata)

    def pure(kept: list[int]) -> bool:
        cells = _cells(single, columns[:, kept])
        return bool(crossed(cells, model.groups).max() == cells.max())

    kept = list(range(columns.shape[1]))
    if not pure(kept):
        return False
    scaled = (columns - columns.mean(axis=0)) / np.maximum(np.ptp(columns, axis=0), 1e-300)
    products = np.abs([(scaled.T * contrast) @ scaled for contrast in model.contrasts])
    for column in np.argsort(products.max(axis=(0, 1)), kind="stable"):
        if pure(fewer := [each for each in kept if each != column]):
            kept = fewer
    return bool(2 * (_cells(single, columns[:, kept]).max() + 1) <= model.size)


def _information_within(cells: Model, additive: Model) -> float:
    """The share that comparing within cells keeps, of the comparison that loses most."""
    if cells.weights.max() < 1e-9 or cells.axes.shape[1] < additive.axes.shape[1]:
        return 0.0
    return float(np.linalg.svdvals(cells.axes.T @ additive.axes).min() ** 2)
