"""Statistics as functions of a batch of labellings, and ways to put several together."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Protocol

import numpy as np

from .._design.model import Model
from .._design.schemes import Scheme
from .._types import FloatArray

# Statistics that differ by less than this share of their natural size are ties.
ROUNDING = 1e-10


class Terms(Protocol):
    """Statistics of the labels. Values of a term within its `tolerance` of each other are tied."""

    tolerance: FloatArray

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        """A row for each term and a column for each labelling of a batch."""


class MixedTerms:
    """Linear combinations of some terms: one for each row of `mixing`."""

    def __init__(self, terms: Sequence[Terms], mixing: FloatArray) -> None:
        self._terms, self._mixing = terms, mixing
        self.tolerance = np.abs(mixing) @ np.concatenate([each.tolerance for each in terms])

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        values: FloatArray = np.concatenate([terms(contrasts) for terms in self._terms])
        return self._mixing @ values


class StackedTerms:
    """Several sets of terms as one. Each set's key gives the places that its terms take."""

    def __init__(self, terms: Mapping[tuple[int, ...], Terms]) -> None:
        self._terms, self._order = list(terms.values()), np.argsort(list(chain(*terms)))
        self.tolerance = np.concatenate([each.tolerance for each in self._terms])[self._order]

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        return np.concatenate([terms(contrasts) for terms in self._terms])[self._order]


class ReadjustedTerms:
    """Terms of contrasts that are residuals on Z, for any that `scheme` draws."""

    def __init__(self, terms: Terms, scheme: Scheme) -> None:
        self._terms, self._scheme, self.tolerance = terms, scheme, terms.tolerance

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        return self._terms(self._scheme.readjusted(contrasts))


def observed(terms: Terms, model: Model) -> FloatArray:
    """The terms' values for the real labels."""
    return terms(model.contrasts[:, None])[:, 0]
