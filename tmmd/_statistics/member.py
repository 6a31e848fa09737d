"""All the members of a test, evaluated together on batches of labellings."""

import numpy as np

from .._design.design import Design
from .._design.folding import FOLD_ABOVE, Folding, fold
from .._geometry.base import Geometry
from .._geometry.exact import ExactGeometry
from .._geometry.landmarks import LandmarkGeometry
from .._input.sums import sum_by
from .._kernels import Kernel
from .._types import FloatArray
from .mmd import Member, cap_reductions, directions_needed
from .terms import DirectionTerms, FeatureTerm, GramTerms, Terms, Weights, weights_of


class Panel:
    """Each member is a linear combination of terms, and members share the terms' cost.

    Attributes
    ----------
    design : What is permuted: the data's design, or a folded one.
    tolerances : For each member, the difference below which two values are tied.
    n_unused : Rows that could have been permuted, and that folding left out.
    """

    def __init__(
        self, members: list[Member], geometry: Geometry, design: Design, rng: np.random.Generator
    ) -> None:
        spectra = {k: geometry.spectrum(k, d) for k, d in directions_needed(members).items()}
        whole = list(dict.fromkeys(m.kernel for m in members if isinstance(m.truncation, str)))
        large = isinstance(geometry, LandmarkGeometry) and design.size > FOLD_ABOVE
        folding = fold(design, rng) if whole and large else None
        if folding is None:
            weights = weights_of(design)
        else:
            weights = weights_of(folding.design, folding.layers, design.size)
        self.design = weights.design
        self.n_unused = (
            0 if folding is None else int((design.contrast[folding.units < 0] != 0).sum())
        )

        self._terms = _untruncated_terms(whole, geometry, weights, folding)
        if spectra:
            scores = np.concatenate([spectrum.scores for spectrum in spectra.values()], axis=1)
            self._terms.append(DirectionTerms(_by_unit(scores, folding), weights))

        first, width = {}, len(whole)
        for kernel, spectrum in spectra.items():
            first[kernel], width = width, width + len(spectrum)
        self._mixing = np.zeros((len(members), width))
        for row, member in zip(self._mixing, members, strict=True):
            if isinstance(member.truncation, int):
                row[first[member.kernel] :][: member.truncation] = 1
                continue
            row[whole.index(member.kernel)] = 1
            if member.truncation == "capped":
                reductions = cap_reductions(spectra[member.kernel])
                row[first[member.kernel] :][: len(reductions)] = -reductions
        self.tolerances = np.abs(self._mixing) @ np.concatenate([t.tolerance for t in self._terms])

    def __call__(self, contrasts: FloatArray) -> FloatArray:
        """A row for each member and a column for each row of `contrasts`."""
        values: FloatArray = np.concatenate([terms(contrasts) for terms in self._terms])
        return self._mixing @ values


def _untruncated_terms(
    kernels: list[Kernel], geometry: Geometry, weights: Weights, folding: Folding | None
) -> list[Terms]:
    if isinstance(geometry, ExactGeometry):
        return [GramTerms(map(geometry.gram, kernels), len(kernels), weights)] if kernels else []
    assert isinstance(geometry, LandmarkGeometry)
    units = np.arange(len(geometry.rows)) if folding is None else folding.units
    features = geometry.unit_features(kernels, units)
    return [FeatureTerm(features.pop(kernel), weights) for kernel in kernels]


def _by_unit(scores: FloatArray, folding: Folding | None) -> FloatArray:
    if folding is None:
        return scores
    sums: FloatArray = sum_by(scores, folding.units + 1, folding.design.size + 1)[1:]
    return sums
