"""From labels to a `Design` that can be tested, or to the reason why there is none."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import counted, listed, quoted
from .._input.labels import label_codes
from .._input.missing import opening
from .._messages import Caveat, Message, Term
from .._types import FloatArray, IntArray
from .design import Design
from .model import Model
from .splines import with_splines

FEWEST_RESIDUALS = 3
# Below these shares of a comparison's information, none is left, and little.
NOTHING_LEFT, LITTLE_LEFT = 1e-9, 0.1
# Strata look like donors if so many of them have so many rows of each of two groups.
SEVERAL_STRATA, MANY_ROWS = 3, 15


class UntestableError(ValueError):
    """The rows at hand are too few, or so arranged, that their groups cannot be compared."""


def check_sizes(sizes: Sequence[int], titles: Sequence[str], kind: str = "") -> None:
    """`titles` are what messages call the groups, and `kind` says which rows were counted."""
    small = [group for group, size in enumerate(sizes) if size < 2]
    if not small:
        return
    title = titles[small[0]]
    text = opening(title) + f" has {counted(sizes[small[0]], 'row')}{kind}, but at least 2 "
    if title in ("x", "y"):
        text += "observations are needed in each sample. "
        raise UntestableError(text + "Observations go in rows, features in columns.")
    text += "observations are needed in each group. "
    if len(small) > 1:
        text += f"In all, {len(small):,} groups are too small. "
    raise UntestableError(text + "Drop such groups, or merge them with others.")


def build_design(
    groups: IntArray,
    titles: Sequence[str],
    strata: NDArray[Any] | None,
    clusters: NDArray[Any] | None,
    covariates: FloatArray | None,
    units_per_product: int,
) -> tuple[Design, tuple[Caveat, ...]]:
    """The design of rows that are sorted by group and lack nothing, and any doubts about it.

    Labels are numbered as they appear, so the design does not depend on how the rows were given.
    """
    codes = np.zeros(len(groups), dtype=np.intp) if strata is None else label_codes(strata)[0]
    design, caveats = Design(groups, codes), []
    if strata is not None:
        _check_strata(design, titles, strata)
        caveats += _if_disconnected(design)
    if clusters is not None:
        design = replace(design, clusters=label_codes(clusters)[0])
        _check_clusters(design, titles)
        caveats += _if_renumbered(design, clusters)
    elif strata is not None:
        caveats += _if_like_donors(design)
    if covariates is not None:
        design, doubts = _adjusted(design, covariates, units_per_product)
        caveats += doubts
    return design, tuple(caveats)


def _check_strata(design: Design, titles: Sequence[str], labels: NDArray[Any]) -> None:
    if not design.mixed.any():
        first, last = (quoted(labels[row]) for row in (0, -1))
        where = "both samples" if design.n_groups == 2 else "more than one group"
        raise UntestableError(
            Message(f"No label in strata is in {where}: ", titles[0], " has ", first)
            + Message(", for one, and ", titles[-1], " ", last, ". ")
            + "Every stratum holds one group only, so nothing can be permuted: the groups cannot "
            "be told apart from the strata. Strata are batches or pairs that hold several groups. "
            "If yours each belong to one group (cells of one patient, say), give them as "
            "clusters instead."
        )
    if design.model.can_estimate:
        return
    if design.n_groups == 2:
        raise UntestableError(
            "Only one stratum holds both groups, and it has a single row of one of them. The test "
            "needs at least 2 rows of each group in strata that hold both. Merge some strata."
        )
    shared = design.comparable
    raise UntestableError(
        "The "
        + titles[int(shared.argmin())]
        + f" has {counted(int(shared.min()), 'row')} in strata "
        "that also hold another group, and the test needs 2. Drop the group, or merge some strata."
    )


def _check_clusters(design: Design, titles: Sequence[str]) -> None:
    units = design.model
    if units.group_sizes.min() < 2:
        raise UntestableError(
            "All the rows of " + titles[int(units.group_sizes.argmin())] + " are in one cluster, "
            "but each group needs at least 2: with one, a difference between groups cannot be "
            "told from a difference between clusters. More rows do not help; more clusters do."
        )
    if design.model.can_estimate:
        return
    shared = units.comparable
    rule = (
        "A cluster with rows in several groups is compared with itself, and the others with each "
        "other" + (", if they lie in the same strata. " if design.stratified else ". ")
    )
    remedy = (
        "Leave strata out, or merge some."
        if design.stratified
        else "If one label stands for different clusters in different groups, make them unique."
    )
    start = "Too little" if shared.any() else "Nothing"
    raise UntestableError(
        f"{start} can be permuted: " + titles[int(shared.argmin())] + " has "
        f"{counted(int(shared.min()), 'cluster')} that can be compared with another group, and the "
        "test needs 2. " + rule + remedy
    )


def _adjusted(
    design: Design, covariates: FloatArray, units_per_product: int
) -> tuple[Design, list[Caveat]]:
    linear = replace(design, covariates=covariates)
    if not linear.adjusted:
        where = " within strata" if design.stratified else ""
        return design, [Caveat(f"The covariates do not vary{where}, so nothing was adjusted for.")]
    units, cost, left = design.model, linear.model.nuisance.rank, _freedom(linear.model)
    if cost and left < FEWEST_RESIDUALS:
        raise UntestableError(
            f"Too many covariates for {units.size:,} {design.unit_noun}: they take "
            f"{counted(cost, 'degree')} of freedom, which leaves {max(left, 0)}, and the test "
            f"needs {FEWEST_RESIDUALS}. Use fewer covariates. A factor with many levels belongs "
            "in strata if its levels hold several groups, and in clusters if not."
        )
    n_free = min(units.size - units.n_strata + 1, (left + cost) * 2)
    adjusted = replace(design, covariates=with_splines(covariates, n_free, cost, units_per_product))
    share = _information_left(adjusted.model)
    if share < NOTHING_LEFT:
        raise UntestableError(
            "The covariates determine the group, so its effect cannot be told from theirs. Drop "
            "the covariate that repeats the groups. If it marks donors or sites that each belong "
            "to one group, give it as clusters instead. If numbers code a factor's levels, make "
            "them a factor."
        )
    if share >= LITTLE_LEFT:
        return adjusted, []
    text = (
        "The covariates almost determine the group: adjusting for them leaves "
        f"{100 * share:.2g}% of the information on a comparison. The test has little power, and "
        "rests on extrapolation. Check that the groups overlap in each covariate."
    )
    return adjusted, [Caveat(text, urgent=True)]


def affords_covariates(model: Model) -> bool:
    """Whether its covariates leave enough degrees of freedom, and something of every comparison."""
    if not model.adjusted:
        return True
    return _freedom(model) >= FEWEST_RESIDUALS and _information_left(model) >= NOTHING_LEFT


def _freedom(model: Model) -> int:
    """The degrees of freedom that the groups leave, beside the strata and the covariates."""
    if model.coding is not None:
        return model.whole.freedom
    return model.nuisance.freedom - (model.n_groups - 1)


def _information_left(model: Model) -> float:
    """One less the largest squared canonical correlation of groups and covariates, in strata."""
    if not model.adjusted:
        return 1.0
    if model.coding is not None:  # an interaction's cells span its main effects too
        return float(model.weights.min() / model.size)
    return float(1 - np.linalg.norm(model.unadjusted.axes.T @ model.nuisance.basis, 2) ** 2)


def _if_disconnected(design: Design) -> list[Caveat]:
    if design.n_groups < 4:
        return []
    from scipy.sparse import csgraph, csr_array

    present = csr_array(design.counts)
    if (n_sets := csgraph.connected_components(present @ present.T)[0]) == 1:
        return []
    text = (
        f"The groups fall into {n_sets} sets that share no stratum. Groups are compared within "
        "each set only: a difference between sets cannot be told from one between strata."
    )
    return [Caveat(text, urgent=True)]


def _if_like_donors(design: Design) -> list[Caveat]:
    large = np.count_nonzero((design.counts >= MANY_ROWS).sum(axis=0) >= 2)
    if large < max(SEVERAL_STRATA, design.mixed.sum() / 2):
        return []
    text = Message(
        "Strata treat their rows as independent, so a difference within any one stratum counts. "
        "If these are donors, and the conclusion is to hold for other donors, give them as ",
        Term("clusters"),
        " instead.",
    )
    return [Caveat(text)]


def _if_renumbered(design: Design, labels: NDArray[Any]) -> list[Caveat]:
    """Clusters numbered afresh in each group read as the same ones, measured in each."""
    numbers = [set(label_codes(labels[design.groups == group])[1]) for group in (0, 1)]
    if not any(all(s == set(range(at, at + len(s))) for s in numbers) for at in (0, 1)):
        return []
    text = (
        "A cluster label that is in several groups is taken for one cluster, measured in each: "
        "here " + listed(sorted(numbers[0] & numbers[1]), 3) + ". If the clusters were only "
        "numbered afresh in each group, give each its own label."
    )
    return [Caveat(text)]
