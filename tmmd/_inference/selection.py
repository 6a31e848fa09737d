"""Algorithm 1: choosing the truncation on a training part."""

from dataclasses import dataclass

import numpy as np

from .._design.building import FEWEST_RESIDUALS, UntestableError, affords_covariates
from .._design.design import Design
from .._design.pooling import places_within
from .._errors import fraction, whole_number
from .._geometry.base import Geometry
from .._geometry.kernels import Kernel
from .._geometry.spectrum import clean_cut
from .._messages import Message, Option
from .._statistics.quadratic import DirectionTerms
from .._statistics.terms import observed
from .._types import FloatArray, IntArray

LISTED_CANDIDATES = 1000


@dataclass(frozen=True)
class Split:
    """Choose the truncation on one part of the data, and test on the rest.

    This is the paper's Algorithm 1. ``truncation="split"`` means ``Split()``.

    Parameters
    ----------
    max_components : int, default 5
        The largest truncation tried, for each kernel. The grid may have a million candidates.
    train_size : float, default 0.5
        The share of each group that is spent on choosing.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> result = tmmd.two_sample(x, y, truncation=tmmd.Split(max_components=3), rng=0)
    >>> result.snr.shape
    (3,)
    """

    max_components: int = 5
    train_size: float = 0.5

    def __post_init__(self) -> None:
        ceiling = whole_number(self.max_components, "max_components")
        object.__setattr__(self, "max_components", ceiling)
        object.__setattr__(self, "train_size", fraction(self.train_size, "train_size"))


def split_rows(design: Design, split: Split, rng: np.random.Generator) -> tuple[IntArray, IntArray]:
    """The training rows and the test rows. Each group's units are divided within each stratum."""
    units, k = design.model, design.n_groups
    cell = k * units.strata + (k - 1 - units.groups)
    sizes = np.bincount(cell, minlength=k * units.n_strata)
    quota = np.clip(np.floor(split.train_size * sizes + 1e-9), 1, np.maximum(sizes - 1, 1))
    # A stratum with a single unit of a group, such as a pair, goes whole to one part.
    single = (units.counts == 1).any(axis=0) | ~units.mixed
    whole = rng.permutation(np.flatnonzero(single))
    training = np.arange(len(whole)) < split.train_size * len(whole)
    quota.reshape(-1, k)[whole] = training[:, None] * units.size

    chosen = places_within(cell, rng.permutation(units.size)) < quota[cell]
    if units.pooling is not None:
        chosen = chosen[units.pooling.codes]
    parts = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    noun = design.unit_noun
    if not all(_can_test(design, part) for part in parts):
        *others, last = map(str, units.group_sizes)
        raise ValueError(
            Message(
                f"Groups of {', '.join(others)} and {last} {noun} are too small to split with ",
                Option("train_size", split.train_size),
                f": each part needs 2 {noun} of each group. Leave truncation out: the default "
                "chooses without splitting.",
            )
        )
    if not all(affords_covariates(design.subset(part).model) for part in parts):
        raise UntestableError(
            Message(
                f"There are too few {noun} to adjust for the covariates in both parts of a split "
                "with ",
                Option("train_size", split.train_size),
                f": in one, they determine the group or leave fewer than {FEWEST_RESIDUALS} "
                "degrees of freedom. Use fewer covariates, or leave truncation out: the default "
                "chooses without splitting.",
            )
        )
    return parts


def _can_test(design: Design, rows: IntArray) -> bool:
    part = design.subset(rows) if len(rows) else None
    return part is not None and part.n_groups == design.n_groups and part.model.can_estimate


def signal_to_noise(
    geometry: Geometry, design: Design, kernels: tuple[Kernel, ...], ceiling: int
) -> FloatArray:
    """D̃ / √tr(Γ²) for every candidate, with an axis for each kernel. NaN where Γ is 0."""
    spectra = [geometry.spectrum(kernel, ceiling) for kernel in kernels]
    # Candidates past the rank repeat the last one, so a long run of them is left out.
    ceiling = min(ceiling, max(LISTED_CANDIDATES, *map(len, spectra)))
    scores = np.concatenate([spectrum.scores for spectrum in spectra], axis=1)
    terms = DirectionTerms(scores, design.scheme)
    shares, covariance = observed(terms, design.model), terms.covariance()
    unit = covariance.trace() or 1.0
    width, each = scores.shape[1], len(design.model.contrasts)
    squares = ((covariance / unit) ** 2).reshape(width, each, width, each).sum(axis=(1, 3))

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
