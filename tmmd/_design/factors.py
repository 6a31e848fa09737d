"""Covariates that are factors. Their cells are the combinations of their levels.

Where the cells hold several groups, they serve as strata, and the test is exact. Where each holds
one group, the groups are the factors' interaction, and only their means can be tested.
"""

from dataclasses import replace

import numpy as np

from .._types import BoolArray, FloatArray, IntArray
from .design import Design
from .model import Model
from .pooling import crossed, first_places, is_constant
from .splines import is_continuous

# Cells are looked at if they leave this share of the degrees of freedom. If they leave under this
# share of the information that chance would, the factors interact in predicting the groups.
ENOUGH = 0.5
# Otherwise an exact test is worth its price if it keeps this share of the information.
AFFORDABLE = 0.8
USUAL_LEVEL = 0.05


def with_factors_resolved(design: Design, *, as_strata: bool = True) -> Design:
    """The design marked as an interaction, or with cells `as_strata`, or else as it is."""
    covariates = design.covariates
    if covariates is None or not design.adjusted:
        return design
    discrete, factors = _factors(design, covariates)
    if discrete.any() and _determine_the_groups(design, covariates[:, discrete]):
        return replace(design, interaction=True)
    if not (factors.any() and design.model.adjusted):
        return design

    additive = replace(design, covariates=covariates[:, factors]).model
    cells = replace(design, strata=_cells(covariates[:, factors], design.strata), covariates=None)
    by_chance = cells.model.nuisance.freedom / additive.nuisance.freedom
    if by_chance < ENOUGH:
        return design
    information = _information_within(cells.model, additive)
    comparable = information > 0 and cells.model.can_estimate
    if information >= ENOUGH * by_chance:
        worth_it = as_strata and factors.all() and comparable and information >= AFFORDABLE
        return cells if worth_it else design
    # No sum of the factors' effects predicts the groups, so only the cells will do.
    if comparable and cells.scheme.smallest_pvalue <= USUAL_LEVEL:
        return cells if factors.all() else replace(cells, covariates=covariates[:, ~factors])
    return replace(design, interaction=True)


def _factors(design: Design, covariates: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Which columns code a factor, and which of those are constant in each unit."""
    discrete = np.array([not is_continuous(column, covariates) for column in covariates.T])
    if (pooling := design.model.pooling) is None:
        return discrete, discrete
    per_unit = covariates[first_places(pooling.codes)]
    return discrete, discrete & (per_unit[pooling.codes] == covariates).all(axis=0)


def _cells(columns: FloatArray, within: IntArray) -> IntArray:
    for column in columns.T:
        within = crossed(within, np.unique(column, return_inverse=True)[1])
    return within


def _determine_the_groups(design: Design, factors: FloatArray) -> bool:
    """Whether some of the factors have cells that each hold one group, and two units on average.

    Other factors, such as blocks, would part the units until any cell held one group. So those
    that are not needed are dropped, starting from those that interact least in the groups.
    """
    model = design.model
    units = np.arange(design.size) if model.pooling is None else model.pooling.codes
    strata, cells = model.strata[units], _cells(factors, np.zeros_like(units))
    if not is_constant(design.levels, crossed(strata, cells)):
        return False
    # One row can stand for all of its unit's in a cell.
    rows = first_places(crossed(units, cells))
    units, groups, single = units[rows], design.levels[rows], np.zeros_like(rows)
    columns = np.column_stack([factors[rows], _kinds(strata[rows], crossed(cells[rows], groups))])
    scaled = (columns - columns.mean(axis=0)) / np.maximum(np.ptp(columns, axis=0), 1e-300)
    products = np.abs([(scaled.T * contrast[units]) @ scaled for contrast in model.contrasts])
    kept = list(range(columns.shape[1]))
    for column in np.argsort(products.max(axis=(0, 1)), kind="stable"):
        fewer = [each for each in kept if each != column]
        if is_constant(groups, _cells(columns[:, fewer], single)):
            kept = fewer
    cells = _cells(columns[:, kept], single)
    return bool(2 * (cells.max() + 1) <= crossed(units, cells).max() + 1)


def _kinds(strata: IntArray, contents: IntArray) -> IntArray:
    """A code for each row, shared by strata that hold the same `contents`.

    Patients who are measured before and after are so told apart by their arm, even if it is not
    among the covariates.
    """
    held: dict[int, set[int]] = {}
    for stratum, content in zip(strata.tolist(), contents.tolist(), strict=True):
        held.setdefault(stratum, set()).add(content)
    numbers: dict[frozenset[int], int] = {}
    kinds = [numbers.setdefault(frozenset(held[each]), len(numbers)) for each in range(len(held))]
    codes: IntArray = np.array(kinds)[strata]
    return codes


def _information_within(cells: Model, additive: Model) -> float:
    """The share that comparing within cells keeps, of the comparison that loses most."""
    if cells.weights.max() < 1e-9 or cells.axes.shape[1] < additive.axes.shape[1]:
        return 0.0
    return float(np.linalg.svdvals(cells.axes.T @ additive.axes).min() ** 2)
