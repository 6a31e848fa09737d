"""The rows as points whose inner products are the witness's kernel.

The kernel is Gaussian on each feature's normal scores, so it has no units, and its strongest
directions are damped, so that they do not drown the rest. A test on another metric, or on a user's
kernel, keeps its own kernel. No label is used, but for the coordinates of `sighted.py`.

No direction keeps more than twice the variance of the tenth, or of an earlier one in small data.
Beyond 600 rows the kernel is approximated from landmarks.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._design.model import Model
from ..._geometry.distances import between
from ..._geometry.exact import ExactGeometry
from ..._geometry.factors import MOST_FACTORS
from ..._geometry.kernels import GaussianKernel, Kernel
from ..._geometry.partialling import residual_distances
from ..._geometry.scores import normal_scores, scores_among
from ..._geometry.spectrum import double_centered
from ..._inference.outcome import Outcome
from ..._inference.views import rows_for
from ..._input.pooling import pool
from ..._input.rows import Rows
from ..._types import Block, FloatArray, IntArray
from ..features.ranks import aligned
from .sighted import Sighted

# Up to this many rows the kernel is exact. Of more, so many are landmarks, or half as many.
LANDMARKS, MANY_ROWS = 600, 20_000
# All the rows' coordinates are kept, in about this many numbers.
KEPT_CELLS, FEWEST_DIRECTIONS = 2**24, 24
PIECE_ROWS = 2**11
NEGLIGIBLE = 1e-9
# No direction keeps more than this many times the variance of the last strong factor.
HEADROOM = 2


@dataclass(frozen=True, eq=False)
class Embedding:
    """Kernel principal components, learnt from the landmarks.

    Attributes
    ----------
    points : The rows' coordinates, less what strata and covariates fit. Rows that thinning set
        aside are among them, but are never landmarks.
    partners : The kernel of two rows is the point of one times the partner of the other. They are
        the points themselves, unless some coordinates count against.
    tested : The positions of the rows that were not set aside.
    source : The rows, before any ranking.
    landmarks : Their positions in `source`.
    center : What is taken from a new row's coordinates.
    sighted : The last coordinates, if a search saw something.
    """

    points: FloatArray
    partners: FloatArray
    tested: IntArray
    source: Rows
    landmarks: IntArray
    ranked: bool
    kernel: Kernel
    projection: FloatArray
    center: FloatArray
    sighted: Sighted | None

    def of_new(self, values: Any) -> FloatArray:
        """The coordinates of rows that were not tested. There must be no strata or covariates."""
        given = Rows(pool([values]))
        new = replace(self.source, stored=given.stored, selection=None)
        known = self.source.take(self.landmarks)
        if self.ranked:
            known, new = scores_among(known, new)
        points = _projected(new, known, self.kernel, self.projection)
        if self.sighted is not None:
            points = np.hstack([points, self.sighted.of_new(given)])
        return points - self.center


def embed(outcome: Outcome) -> Embedding:
    kept = None if outcome.unthinned is None else outcome.unthinned.kept
    outcome = outcome.with_every_row
    design, size = outcome.design, outcome.design.size
    tested = np.arange(size) if kept is None else kept
    count = min(LANDMARKS if size <= MANY_ROWS else LANDMARKS // 2, len(tested))
    landmarks = np.sort(np.random.default_rng(0).permutation(tested)[:count])
    kernel, ranked = outcome.plan.kernels[0], _is_euclidean(outcome) and not design.interaction
    if ranked:
        source = aligned(outcome.tested.rows, design.nuisance)
        kernel, rows = GaussianKernel(), normal_scores(source, None if size <= count else landmarks)
    elif design.interaction:  # its kernel is linear, so the covariates can be taken out later
        unadjusted = replace(outcome.tested, design=replace(design, covariates=None))
        rows = source = rows_for(outcome.plan, unadjusted)
    else:
        kernel, rows = outcome.kernel(0), outcome.geometry.rows
        source = rows
    known = rows.take(landmarks) if size > count else rows.take()
    terms = None if rows.partialling is None else rows.partialling[landmarks]
    pilot = ExactGeometry(Rows(known, densify=rows.densify, partialling=terms))
    kernel = pilot.resolve(kernel) if pilot.table(kernel.metric).any() else GaussianKernel(1.0)
    gram = pilot.gram(kernel)
    n_strong = min(MOST_FACTORS, len(gram) // 4, rows.n_features // 2) if ranked else 0
    # A landmark's last directions are its alone, and would make it stand out from other rows.
    most = size if size <= count else min(count // 2, max(KEPT_CELLS // size, FEWEST_DIRECTIONS))
    projection = _projection(gram, n_strong, most)
    if size <= count:
        points = gram @ projection
    else:
        points = _projected(rows, known, kernel, projection, terms)
    # With this variance, a coordinate whose z is 1 counts as much as all of the kernel's noise.
    if sighted := Sighted.of(outcome, variance=float(np.linalg.norm(points.var(axis=0)))):
        points = np.hstack([points, sighted.points])
    center, nuisance = points[tested].mean(axis=0), design.nuisance
    points = nuisance.residuals(points) if kept is None else nuisance.residuals_from(kept, points)
    partners = points
    if design.interaction and design.model.size <= LANDMARKS:
        noise = _expected_noise(points, design.model)
        points, partners = np.hstack([points, noise]), np.hstack([points, -noise])
    return Embedding(
        points, partners, tested, source, landmarks, ranked, kernel, projection, center, sighted
    )


def _expected_noise(points: FloatArray, model: Model) -> FloatArray:
    """Points whose inner products are those that noise alone gives the residuals, on average.

    Where some cells of an interaction are noisier than others, those would pass for a pattern.
    The units' variances solve (R ∘ R) σ² = diag(RKR), for the whole model's residual maker R.
    """
    squares = np.square(model.whole.residuals(model.pooled(points))).sum(axis=1)
    maker = model.whole.residuals(np.eye(model.size))
    variances = np.linalg.lstsq(maker * maker, squares, rcond=NEGLIGIBLE)[0].clip(0)
    noise = model.nuisance.residuals(np.diag(np.sqrt(variances)))
    return noise if model.pooling is None else noise[model.pooling.codes]


def _is_euclidean(outcome: Outcome) -> bool:
    return outcome.plan.kernels[0].metric in ("sqeuclidean", "cityblock")


def _projection(gram: FloatArray, n_strong: int, most: int) -> FloatArray:
    """From kernel values at the landmarks to coordinates, whose mean squared length is 1."""
    values, vectors = np.linalg.eigh(double_centered(gram))
    kept = np.flatnonzero(values > NEGLIGIBLE * max(values[-1], np.abs(gram).max()))[::-1][:most]
    values, vectors = values[kept], vectors[:, kept]
    damped = values.copy()
    strong = damped[:n_strong]
    np.minimum(strong, HEADROOM * strong[-1:], out=strong)
    vectors -= vectors.mean(axis=0)
    projection: FloatArray = vectors * (np.sqrt(damped * len(gram) / (damped.sum() or 1)) / values)
    return projection


def _projected(
    rows: Rows,
    known: Block,
    kernel: Kernel,
    projection: FloatArray,
    terms: FloatArray | None = None,
) -> FloatArray:
    """`terms` are the `partialling` of the `known` rows."""
    own = () if rows.partialling is None else (rows.partialling,)
    parts = rows.map_blocks(partial(_block_points, known, terms, kernel, projection), *own)
    return np.concatenate(list(parts))


def _block_points(
    known: Block,
    terms: FloatArray | None,
    kernel: Kernel,
    projection: FloatArray,
    block: Block,
    own: FloatArray | None = None,
) -> FloatArray:
    points = []
    for start in range(0, block.shape[0], PIECE_ROWS):
        span = slice(start, start + PIECE_ROWS)
        table = between(block[span], known, kernel.metric)
        if own is not None and terms is not None:
            table = residual_distances(table, own[span], terms)
        points.append(kernel.profile(table) @ projection)
    return np.concatenate(points)
