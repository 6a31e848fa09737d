"""Ways of looking at one set of rows, each made when a member first asks for it.

| geometry | its rows |
|---|---|
| raw | as given, once standardised and levelled |
| scores | each column's normal scores, with variance 1 |
| whitened | those, with their correlations removed |

| columns | are |
|---|---|
| raw, scores | as above |
| flattened | the scores, with their strong factors lowered to the weakest of them |
| residual | flattened twice, which leaves the strongest factors weakest |
| partial | the scores, each less what the others predict of it, with a ridge |
| sizes | the scores' absolute values, less each row's mean of them if there are many |
| radius | one column: each flattened row's squared distance from the centre |

`candidates/` lists the families of derived columns.
"""

from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._input.rows import Rows, dense, is_sparse
from .._types import Block, BoolArray, FloatArray
from .adjust import column_moments
from .base import Geometry
from .candidates import FAMILIES, Source
from .candidates.base import Candidates
from .deflated import Deflated
from .factors import MOST_FACTORS, Components, Factors
from .scores import distances_from, normal_scores, scores_among
from .sets import as_table, by_set
from .shapes import Shape, blend

# With fewer columns, a row's mean size is too much the doing of any one of them.
MANY_SIZES = 10
# Beyond so many components, the rest are taken to be as weak as the last. Their axes are dense, so
# very many columns allow fewer.
MOST_COMPONENTS, AXES_CELLS = 64, 2**21
# Scores with a smaller standard deviation are constant.
CONSTANT = 1e-9


class _Standardized(NamedTuple):
    """Rows with columns of variance 1, or 0. `mean` is 0 unless centring would fill sparse rows."""

    rows: Rows
    mean: FloatArray
    varying: BoolArray


class Views:
    """Geometries and columns by name. What they learn comes from the reference rows."""

    def __init__(self, raw: Geometry, given: Rows | None = None) -> None:
        """`given` are the rows before any adjustment."""
        self._geometries, self._raw, self.stack = {"raw": raw}, raw, raw.stack
        self._given = raw.rows if given is None else given
        self._columns: dict[str, Deflated] = {}
        self._candidates: dict[str, Candidates] = {}

    def __getitem__(self, name: str) -> Geometry:
        if name not in self._geometries:
            rows = self._standardized.rows if name == "scores" else self._whitened()
            self._geometries[name] = self._raw.on(rows)
        return self._geometries[name]

    def columns(self, name: str) -> Deflated:
        if name not in self._columns:
            self._columns[name] = self._make_columns(name)
        return self._columns[name]

    def candidates(self, name: str) -> Candidates:
        if name not in self._candidates:
            source, learn = FAMILIES[name]
            self._candidates[name] = learn(self.source(source), self._raw.learning_rows)
        return self._candidates[name]

    def source(self, name: Source) -> Rows:
        """The dense rows that candidates are made of."""
        if name == "scores":
            scores, mean, _ = self._standardized
            return scores.mapped(partial(_centered, mean)) if mean.any() else scores.mapped(dense)
        return (self._given if name == "given" else self._raw.rows).mapped(dense)

    def source_of_new(self, source: Source, new: Rows) -> Rows:
        """The same of rows that were not tested. There must be no strata."""
        if source != "given":
            new = replace(self._raw.rows, stored=new.stored, selection=None)
        if source != "scores":
            return new.mapped(dense)
        known, scores = scores_among(self._known(self._raw.rows).take(), new)
        mean, spread = column_moments(Rows(known))
        return scores.mapped(dense).mapped(partial(_scaled, mean, _inverse(spread)))

    def fork(self) -> "Views":
        """See `Geometry.fork`."""
        fork = copy(self)
        fork._geometries = {name: geometry.fork() for name, geometry in self._geometries.items()}
        return fork

    @property
    def shape(self) -> Shape:
        return Shape.of(len(self._raw.rows), self._spread)

    @cached_property
    def blend(self) -> FloatArray:
        return blend(len(self._raw.rows), self._in_each_set(self._spread))

    @cached_property
    def _spread(self) -> FloatArray:
        return column_moments(self._known(self._raw.rows))[1]

    @cached_property
    def _standardized(self) -> _Standardized:
        return self._unit_variance(normal_scores(self._raw.rows, self._raw.reference))

    @cached_property
    def _components(self) -> Components:
        scores, mean, _ = self._standardized
        if (more := self._raw.factor_rows) is None:
            return Components(self._known(scores), mean, self.stack)
        known = scores if isinstance(more, slice) else scores.subset(more)
        return Components(known, column_moments(known)[0])

    @cached_property
    def _factors(self) -> Factors:
        return self._components.strong(self._in_each_set(self._standardized.varying))

    def _in_each_set(self, marks: NDArray[Any]) -> int:
        """How many columns are marked. A stack's sets have as many that vary."""
        return int(np.count_nonzero(marks)) // prod(self.stack)

    def _known(self, rows: Rows) -> Rows:
        reference = self._raw.reference
        return rows if reference is None else Rows(rows.take(reference))

    def _unit_variance(self, rows: Rows, least: float = CONSTANT) -> _Standardized:
        known = self._known(rows)
        mean, spread = column_moments(known)
        factor = _inverse(spread, least)
        center = np.zeros_like(mean) if rows.reads_sparse else mean
        scaled = rows.mapped(partial(_scaled, center, factor)).kept_if_small()
        return _Standardized(scaled, (mean - center) * factor, factor > 0)

    def _whitened(self) -> Rows:
        """A ridge of q/N on the correlations keeps the weakest axes from being magnified."""
        scores, mean, varying = self._standardized
        found, size = self._components.leading(scores.n_features), self._components.n_rows
        matrix = found.axes / np.sqrt(found.values / (size - 1) + np.count_nonzero(varying) / size)
        return scores.mapped(partial(_transformed, mean, matrix), matrix.shape[1]).kept_if_small()

    def _make_columns(self, name: str) -> Deflated:
        if name == "raw":
            return Deflated.of(self._unit_variance(self._raw.rows, 0).rows)
        scores, mean, varying = self._standardized
        if name == "scores":
            return Deflated.of(scores)
        if name == "sizes":
            sizes, _, varying = self._unit_variance(
                scores.mapped(partial(distances_from, mean)).kept_if_small()
            )
            varying = by_set(varying[None], self.stack)
            counts = varying.sum(axis=-1)
            axes = varying.mT / np.sqrt(np.maximum(counts, 1))[..., None]
            return Deflated(sizes, axes, 1.0 * (counts >= MANY_SIZES))
        if name == "partial":
            count = min(
                max(AXES_CELLS // scores.n_features * prod(self.stack), MOST_FACTORS),
                MOST_COMPONENTS,
            )
            found = self._components.leading(count)
            # Times the inverse covariance, with a ridge, a column is its residual on the others.
            ridged = replace(found, values=found.values + self._in_each_set(varying))
            return Deflated(scores, found.axes, ridged.excess(1))
        factors = self._factors
        if name == "radius":
            radii = scores.mapped(partial(_mean_squares, mean, factors), prod(self.stack))
            return Deflated.of(radii.kept_if_small())
        return Deflated(scores, factors.axes, factors.excess(1 / 2 if name == "flattened" else 1))


def _inverse(spread: FloatArray, least: float = CONSTANT) -> FloatArray:
    return 1 / np.where(spread > least, spread, np.inf)


def _scaled(center: FloatArray, factor: FloatArray, block: Block) -> Block:
    if is_sparse(block):
        return sparse.csr_array(
            (block.data * factor[block.indices], block.indices, block.indptr), block.shape
        )
    values = block - center
    values *= factor
    return values


def _centered(mean: FloatArray, block: Block) -> FloatArray:
    return dense(block) - mean


def _transformed(mean: FloatArray, matrix: FloatArray, block: Block) -> FloatArray:
    values: FloatArray = block @ matrix - mean @ matrix
    return values


def _mean_squares(mean: FloatArray, factors: Factors, block: Block) -> FloatArray:
    """Of each set's flattened rows."""
    stack = factors.values.shape[:-1]
    sets, center = by_set(block, stack), by_set(mean[None], stack)
    squares = (sets * sets).sum(axis=1) if is_sparse(sets) else np.einsum("...j,...j", sets, sets)
    squares = squares[..., None] - 2 * (sets @ center.mT) + center @ center.mT
    lost = _transformed(center, factors.axes, sets) ** 2 @ factors.excess(1)[..., None]
    means: FloatArray = as_table(squares - lost) / sets.shape[-1]
    return means
