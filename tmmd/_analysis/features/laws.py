"""The far tail of a permutation test, where a few thousand permutations say nothing.

The statistic is a sum of scores times a permuted contrast. `saddlepoint.py` needs its cumulant
generating function K, and each design has one that is cheap and holds for any scores, tied or not.

**Small strata.** Strata are permuted independently, so K is the sum of theirs. A stratum with few
arrangements has them all listed, and its K is the log of the mean of exp(t × sum) over the list.

**Large strata.** Give each row the label x independently, with its stratum's chance πₛ = nₛ / Nₛ.
Given that every stratum gets exactly nₛ labels, all arrangements are equally likely, which is the
permutation law. With centred scores yᵢ, the sum and the counts have the joint function

    K(t, a) = Σᵢ log(1 − πₛ + πₛ exp(t yᵢ + aₛ)),    where s is row i's stratum.

Tilting gives row i a new chance pᵢ, whose log-odds have risen by t yᵢ + aₛ. Solve Σ pᵢyᵢ = z and,
in each stratum, Σ pᵢ = nₛ. Skovgaard's formula for a conditional tail is `saddlepoint.py`'s, with

    w² / 2 = tz + Σ aₛnₛ − K(t, a),    u² = t² V Π vₛ / (nₛ(1 − πₛ)).

Here vₛ = Σ pᵢ(1 − pᵢ) is the tilted variance of a stratum's count, and V that of the sum once it is
regressed on the counts. Chernoff's bound is divided by the chance of the counts.

**Covariates.** With f residual degrees of freedom, z / √f is a partial correlation. For normal
scores, z √((f − 1) / (f − z²)) then has Student's law with f − 1 degrees of freedom. For skewed or
heavy-tailed scores the rest is a heuristic. Each row's contrast is taken to be drawn independently
from the observed ones, with 5% of its variance made normal, so that K(t) = Σ K_c(t yᵢ). The larger
of this tail and Student's is used.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from scipy import sparse, special

from ..._design.model import Model
from ..._design.pooling import Pooling
from ..._design.schemes import Permutation, Scheme, SignFlips
from ..._statistics.terms import ROUNDING
from ..._types import FloatArray, IntArray
from .saddlepoint import Labels, conditional_tails, tails_of

# Strata are listed if they have on average at most this many arrangements for each unit.
ARRANGEMENTS_PER_UNIT = 20
# Scores within these of a normal law's skewness and kurtosis follow Student's.
SKEWNESS, KURTOSIS = 0.3, 0.7
# In the general law, this share of the contrast's variance is made normal, so that it has no edge.
SMOOTHING = 0.05

# From scores, a row for each feature, and each one's z > 0 to the chance of a z as large.
Tails = Callable[[FloatArray, FloatArray], FloatArray]


def tail_law(scheme: Scheme, comparison: int) -> Tails:
    """A permuted indicator has a law of its own. Any other contrast gets a general one."""
    model = scheme.model
    if isinstance(scheme, SignFlips) and model.has_series:
        return partial(_cluster_tails, model, model.contrasts[comparison])
    if not isinstance(scheme, Permutation) or model.coding is not None:
        return partial(_general_tails, model, model.contrasts[comparison])
    counts, sizes = model.counts[comparison], model.stratum_sizes
    mixed = (counts > 0) & (counts < sizes)
    order = np.argsort(model.strata, kind="stable")
    labels = Labels(order[mixed[model.strata[order]]], sizes[mixed], counts[mixed])
    shapes = list(zip(labels.sizes.tolist(), labels.counts.tolist(), strict=True))
    if sum(comb(*shape) for shape in shapes) > ARRANGEMENTS_PER_UNIT * len(labels.order):
        return partial(_from_labels, labels, partial(conditional_tails, labels))
    # Conditioning on many small strata at once is crude, and their own laws are short lists.
    subsets = {shape: _subsets(*shape) for shape in set(shapes)}
    listed = sparse.block_diag([subsets[shape] for shape in shapes], format="csr")
    lengths = np.array([subsets[shape].shape[0] for shape in shapes])
    return partial(_from_labels, labels, partial(_listed_tails, listed, lengths))


def _from_labels(
    labels: Labels, tails: Callable[..., FloatArray], scores: FloatArray, z: FloatArray
) -> FloatArray:
    """`tails`, given scores whose sum over the group has mean 0 and variance 1."""
    sizes, counts = labels.sizes, labels.counts
    scores = scores.take(labels.order, axis=1)
    gaps = np.diff(np.sort(scores, axis=1), axis=1)
    scores -= labels.spread(labels.totals(scores) / sizes)
    spread = np.sqrt(labels.totals(scores**2) @ (counts * (1 - counts / sizes) / (sizes - 1)))
    # Half a typical step back, or the tail of tied scores would lose half of its first term.
    step = np.vecdot(gaps, gaps) / gaps.sum(axis=1) / spread
    return tails(scores / spread[:, None], np.maximum(z - step / 2, 0.1), step)


def _subsets(size: int, count: int) -> Any:
    """A row for each way to choose the group. Centred scores sum to minus those of the rest."""
    fewer = min(count, size - count)
    chosen = np.array(list(combinations(range(size), fewer)))
    signs = np.full(chosen.size, 1.0 if fewer == count else -1.0)
    return sparse.csr_array((signs, chosen.ravel(), np.arange(0, chosen.size + 1, fewer)))


def _listed_tails(
    listed: Any, lengths: IntArray, scores: FloatArray, z: FloatArray, step: FloatArray
) -> FloatArray:
    starts = lengths.cumsum() - lengths
    sums = np.ascontiguousarray((listed @ scores.T).T)
    tops = np.maximum.reduceat(sums, starts, axis=1)
    sums -= tops.repeat(lengths, axis=1)

    def cumulants(slope: FloatArray, rows: IntArray) -> FloatArray:
        below, top = sums[rows], tops[rows].sum(axis=1)
        tilted = np.exp(np.maximum(below * slope[:, None], -100))
        mass, first, second = (
            np.add.reduceat(each, starts, axis=1)
            for each in (tilted, tilted * below, tilted * below * below)
        )
        mean = first / mass
        parts = np.array([np.log(mass / lengths), mean, second / mass - mean * mean]).sum(axis=2)
        total: FloatArray = parts + np.array([slope * top, top, np.zeros_like(top)])
        return total

    # Tied scores raise the chance of the largest sum above the design's floor on p.
    ties = np.add.reduceat(sums > -ROUNDING, starts, axis=1)
    at_top = (ties / lengths).prod(axis=1) * (ties.max(axis=1) > 1)
    tails: FloatArray = np.maximum(tails_of(cumulants, z, step), at_top)
    return tails


def _general_tails(
    model: Model, contrast: FloatArray, scores: FloatArray, z: FloatArray
) -> FloatArray:
    """Student's tail. For scores far from normal, that of independent draws of the contrast."""
    freedom = max(model.nuisance.freedom, 2)
    t = z * np.sqrt((freedom - 1) / np.maximum(freedom - z * z, 1e-6))
    tails: FloatArray = special.stdtr(freedom - 1, -t)
    spread = np.sqrt(model.nuisance.stratum_means(contrast**2))[model.strata]
    kept = spread > 1e-6
    scores = (model.nuisance.residuals(scores.T).T * spread)[:, kept]
    scores /= np.linalg.norm(scores, axis=1, keepdims=True)
    squares, size = scores * scores, scores.shape[1]
    skewness, kurtosis = np.vecdot(squares, scores) * size**0.5, np.vecdot(squares, squares) * size
    odd = np.flatnonzero((np.abs(skewness) > SKEWNESS) | (kurtosis > 3 + KURTOSIS))
    if not len(odd):
        return tails
    grid = np.sinh(np.linspace(-5.5, 5.5, 401))
    table = _cumulant_table(contrast[kept] / spread[kept], grid)

    def cumulants(slope: FloatArray, rows: IntArray) -> FloatArray:
        own = scores[odd[rows]]
        at = own * slope[:, None]
        zeroth, first, second = (np.interp(at, grid, each) for each in table)
        parts = np.vecdot(zeroth, at * at), np.vecdot(first, at * own), np.vecdot(second, own * own)
        return np.array(parts)

    tails[odd] = np.maximum(tails[odd], tails_of(cumulants, z[odd], np.zeros(len(odd))))
    return tails


def _cluster_tails(
    model: Model, contrast: FloatArray, scores: FloatArray, z: FloatArray
) -> FloatArray:
    """Student's tail for the clusters' own sums, since `z` takes their units for independent."""
    assert model.owners is not None
    by_cluster = Pooling.of_sums(model.owners)
    sums = by_cluster(contrast[:, None] * model.nuisance.residuals(scores.T))
    count = max(int(np.count_nonzero(by_cluster(contrast**2) > 1e-12)), 2)
    ratio = sums.sum(axis=0) / np.maximum(np.linalg.norm(sums, axis=0), 1e-300)
    t = ratio * np.sqrt((count - 1) / np.maximum(count - ratio**2, 1e-6))
    tails: FloatArray = special.stdtr(count - 1, -t)
    return tails


def _cumulant_table(values: FloatArray, grid: FloatArray) -> FloatArray:
    """K(t)/t², K′(t)/t and K″(t) of one draw from `values`: all three are nearly flat at 0."""
    at = np.where(grid == 0, 1e-4, grid)
    values = (values - values.mean()) * np.sqrt(1 - SMOOTHING)
    exponents = np.outer(at, values)
    tilted = special.softmax(exponents, axis=1)
    zeroth, first = special.logsumexp(exponents, axis=1) - np.log(len(values)), tilted @ values
    table = np.array([zeroth / at**2, first / at, tilted @ values**2 - first**2])
    return table + SMOOTHING * np.array([[0.5], [1], [1]])
