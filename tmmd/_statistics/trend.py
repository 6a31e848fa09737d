"""The members that a gradient adds to a recipe: the MMD along one of its contrasts alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._design.schemes import Scheme
from .._geometry.views import Views
from .._types import FloatArray
from .mmd import MMD
from .terms import JoinedTerms, Terms


@dataclass(frozen=True)
class Trend(MMD):
    """With the linear kernel, it is the sum of squares of a regression on that contrast."""

    contrast: int = 0

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        model, terms = scheme.model, dict[tuple[int, ...], Terms]()
        assert model.coding is not None
        for place, member in enumerate(members):
            alone = replace(model, coding=model.coding[[member.contrast]], emphasis=None)
            own = super().statistics([member], views, replace(scheme, model=alone))
            terms[(place,)] = _OfContrast(own, member.contrast)
        return JoinedTerms(terms)


class _OfContrast:
    def __init__(self, terms: Terms, contrast: int) -> None:
        self._terms, self._contrast, self.tolerance = terms, contrast, terms.tolerance

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        return self._terms(contrasts[self._contrast, np.newaxis])
