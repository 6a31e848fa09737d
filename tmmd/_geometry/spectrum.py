"""Leading eigenpairs of a Gram matrix, never cut in the middle of a tie."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg.blas import dsymv
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from .._types import FloatArray

# Eigenvalues below this share of the largest are rounding error.
NEGLIGIBLE = 1e-12
# Neighbours closer than this, relatively, leave their eigenvectors to rounding error.
TIE = 1e-8
# Up to this size NumPy's full decomposition is quicker than Lanczos. SciPy's partial one is not
# used: SciPy has a BLAS of its own, whose threads compete with NumPy's for the cores.
SMALL = 128
# Beyond this size, SciPy's symmetric product saves more time than its threads cost.
LARGE = 1000


class Spectrum:
    """Directions in decreasing order of eigenvalue.

    Attributes
    ----------
    eigenvalues : Of K / N, as in the paper. For a stack, a row for each set.
    """

    def __init__(
        self, eigenvalues: FloatArray, scores: FloatArray | Callable[[], FloatArray]
    ) -> None:
        """Scores that cost a pass over the data may be given as the function that makes them."""
        eigenvalues.flags.writeable = False
        self.eigenvalues, self._scores = eigenvalues, scores

    def __len__(self) -> int:
        return int(self.eigenvalues.shape[-1])

    @cached_property
    def scores(self) -> FloatArray:
        """N × d, the matrix U √Λ of K itself. The largest entry of a column is positive."""
        scores = self._scores() if callable(self._scores) else self._scores
        scores.flags.writeable = False
        return scores

    def leading(self, count: int) -> "Spectrum":
        """The first `count` directions, and those that are tied with the last of them."""
        stop = clean_cut(self.eigenvalues, count)
        if stop == len(self.eigenvalues):
            return self
        return Spectrum(self.eigenvalues[:stop], lambda: self.scores[:, :stop])


def clean_cut(eigenvalues: FloatArray, count: int) -> int:
    """The first cut at or after `count` that does not separate tied eigenvalues."""
    stop = min(count, len(eigenvalues))
    while stop < len(eigenvalues) and eigenvalues[stop] >= eigenvalues[stop - 1] * (1 - TIE):
        stop += 1
    return stop


def padded(eigenvalues: FloatArray, count: int) -> FloatArray:
    """Exactly `count` eigenvalues, with zeros past the rank."""
    return np.concatenate([eigenvalues, np.zeros(count)])[:count]


def eigengaps(eigenvalues: FloatArray, count: int) -> FloatArray:
    """λ_d − λ_(d+1) for d = 1 to `count`; 0 at a tie."""
    values = padded(eigenvalues, count + 1)
    gaps = values[:-1] - values[1:]
    return np.where(gaps > TIE * values[:-1], gaps, 0)


def signs(scores: FloatArray) -> FloatArray:
    """What makes each column's largest entry positive; the first, if several are as large."""
    sizes = np.abs(scores)
    first = (sizes >= sizes.max(axis=0) * (1 - TIE)).argmax(axis=0)
    return np.sign(scores[first, np.arange(scores.shape[1])])


def double_centered(gram: FloatArray) -> FloatArray:
    """C K C for a symmetric K, where C subtracts the mean."""
    means = gram.mean(axis=-2, keepdims=True)
    centered: FloatArray = gram - means - (means - means.mean(axis=-1, keepdims=True)).mT
    return centered


def leading_eigenpairs(
    matrix: FloatArray, count: int, negligible: float = NEGLIGIBLE
) -> tuple[FloatArray, FloatArray]:
    """`count` eigenpairs: more if there is a tie at the cut, fewer if the rank is lower."""
    if count == 1 and (dominant := _dominant_pair(matrix)) is not None:
        return dominant
    matrix = matrix.astype(np.float64, copy=False)
    if matrix.ndim > 2:
        each = zip(*np.linalg.eigh(matrix), strict=True)
        return _evened([_leading(*pairs, count, negligible) for pairs in each], count)
    values, vectors = _by_lanczos(matrix, count, negligible) or np.linalg.eigh(matrix)
    return _leading(values, vectors, count, negligible)


def _leading(
    values: FloatArray, vectors: FloatArray, count: int, negligible: float
) -> tuple[FloatArray, FloatArray]:
    """From pairs in increasing order."""
    values, vectors = values[::-1], vectors[:, ::-1]
    stop = clean_cut(values[values > negligible * np.abs(values).max()], count)
    return values[:stop].copy(), vectors[:, :stop].copy()


def _evened(
    found: list[tuple[FloatArray, FloatArray]], count: int
) -> tuple[FloatArray, FloatArray]:
    """As many pairs for each matrix. Past its rank, one has its last value, and vectors of 0."""
    count = min(count, max(len(values) for values, _ in found))
    values, vectors = np.empty((len(found), count)), np.zeros((len(found), len(found[0][1]), count))
    for place, (own, columns) in enumerate(found):
        values[place] = own[-1]
        values[place, : len(own)], vectors[place, :, : len(own)] = own[:count], columns[:, :count]
    return values, vectors


def _dominant_pair(matrix: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """The top pair by power iteration, if it provably stands clear of the others."""
    entries, vector = matrix.reshape(*matrix.shape[:-2], -1), matrix.sum(axis=-1, keepdims=True)
    norm = np.sqrt(np.vecdot(entries, entries), dtype=np.float64)
    # λ₁ is at least the constant vector's Rayleigh quotient. If that is over 3/4 of the norm
    # √Σλ², every other eigenvalue is below 2/3 of it in size.
    quotient = vector.mean(axis=(-2, -1), dtype=np.float64)
    if not ((norm > 1e-40) & (0.75 * norm < quotient) & (quotient < 1e40)).all():
        return None
    vector /= np.sqrt(vector.mT @ vector)
    for _ in range(20):
        image = matrix @ (matrix @ (matrix @ vector))
        cubed_value = np.sqrt(np.square(image, dtype=np.float64).sum(axis=-2))
        image /= cubed_value[..., None]
        vector -= image
        if (vector.mT @ vector).max() < (1e-25 if matrix.dtype == np.float64 else 1e-8):
            return cubed_value ** (1 / 3), image.astype(np.float64)
        vector = image
    return None


def _by_lanczos(
    matrix: FloatArray, count: int, negligible: float
) -> tuple[FloatArray, FloatArray] | None:
    """One pair more than `count`, in increasing order; None where Lanczos is slow or unsafe."""
    size = len(matrix)
    if size <= SMALL or count > size / 20:
        return None
    start = np.random.default_rng(0).standard_normal(size)
    # Reading the matrix is the cost of a large one, and a symmetric product reads half of it.
    product: Any = partial(dsymv, 1.0, matrix.T) if size > LARGE else matrix.dot
    operator: Any = LinearOperator(matrix.shape, product, dtype=np.float64)
    basis = min(max(3 * count + 6, 20), size)
    try:
        values, vectors = eigsh(
            operator, count + 1, which="LA", v0=start, ncv=basis, tol=1e-13, maxiter=100
        )
    except ArpackError:
        return None
    kept = values[values > negligible * values[-1]]
    if len(kept) < len(values):
        # A rank this low is believed if the eigenvalues account for the whole trace.
        trusted = len(kept) and abs(kept.sum() - matrix.trace()) <= 1e-9 * values[-1]
    else:
        # Lanczos can miss copies of a repeated eigenvalue.
        trusted = (kept[:-1] < kept[1:] * (1 - TIE)).all()
    return (values, vectors) if trusted else None
