"""How the null is drawn: which other contrasts could as well have been observed.

A batch of them is an array with axes for the column of X, the labelling and the unit.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, islice, product
from math import comb, factorial, prod
from typing import ClassVar

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from .._sorting import sorted_rows
from .._types import Block, BoolArray, FloatArray, IntArray
from .model import Model
from .nuisance import COLLINEAR, Nuisance
from .pooling import first_places

# Beyond this, only "very many" matters, and the exact count would be a huge integer.
COUNTLESS = 10**15
# Flipping the signs of fewer clusters gives no p-value as small as 0.05.
FEWEST_FLIPPED = 6
# Adding up a group's units beats a dense product up to this share of them, in batches this large.
SPARSE_SHARE, SPARSE_CELLS = 1 / 8, 2**15


@dataclass(frozen=True, eq=False)
class Scheme(ABC):
    """To add a scheme, give it `draw`, and choose it in `Design.scheme_for`.

    Attributes
    ----------
    fit : What readjusts its draws, if not the ordinary fit of Z.
    exact : Whether the labels are as likely, under the null, to have been any that it draws.
    resamples : What reports call them.
    """

    model: Model
    fit: Nuisance | None = None

    exact: ClassVar[bool] = False
    resamples: ClassVar[str] = "permutation"

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """A batch of `count` random contrasts. Two batches must be one of twice the size."""

    def readjusted(self, batch: FloatArray) -> FloatArray:
        """What was drawn, as residuals on Z that give cᵀy as much noise as the real contrasts."""
        model, fit = self.model, self.fit or self.model.nuisance
        if self.fit is None and not (model.adjusted or model.has_series):
            return batch
        variances = np.ones(model.size) if fit.weights is None else 1 / fit.weights[:, 0]
        columns = fit.residuals((batch * variances).reshape(-1, model.size).T)
        residuals: FloatArray = np.divide(columns.T, variances, order="C").reshape(batch.shape)
        real = np.square(model.contrasts) @ variances[:, None]
        noise = np.maximum(np.square(residuals) @ variances, 1e-12 * real)
        residuals *= np.sqrt(real / noise)[..., None]
        return residuals

    def flattened(self, batch: FloatArray) -> Block:
        """A row for each contrast, or for whatever has the same products with residuals."""
        return batch.reshape(-1, self.model.size)

    @property
    def count(self) -> int:
        """How many contrasts `every` lists; `COUNTLESS` if they cannot be listed."""
        return COUNTLESS

    def every(self, batch: int) -> Iterator[FloatArray]:
        """All the contrasts, in batches, with the real ones first."""
        raise NotImplementedError

    @property
    def subset_sizes(self) -> list[int]:
        """If every contrast is the centred indicator of so many units, or of the rest, how many."""
        return []

    @cached_property
    def n_arrangements(self) -> int:
        """In how many ways the labels can be arranged within strata, up to `COUNTLESS`."""
        counts = self.model.counts[:, self.model.mixed]
        if gammaln(counts.sum(axis=0) + 1).sum() - gammaln(counts + 1).sum() > np.log(COUNTLESS):
            return COUNTLESS
        # Each group chooses its units among those of itself and the groups before it.
        return prod(map(comb, counts.cumsum(axis=0).ravel().tolist(), counts.ravel().tolist()))

    @cached_property
    def smallest_pvalue(self) -> float:
        """The floor that so few arrangements put under a p-value.

        Swapping groups that have equal sizes in every stratum gives the same statistic, so the
        observed value occurs once for each such swap. A dose can at most be reversed.
        """
        model = self.model
        alike = Counter(counts.tobytes() for counts in model.counts[:, model.mixed])
        if model.coding is None and self.n_arrangements < COUNTLESS:
            return prod(map(factorial, alike.values())) / self.n_arrangements
        return min(max(alike.values()), 2) / self.n_arrangements

    @property
    def floor(self) -> float:
        """`smallest_pvalue`, or 0 if the arrangements are too many to count."""
        return self.smallest_pvalue if self.n_arrangements < COUNTLESS else 0.0

    def covariance(self, residuals: FloatArray) -> FloatArray:
        """Of cᵀy under the null, with axes for a column y and a contrast c, and for another two.

        This is the sandwich estimate HC2, Σ c² e eᵀ / (1 − leverage). It lets each unit have a
        variance of its own, of which its residual e keeps only the share 1 − leverage.
        """
        model = self.model
        studentized = residuals * np.sqrt(model.nuisance.inflation)[:, None]
        terms = studentized[..., None] * model.contrasts.T[:, None]
        return np.tensordot(terms, terms, axes=(0, 0))


class Permutation(Scheme):
    """The labels are permuted within strata."""

    exact = True

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        model = self.model
        if model.sign > 0 or model.stratified:
            return shuffled(model, count, rng)
        # Two plain groups: the same draws, without a whole sort.
        keys = rng.random((count, model.size))
        last = np.partition(keys, model.n - 1, axis=1)[:, model.n - 1, None]
        contrasts: FloatArray = np.subtract(keys <= last, model.n / model.size, out=keys)
        return contrasts[None]

    def flattened(self, batch: FloatArray) -> Block:
        """Residuals sum to 0 in each stratum, so a small group's sparse indicator will do."""
        model = self.model
        share = min(model.n, model.m) / model.size if model.sign < 0 else 1 / model.n_groups
        if model.coding is not None or share > SPARSE_SHARE or batch.size < SPARSE_CELLS:
            return super().flattened(batch)
        sign = -1 if model.sign < 0 and model.m < model.n else 1
        inside = np.flatnonzero(batch > COLLINEAR if sign > 0 else batch < -COLLINEAR)
        firsts = inside.searchsorted(np.arange(0, batch.size + 1, model.size))
        entries = np.full(len(inside), sign, np.float32), inside % model.size, firsts
        return sparse.csr_array(entries, (len(firsts) - 1, model.size))

    @property
    def count(self) -> int:
        return self.n_arrangements

    def every(self, batch: int) -> Iterator[FloatArray]:
        model = self.model
        # With each stratum's units in order of group, the first choice is the real labelling.
        order: IntArray = np.lexsort((model.groups, model.strata))
        strata = np.split(order, np.cumsum(model.stratum_sizes)[:-1])
        counts = model.counts[:-1].T  # the last group takes the units that are left
        choices = list(map(_choices, (units.tolist() for units in strata), counts.tolist()))
        # `product` would hold a lone stratum's choices in memory.
        chosen = map(chain.from_iterable, product(*choices)) if model.stratified else choices[0]
        last = model.n_groups - 1
        groups = np.tile(np.arange(last), model.n_strata).repeat(counts.ravel())
        fitted = model.coded(model.groups) - model.contrasts
        while len(flat := np.fromiter(chain.from_iterable(islice(chosen, batch)), dtype=np.intp)):
            units = flat.reshape(-1, len(groups))
            labels = np.full((len(units), model.size), last)
            np.put_along_axis(labels, units, groups, axis=1)
            yield model.coded(labels) - fitted[:, None]

    @property
    def subset_sizes(self) -> list[int]:
        model = self.model
        if model.stratified or model.coding is not None:
            return []
        sizes = model.group_sizes[: len(model.contrasts)].tolist()
        return [min(size, model.size - size) for size in sizes]

    def covariance(self, residuals: FloatArray) -> FloatArray:
        """Within a stratum of N units, cᵀy and dᵀz have the covariance (cᵀd)(yᵀz) / (N − 1).

        Strata are permuted independently, so their parts add up. For two groups in one stratum
        this is (nm / N) cov(y, z), which gives the paper's Γ.
        """
        model = self.model
        if not model.stratified:
            labels = model.contrasts @ model.contrasts.T / (model.size - 1)
            return np.multiply.outer(residuals.T @ residuals, labels).swapaxes(1, 2)
        sizes, means = model.stratum_sizes, model.nuisance.stratum_means
        covariance = np.empty((residuals.shape[1], len(model.contrasts)) * 2)
        for (i, first), (j, second) in product(enumerate(model.contrasts), repeat=2):
            labels = means(first * second) * sizes / np.maximum(sizes - 1, 1)
            covariance[:, i, :, j] = (residuals.T * labels[model.strata]) @ residuals
        return covariance


class SignFlips(Scheme):
    """Each unit's contrast keeps its size and takes a random sign: the wild bootstrap.

    Permuting the contrasts would be wrong wherever a unit's noise depends on its covariates, since
    the contrasts' sizes do too.
    """

    resamples = "sign flip"

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        return self._flipped(rng.random((count, self.model.size)) < 0.5)

    def _flipped(self, flips: BoolArray) -> FloatArray:
        return self.model.contrasts[:, None] * np.where(flips, -1.0, 1.0)[:, self._leaders]

    @property
    def count(self) -> int:
        return self.n_arrangements if self.model.has_series else COUNTLESS

    def every(self, batch: int) -> Iterator[FloatArray]:
        for start in range(0, self.count, batch):
            patterns = np.arange(start, min(start + batch, self.count))
            flips = np.zeros((len(patterns), self.model.size), dtype=bool)
            flips[:, self._telling] = patterns[:, None] >> np.arange(len(self._telling)) & 1
            yield self._flipped(flips)

    @cached_property
    def _leaders(self) -> IntArray:
        """Whose sign each unit takes. The only way to relabel a pair is to flip both."""
        blocks = self.model.nuisance.blocks
        _, first, sizes = np.unique(blocks, return_index=True, return_counts=True)
        own = np.arange(len(blocks))
        if (owners := self.model.owners) is not None:
            own = first_places(owners)[owners]
        return np.where(sizes[blocks] == 2, first[blocks], own)

    @cached_property
    def _telling(self) -> IntArray:
        """The leaders whose signs matter, since their contrasts are not 0."""
        sizes = np.abs(self.model.contrasts).max(axis=0)
        return np.unique(self._leaders[sizes > COLLINEAR * sizes.max()])

    @property
    def _flips_within_clusters(self) -> bool:
        """Whether the labels' orders are no guide to the number of patterns of signs."""
        model = self.model
        if model.owners is None or model.coding is None:
            return model.has_series
        return bool(np.bincount(model.owners).max() > 1)

    @cached_property
    def n_arrangements(self) -> int:
        """Clusters that flip whole have two patterns each."""
        if not self._flips_within_clusters:
            return super().n_arrangements
        return min(COUNTLESS, 1 << len(self._telling))

    @cached_property
    def smallest_pvalue(self) -> float:
        if not self._flips_within_clusters:
            return super().smallest_pvalue
        return 2 / self.n_arrangements


class ResidualPermutation(Scheme):
    """Smith's method, which results that were stored by tmmd 0.2 still follow."""

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        return shuffled(self.model, count, rng)


def shuffled(model: Model, count: int, rng: np.random.Generator) -> FloatArray:
    """The contrasts in `count` random orders, each within strata."""
    # Sorting random keys is several times quicker than shuffling for each labelling.
    keys = rng.random((count, model.size)) + model.strata
    sources = np.empty(keys.size, dtype=np.intp)
    sources[sorted_rows(keys)[1]] = np.argsort(model.strata, kind="stable")
    return model.contrasts.take(sources.reshape(keys.shape), axis=1)


def _choices(units: list[int], sizes: list[int]) -> Iterator[tuple[int, ...]]:
    """Every way to choose groups of `sizes` among `units`, as one group's after another's."""
    if len(sizes) == 1:
        return combinations(units, sizes[0])
    return (
        first + rest
        for first in combinations(units, sizes[0])
        for rest in _choices([unit for unit in units if unit not in first], sizes[1:])
    )
