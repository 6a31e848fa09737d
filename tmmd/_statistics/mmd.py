"""The MMD of one kernel: on its first d directions, on all of them, or on all of them capped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from .._design.design import Design
from .._design.schemes import Scheme
from .._errors import counted
from .._geometry.base import Geometry
from .._geometry.kernels import Kernel
from .._geometry.sets import as_table, by_set
from .._geometry.spectrum import Spectrum
from .._geometry.views import Views
from .._input.rows import Rows
from .._messages import Caveat
from .._types import FloatArray
from .linear import varying_part
from .member import Description, Member
from .quadratic import DirectionTerms, UntruncatedTerms
from .terms import MixedTerms, Terms

CAPPED_DIRECTIONS = 10
# A cap lower than this share of the top eigenvalue would magnify rounding error.
LOWEST_CAP = 1e-6

Truncation: TypeAlias = int | Literal["full", "capped"]


@dataclass(frozen=True)
class MMD(Member):
    """N times the unbiased squared MMD.

    Attributes
    ----------
    truncation : A number of leading directions; "full" for all of them; or "capped" for all of
        them, with the leading eigenvalues lowered to the tenth.
    position : Which of the test's kernels `kernel` is, or follows when bandwidths are moved.
    """

    kernel: Kernel
    truncation: Truncation
    position: int | None = 0
    view: str = "raw"

    stacks = True

    @classmethod
    def fit(
        cls, members: Sequence[Self], views: Views, design: Design
    ) -> tuple[list[Self], list[Caveat]]:
        resolved = [replace(m, kernel=views[m.view].resolve(m.kernel)) for m in members]
        _spectra(resolved, views)  # one decomposition serves all of a kernel's members
        fitted, caveats = [], []
        for member in resolved:
            geometry, asked = views[member.view], member.truncation
            if isinstance(asked, int):
                used = usable_truncation(geometry, design, member.kernel, asked)
                if used != asked:
                    caveats.append(_explain(geometry, member.kernel, asked, used))
                    fitted.append(replace(member, truncation=used))
                    continue
            fitted.append(member)
        return fitted, caveats

    @classmethod
    def statistics(cls, members: Sequence[Self], views: Views, scheme: Scheme) -> Terms:
        """The statistic is linear in K, so each member is a sum of terms that it may share."""
        model, terms = scheme.model, list[Terms]()
        columns: dict[tuple[str, Kernel, str], int] = {}
        whole = [member for member in members if isinstance(member.truncation, str)]
        for view in dict.fromkeys(member.view for member in whole):
            kernels = list(dict.fromkeys(m.kernel for m in whole if m.view == view))
            forms = views[view].forms(kernels, model.nuisance, model.pooling, scheme.subset_sizes)
            terms.append(UntruncatedTerms(forms, scheme))
            columns |= {(view, k, "all"): place for place, k in enumerate(kernels, len(columns))}
        width, spectra = len(columns), _spectra(members, views)
        for key, spectrum in spectra.items():
            columns[(*key, "first")], width = width, width + len(spectrum)
        if spectra:
            each = [
                by_set(views[v].unit_scores(k, len(spectrum), model.pooling), views.stack)
                for (v, k), spectrum in spectra.items()
            ]
            scores = as_table(np.concatenate(each, axis=-1))
            eigenvalues = np.concatenate([own.eigenvalues for own in spectra.values()], axis=-1)
            terms.append(DirectionTerms(scores, scheme, eigenvalues.ravel()))

        mixing = np.zeros((*views.stack, len(members), width))
        for place, member in enumerate(members):
            key, row = (member.view, member.kernel), mixing[..., place, :]
            leading = row[..., columns.get((*key, "first"), 0) :]
            if isinstance(member.truncation, int):
                leading[..., : member.truncation] = 1
                continue
            row[..., columns[(*key, "all")]] = 1
            if member.truncation == "capped":
                reductions = cap_reductions(spectra[key], len(views[member.view].rows))
                leading[..., : reductions.shape[-1]] = -reductions
        return MixedTerms(terms, mixing)

    def table(self, views: Views) -> Rows | None:
        return views[self.view].values(self.kernel)

    def describe(self, kernel_labels: Sequence[str]) -> Description:
        words = {1: "first", "full": "all", "capped": "all, capped"}
        scope = words.get(self.truncation, f"first {self.truncation}")
        name = self.kernel.name if self.position is None else kernel_labels[self.position]
        return Description(name, scope, self.kernel.length, self.truncation, self.view)

    def witness(self, views: Views, design: Design) -> FloatArray:
        """K c, for the member's K and each contrast c."""
        geometry, contrasts = views[self.view], design.model.row_contrasts.T
        if isinstance(self.truncation, int):
            scores = varying_part(self.scores(views), design.nuisance)
            return scores @ (scores.T @ contrasts)
        whole = geometry.dot_with_others(self.kernel, contrasts)
        if self.truncation == "full":
            return whole
        spectrum = geometry.spectrum(self.kernel, CAPPED_DIRECTIONS)
        reductions = cap_reductions(spectrum, design.size)
        scores = design.nuisance.residuals(spectrum.scores[:, : len(reductions)])
        removed = scores * reductions @ (scores.T @ contrasts)
        if geometry.n_landmarks is None:  # only then has `whole` lost each row's own part
            removed -= (scores * scores) @ reductions[:, None] * contrasts
        return whole - removed

    @property
    def is_unbiased(self) -> bool:
        """Directions and other views are learnt from the rows, and so favour the large clusters."""
        return self.truncation == "full" and self.view == "raw"

    def rescaled(self, factors: Mapping[int, float]) -> Self:
        factor = 1 if self.position is None else factors.get(self.position, 1)
        return replace(self, kernel=self.kernel.scaled(factor))

    def scores(self, views: Views) -> FloatArray:
        """The rows' coordinates on the directions of a whole truncation."""
        return views[self.view].spectrum(self.kernel, int(self.truncation)).scores


def effect_member(members: Sequence[Member]) -> int:
    """Which member is the effect size: the untruncated MMD of the first kernel, as it is given."""
    return next(
        place
        for place, member in enumerate(members)
        if isinstance(member, MMD) and (member.truncation, member.position) == ("full", 0)
    )


def cap_reductions(spectrum: Spectrum, n_rows: int) -> FloatArray:
    """The share of each leading direction's term that capping removes."""
    # Capping every direction would leave the identity matrix, which sees nothing.
    leading = spectrum.eigenvalues[..., : min(CAPPED_DIRECTIONS, n_rows // 2)]
    allowed = leading >= LOWEST_CAP * leading[..., :1]
    cap = leading.min(axis=-1, where=allowed, initial=np.inf, keepdims=True)
    reductions: FloatArray = np.maximum(1 - cap / leading, 0)
    return reductions


def usable_truncation(geometry: Geometry, design: Design, kernel: Kernel, asked: int) -> int:
    """`asked`, lowered to the rank, or raised past a tie or past directions that do not vary."""
    spectrum = geometry.spectrum(kernel, asked)
    if not len(spectrum):
        raise ValueError(
            f"The Gram matrix of the {kernel.name} kernel has no positive eigenvalue, so there is "
            "no direction to test. If it is 0 for most rows, use a built-in kernel, or more "
            "landmarks."
        )
    # What varies among some rows varies among all, and they are far cheaper to look at.
    if (some := geometry.reference) is not None:
        scores = geometry.reference_scores(kernel, asked)
        if varying_part(scores, design.nuisance.subset(some)).any():
            return len(spectrum)
    while not varying_part(design.model.pooled(spectrum.scores), design.model.nuisance).any():
        wider = geometry.spectrum(kernel, len(spectrum) + 1)
        if len(wider) == len(spectrum):
            break
        spectrum = wider
    return len(spectrum)


def _spectra(members: Sequence[MMD], views: Views) -> dict[tuple[str, Kernel], Spectrum]:
    """As many directions of each view and kernel as any of the members needs."""
    needed: dict[tuple[str, Kernel], int] = {}
    for member in members:
        if member.truncation != "full":
            count = CAPPED_DIRECTIONS if member.truncation == "capped" else member.truncation
            key = member.view, member.kernel
            needed[key] = max(count, needed.get(key, 0))
    return {(view, k): views[view].spectrum(k, count) for (view, k), count in needed.items()}


def _explain(geometry: Geometry, kernel: Kernel, asked: int, used: int) -> Caveat:
    name = f"the {kernel.name} kernel"
    change = f"so truncation {used} was used in place of {asked}."
    if used < asked:
        return Caveat(f"The Gram matrix of {name} has rank {used}, {change}")
    if len(geometry.spectrum(kernel, asked)) > asked:
        return Caveat(
            f"Eigenvalues {asked} and {asked + 1} of {name} are tied. Cutting between them would "
            f"make the result depend on the order of the rows, {change}",
            urgent=True,
        )
    return Caveat(
        f"Every row has the same score on the first {counted(asked, 'direction')} of {name}, "
        f"where no difference could show, {change}"
    )
