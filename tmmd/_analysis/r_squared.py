"""PERMANOVA's R², the share of the squared distances that lies between the groups.

With G the doubly centred matrix of −d²/2, it is tr(Qᵀ G Q) / tr(G), where the orthonormal Q spans
what the groups add to the strata and the covariates. That is the sequential R² of the last term
in adonis2(d ~ strata + covariates + groups). It describes all the rows, whatever their clusters.

**By chance.** Permuting a stratum's nₛ rows of Q makes them alike, and they still sum to 0. So the
mean of QQᵀ there is the centring matrix times qₛ / (1 − 1 / nₛ), where qₛ is the mean squared
length of those rows. With G̃ centred within strata, the mean of tr(QᵀGQ) is
Σ qₛ G̃ᵢᵢ / (1 − 1 / nₛ). For one stratum, q = (k − 1) / N, and R² averages (k − 1) / (N − 1).
Covariates and clusters use the same formula with the units' leverages, as an approximation.

**From blocks.** Off its diagonal, write −d² / 2 as aᵢ + aⱼ + Uᵢⱼ, with U's rows summing to 0. The
columns of Q sum to 0, so

    tr(QᵀGQ) = tr(QᵀUQ) − 2 Σ aᵢ ‖Qᵢ‖²,    tr G = −2 (N − 1) mean(a).

U-centring a random block of m rows estimates the first term, once it is multiplied by
N(N − 3) / (m(m − 3)). The others are estimated by the block's means.

With landmarks and over 1,000 rows, up to 10 blocks of 1,000 are used. A matrix needs none, nor do
the Euclidean, standardised Euclidean, Mahalanobis, Hellinger and Aitchison distances.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import nan

import numpy as np

from .._design.design import Design
from .._geometry.adjust import standardized
from .._geometry.dissimilarity import Dissimilarity
from .._geometry.distances import between, within
from .._geometry.exact import ExactGeometry
from .._geometry.measures import EMBEDDINGS
from .._geometry.spectrum import leading_eigenpairs
from .._inference.outcome import Outcome
from .._input.rows import Rows
from .._types import Block, FloatArray, IntArray
from .squares import Points, RowPoints, TablePoints

# With landmarks, R² is estimated from all the pairs within some blocks of so many random rows.
BLOCK_ROWS, MOST_BLOCKS = 1000, 10
# Its value by chance is then found on this many principal coordinates.
MOST_AXES = 50
NEGLIGIBLE = 1e-10


def r_squared(outcome: Outcome) -> float:
    """For the test's metric, or else the Euclidean distance, after `standardize`."""
    return r_squared_of(outcome, [range(outcome.design.n_groups)])[0]


def r_squared_of(outcome: Outcome, choices: Sequence[Sequence[int]]) -> list[float]:
    """The same among the rows of each choice of groups, with the distances as they are."""
    if outcome.status != "tested":
        return [nan] * len(choices)
    outcome, distance = outcome.with_every_row, outcome.plan.distance
    whole, found = _linear_design(outcome), []
    points = None if r_squared_is_estimate(outcome) else points_of(outcome)
    for groups in choices:
        rows = np.flatnonzero(np.isin(whole.groups, groups))
        basis = _group_axes(whole if len(rows) == whole.size else whole.of_groups_among(rows))
        if points is None:
            assert distance is not None
            found.append(_estimate(outcome.geometry.rows.subset(rows), distance, basis))
        else:
            own = points if len(rows) == whole.size else points.among(rows)
            found.append(own.share(basis))
    return found


def chance_r_squared(outcome: Outcome) -> float:
    """The mean of R² over the test's relabellings, which is (k − 1)/(N − 1) at its simplest.

    With covariates, or with clusters of unequal sizes, it is an approximation.
    """
    if outcome.status != "tested":
        return nan
    outcome = outcome.with_every_row
    design = _linear_design(outcome)
    if design.clusters is None and not (design.stratified or design.adjusted):
        return int(_group_axes(design).shape[1]) / (design.size - 1)
    model, points = design.model, points_of(outcome)
    sizes = 1 if model.pooling is None else np.bincount(model.pooling.codes)
    # Relabelling gives each unit its stratum's mean square of Q, and leaves the units' residuals
    # uncorrelated but for what fitting took from them.
    squares = np.square(model.pooled(_group_axes(design))).sum(axis=1)
    typical = model.nuisance.stratum_means(squares)[model.strata]
    weights = typical * sizes**2 * model.nuisance.inflation
    return float(weights @ points.residual_squares(model)) / points.total if points.total else nan


def r_squared_is_estimate(outcome: Outcome) -> bool:
    """Whether only some of the pairs of rows were measured."""
    outcome, distance = outcome.with_every_row, outcome.plan.distance
    if distance is None or distance.name in EMBEDDINGS or outcome.n_landmarks is None:
        return False
    return distance.name != "precomputed" and outcome.design.size > BLOCK_ROWS


def describe_metric(outcome: Outcome) -> str | None:
    """What goes before "distance" in a sentence; None without a metric."""
    return None if outcome.plan.distance is None else outcome.plan.distance.label


def _linear_design(outcome: Outcome) -> Design:
    """The design as it was given: without the test's splines, and with no factor as strata."""
    design, given = outcome.sample.design.subset(_described(outcome)), outcome.sample.names
    if design.covariates is None or given.model_matrix is None:
        return design
    return replace(design, covariates=given.model_matrix[outcome.tested.positions])


def _described(outcome: Outcome) -> IntArray:
    """The sample's rows that R² describes: all, but for a split."""
    return np.searchsorted(outcome.sample.positions, outcome.tested.positions)


def _group_axes(design: Design) -> FloatArray:
    if design.predictor is not None:
        return design.nuisance.added_axes(design.predictor.span)
    return replace(design, clusters=None).model.axes


def euclidean_rows(outcome: Outcome) -> Rows:
    """The tested rows as given, or standardised if the test's were."""
    rows, nuisance = outcome.sample.rows, outcome.sample.design.nuisance
    rows = standardized(rows, nuisance) if outcome.plan.standardize else rows
    return rows if len(rows) == outcome.design.size else rows.subset(_described(outcome))


def points_of(outcome: Outcome) -> Points:
    """The tested rows, by the test's metric or else the Euclidean. Nothing is adjusted for."""
    distance, geometry = outcome.plan.distance, outcome.geometry
    if distance is None:
        return RowPoints(euclidean_rows(outcome))
    if distance.name in EMBEDDINGS:
        return RowPoints(geometry.rows.mapped(EMBEDDINGS[distance.name]))
    if r_squared_is_estimate(outcome) and geometry.reference is not None:
        landmarks = geometry.rows.take(geometry.reference[:BLOCK_ROWS])
        return RowPoints(_principal_coordinates(geometry.rows, landmarks, distance))
    if not isinstance(geometry, ExactGeometry) or geometry.rows.partialling is not None:
        geometry = ExactGeometry(replace(geometry.rows, partialling=None))
    return TablePoints(geometry.table(distance))


def _estimate(rows: Rows, distance: Dissimilarity, basis: FloatArray) -> float:
    """Off its diagonal, −d²/2 is aᵢ + aⱼ + Uᵢⱼ, where U's rows sum to 0.

    Then tr(Qᵀ G Q) = tr(Qᵀ U Q) − 2 Σ aᵢ ‖Qᵢ‖² and tr(G) = −2 (N − 1) mean(a). A random block's U
    estimates the first term without bias (Székely and Rizzo's U-centring).
    """
    size, share, total = len(rows), 0.0, 0.0
    # Any fixed stream serves: it only keeps the estimate the same each time.
    chosen = np.random.default_rng(0).permutation(size)[: BLOCK_ROWS * MOST_BLOCKS]
    for block in np.array_split(chosen, -(-len(chosen) // BLOCK_ROWS)):
        table, m, labels = within(rows.take(block), distance) ** 2 / -2, len(block), basis[block]
        own = (table.sum(axis=1) - table.sum() / (2 * m - 2)) / (m - 2)
        table -= np.add.outer(own, own)
        np.fill_diagonal(table, 0)
        share += float(np.vdot(labels, table @ labels)) * size * (size - 3) / (m * (m - 3))
        share -= 2 * size / m * (own @ np.vecdot(labels, labels))
        total -= 2 * (size - 1) * own.mean()
    return max(float(share / total), 0.0) if total else nan


def _principal_coordinates(rows: Rows, landmarks: Block, distance: Dissimilarity) -> Rows:
    """Each row placed by its distances to the landmarks, on their leading axes."""
    gram = TablePoints(within(landmarks, distance)).gram
    values, vectors = leading_eigenpairs(gram, MOST_AXES, NEGLIGIBLE)
    place = partial(_placed, landmarks, distance, vectors / np.sqrt(values))
    return Rows(rows.by_row(place, description="Distances"))


def _placed(landmarks: Block, distance: Dissimilarity, axes: FloatArray, block: Block) -> Block:
    pieces = (block[start : start + BLOCK_ROWS] for start in range(0, block.shape[0], BLOCK_ROWS))
    return np.concatenate([between(each, landmarks, distance) ** 2 @ axes / -2 for each in pieces])
