"""Statistics as functions of a batch of labellings, and ways to put several together."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Protocol

import numpy as np

from .._design.model import Model
from .._design.schemes import Scheme
from .._types import Block, FloatArray

# Statistics that differ by less than this share of their natural size are ties.
ROUNDING = 1e-10


class Terms(Protocol):
    """Statistics of the labels. Values of a term within its `tolerance` of each other are tied.

    For a stack, both have a leading axis for the sets.
    """

    tolerance: FloatArray

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        """A row for each term and a column for each labelling of a batch."""


class MixedTerms:
    """Linear combinations of some terms: one for each row of `mixing`.

    If that has a leading axis for sets, each of the `terms` lists one set's after another's.
    """

    def __init__(self, terms: Sequence[Terms], mixing: FloatArray) -> None:
        self._terms, self._mixing = terms, mixing
        tolerances = self._joined([each.tolerance[:, None] for each in terms])
        self.tolerance = (np.abs(mixing) @ tolerances)[..., 0]

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        return self._mixing @ self._joined([terms(contrasts) for terms in self._terms])

    def _joined(self, values: list[FloatArray]) -> FloatArray:
        shape = *self._mixing.shape[:-2], -1, values[0].shape[-1]
        return np.concatenate([each.reshape(shape) for each in values], axis=-2)


class JoinedTerms:
    """Several lots of terms as one. Each lot's key gives the places that its terms take."""

    def __init__(self, terms: Mapping[tuple[int, ...], Terms]) -> None:
        self._terms, self._order = list(terms.values()), np.argsort(list(chain(*terms)))
        tolerances = np.concatenate([each.tolerance for each in self._terms], axis=-1)
        self.tolerance = tolerances[..., self._order]

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        values = np.concatenate([terms(contrasts) for terms in self._terms], axis=-2)
        return values[..., self._order, :]


class OfSums(Protocol):
    """One term that needs only products with residuals, for which `Scheme.flattened` serves."""

    tolerance: FloatArray

    def __call__(self, contrasts: FloatArray, flat: Block) -> FloatArray: ...


class SumTerms:
    """Several of those, for which a batch is flattened once."""

    def __init__(self, terms: Sequence[OfSums], scheme: Scheme) -> None:
        self._terms, self._scheme = terms, scheme
        self.tolerance = np.stack([each.tolerance for each in terms], axis=-1)

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        flat = self._scheme.flattened(contrasts)
        return np.stack([term(contrasts, flat) for term in self._terms], axis=-2)


class ReadjustedTerms:
    """Terms of contrasts that are residuals on Z, for any that `scheme` draws."""

    def __init__(self, terms: Terms, scheme: Scheme) -> None:
        self._terms, self._scheme, self.tolerance = terms, scheme, terms.tolerance

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        return self._terms(self._scheme.readjusted(contrasts))


def observed(terms: Terms, model: Model) -> FloatArray:
    """The terms' values for the real labels."""
    return terms(model.contrasts[:, None])[:, 0]
