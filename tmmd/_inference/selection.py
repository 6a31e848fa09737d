"""Algorithm 1: choosing the truncation on a training part."""

import numpy as np

from .._design.design import Design
from .._geometry.base import Geometry
from .._geometry.spectrum import clean_cut
from .._kernels import Kernel
from .._statistics.terms import DirectionTerms, observed, weights_of
from .._types import FloatArray, IntArray
from .options import Split


def split_rows(design: Design, split: Split, rng: np.random.Generator) -> tuple[IntArray, IntArray]:
    """The training rows and the test rows. Each group is divided within each stratum."""
    cell = 2 * design.strata + design.in_x
    sizes = np.bincount(cell, minlength=2 * design.n_strata)
    quota = np.clip(np.floor(split.train_size * sizes + 1e-9), 1, np.maximum(sizes - 1, 1))
    # A stratum with a single row of a group, such as a pair, goes whole to one part.
    whole = rng.permutation(np.flatnonzero(np.minimum(design.x_counts, design.y_counts) < 2))
    training = np.arange(len(whole)) < split.train_size * len(whole)
    quota.reshape(-1, 2)[whole] = training[:, None] * design.size

    order = rng.permutation(design.size)
    order = order[np.argsort(cell[order], kind="stable")]
    rank = np.arange(design.size) - (np.cumsum(sizes) - sizes)[cell[order]]
    chosen = rank < quota[cell[order]]
    parts = np.sort(order[chosen]), np.sort(order[~chosen])
    if not all(len(part) and design.subset(part).can_estimate for part in parts):
        raise ValueError(
            f"Groups of {design.n} and {design.m} rows are too small to split with "
            f"train_size={split.train_size:g}: each part needs 2 rows of each group. Use "
            'truncation="auto", which chooses without splitting.'
        )
    return parts


def signal_to_noise(
    geometry: Geometry, design: Design, kernels: tuple[Kernel, ...], ceiling: int
) -> FloatArray:
    """D̃ / √tr(Γ²) for every candidate, with an axis for each kernel. NaN where Γ is 0."""
    spectra = [geometry.spectrum(kernel, ceiling) for kernel in kernels]
    scores = np.concatenate([spectrum.scores for spectrum in spectra], axis=1)
    terms = DirectionTerms(scores, weights_of(design))
    shares, covariance = observed(terms, design), terms.covariance()
    unit = covariance.trace() or 1.0
    squares = (covariance / unit) ** 2

    # For each kernel, which columns of the scores each candidate d includes.
    columns, start, includes = np.arange(scores.shape[1]), 0, []
    for spectrum in spectra:
        stops = np.array([clean_cut(spectrum.eigenvalues, d + 1) for d in range(ceiling)])
        includes.append((columns >= start) & (columns < start + stops[:, None]))
        start += len(spectrum)

    candidates = np.indices((ceiling,) * len(kernels), sparse=True)
    signal, variance = np.zeros((2, *(ceiling,) * len(kernels)))
    for first, rows in zip(includes, candidates, strict=True):
        signal += (first @ shares / unit)[rows]
        for second, others in zip(includes, candidates, strict=True):
            variance += (first @ squares @ second.T)[rows, others]
    ratio: FloatArray = signal / np.sqrt(np.where(variance > 0, variance, np.nan))
    return ratio


def best_candidate(snr: FloatArray) -> tuple[int, ...]:
    """The truncations with the largest ratio; the smallest such."""
    best = np.unravel_index(np.nan_to_num(snr, nan=-np.inf).argmax(), snr.shape)
    return tuple(int(index) + 1 for index in best)
