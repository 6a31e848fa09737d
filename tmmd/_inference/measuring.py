"""A sample's rows, checked and scaled for a `Dissimilarity`. Nothing here looks at the labels."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._design.building import UntestableError
from .._design.sample import Sample
from .._errors import quoted
from .._geometry.adjust import column_moments, standardized
from .._geometry.base import Geometry
from .._geometry.dissimilarity import Dissimilarity, Need
from .._geometry.distances import between, within
from .._geometry.kernels import Kernel
from .._geometry.partialling import leaves_nothing
from .._input.rows import Adjustment, Rows, dense, is_sparse
from .._input.sums import added
from .._messages import Caveat, Message, Option, Position
from .._types import Block, BoolArray, FloatArray

# Correlations with an eigenvalue below this have no inverse worth the name.
SINGULAR = 1e-10
# Covariates predict the group if they leave less than this share of what chance would leave,
# with an allowance for noise of so many degrees of freedom.
CONFOUNDED, NOISE = 0.9, 6
PROBED_ROWS = 500
PATTERN_CELLS = 2**22

INDEFINITE = (
    "This distance is not Euclidean, and its kernel has some negative eigenvalues. The p-value is "
    "valid all the same. Directions are those of the positive eigenvalues."
)
LABELS_ONLY = (
    "With a kernel function, covariates are taken out of the group labels but not out of the rows, "
    "so the p-value can be too small if several of them predict the group."
)
HERE_THEY_DO = (
    " Here they do, and the test may reject even if the groups do not differ. Use strata of rows "
    "with similar covariates instead, or a named kernel, with a metric if you need one."
)


class Fault(NamedTuple):
    found: str
    remedy: str


FAULTS: dict[Need, Fault] = {
    "counts": Fault(
        "is negative",
        "It is for counts, proportions or presences. Give those, not centred or log-ratio values, "
        "or use " + Message(Option("metric", "euclidean"), "."),
    ),
    "positive": Fault(
        "is zero",
        "It takes logarithms. Add a pseudocount, such as 0.5, to every count, or use "
        + Message(Option("metric", "hellinger"), ", which allows zeros."),
    ),
    "nonzero": Fault("is all zeros", "Drop empty rows before testing."),
    "varying": Fault("has the same value in every column", "Drop such rows before testing."),
}


def measured_rows(sample: Sample, distance: Dissimilarity, *, standardize: bool) -> Rows:
    """The rows with whatever the distance estimates from all of them taken out, once."""
    rows = sample.rows
    if distance.name == "gower":
        return _over_ranges(sample)
    if distance.name == "mahalanobis":
        return _whitened(rows)
    if distance.name == "seuclidean":
        return standardized(rows)
    return standardized(rows, sample.design.nuisance) if standardize else rows


def require_measurable(sample: Sample, distance: Dissimilarity) -> None:
    """Raise if the distance is not defined for some row, and name the row."""
    if distance.name == "gower":
        _require_overlap(sample)
    if not (needs := distance.traits.needs):
        return
    failing = sample.rows.by_row(partial(failing_rows, needs), description="Checking")
    for need, flags in zip(needs, failing.T, strict=True):
        if not flags.any():
            continue
        row, count = _first_given(sample, flags), int(flags.sum())
        subject = Message(sample.row_name(row), ", the row")
        if need in ("counts", "positive"):
            values = dense(sample.rows.take(np.array([row])))[0]
            column, names = int(values.argmin()), sample.names.features
            name = Position(column) if names is None else quoted(names[column])
            subject = Message(sample.row_name(row), ", column ", name)
        others = f" ({count:,} rows in all are like this)" if count > 1 else ""
        raise UntestableError(
            Message("In ", subject, f" {FAULTS[need].found}{others}, so the {distance.label} ")
            + Message("distance is not defined. ", FAULTS[need].remedy)
        )


def any_distance(rows: Rows, distance: Dissimilarity) -> bool:
    """Whether some rows are apart. Proportional rows, for one, differ but may not be."""
    if rows.partialling is not None and leaves_nothing(rows.partialling):
        return False
    if within(rows.take(slice(2)), distance).any():
        return True
    compare = partial(between, others=rows.take(slice(1)), metric=distance)
    if any(part.any() for part in rows.summands(compare, description=None)):
        return True
    # Without the triangle inequality, two rows that are both at the first may still be apart.
    return bool(within(rows.take(slice(0, None, len(rows) // PROBED_ROWS + 1)), distance).any())


def about_distance(
    distance: Dissimilarity, geometry: Geometry, kernels: tuple[Kernel, ...]
) -> list[Caveat]:
    """What a reader of the result should know of its distance."""
    caveats, traits = [], distance.traits
    sizes_lost = traits.binary and any(geometry.rows.summands(_has_sizes, description=None))
    if sizes_lost:
        text = f"The {distance.label} distance sees only which values are not 0, not their sizes."
        caveats.append(Caveat(text))
    if traits.in_vegan and (sizes_lost or not traits.binary):
        text = (
            f"The {distance.label} distance is SciPy's. vegan's {traits.in_vegan}, and gives other "
            "numbers: for those, test the matrix from vegdist."
        )
        caveats.append(Caveat(text))
    if any(geometry.is_indefinite(geometry.resolve(kernel)) for kernel in kernels):
        caveats.append(Caveat(INDEFINITE))
    return caveats


def _has_sizes(block: Block) -> bool:
    return not np.isin(block.data if is_sparse(block) else block, (0, 1)).all()


def about_unadjusted_rows(sample: Sample) -> list[Caveat]:
    """For a kernel function, whose rows must stay as they are: covariates act on the labels only.

    The kernel bends what several do jointly beyond what splines and products follow, which matters
    if they predict the group. Residualising its matrix would not help: the labels already are
    residuals, so the untruncated statistic would be the same.
    """
    model = sample.design.model
    if not model.adjusted:
        return []
    left = model.weights / model.unadjusted.weights
    by_chance = 1 - (model.nuisance.rank + NOISE) / model.unadjusted.nuisance.freedom
    confounded = len(sample.names.covariates) > 1 and left.min() < CONFOUNDED * by_chance
    return [Caveat(LABELS_ONLY + HERE_THEY_DO * bool(confounded), urgent=bool(confounded))]


def failing_rows(needs: tuple[Need, ...], block: Block) -> BoolArray:
    """For each row, which needs it fails."""
    least, most = (np.ravel(dense(each)) for each in (block.min(axis=1), block.max(axis=1)))
    found = {
        "counts": least < 0,
        "positive": least == 0,
        "nonzero": (least == 0) & (most == 0),
        "varying": least == most,
    }
    return np.column_stack([found[need] for need in needs])


def _first_given(sample: Sample, flags: BoolArray) -> int:
    """The flagged row that came first in the user's table."""
    rows, order = np.flatnonzero(flags), sample.names.order
    return int(rows[0] if order is None else rows[order[sample.positions[rows]].argmin()])


def _require_overlap(sample: Sample) -> None:
    """Gower's distance is a mean over the columns that two rows both have."""
    present = ~np.isnan(dense(sample.rows.take()))
    if 2 * present.sum(axis=1).min() > present.shape[1] or present.all(axis=0).any():
        return
    remedy = "Drop the rows with the most gaps, or impute some values."
    if (empty := ~present.any(axis=1)).any():
        name = sample.row_name(_first_given(sample, empty))
        raise UntestableError(Message("In ", name, ", every value is missing. ", remedy))
    patterns, rows = np.unique(present, axis=0, return_index=True)
    patterns, step = patterns.astype(np.float32), max(PATTERN_CELLS // len(rows), 1)
    for start in range(0, len(rows), step):
        if len(apart := np.argwhere(patterns[start : start + step] @ patterns.T == 0)):
            first, second = (sample.row_name(rows[each]) for each in apart[0] + (start, 0))
            raise UntestableError(
                Message("Two rows have no column in which both have a value, so their Gower ")
                + Message("distance is not defined: in ", first, "; and in ", second, ". ", remedy)
            )


def _over_ranges(sample: Sample) -> Rows:
    """Numbers and ranks span 0 to 1. The codes of unordered categories stay whole."""
    rows = replace(sample.rows, densify=True)
    least, most = np.fmin.reduce(rows.take()), np.fmax.reduce(rows.take())
    coded = sample.feature_index().isin(list(sample.names.categories))
    factor = 1 / np.where(coded | ~(most > least), 1, most - least)
    return replace(rows, adjustment=Adjustment(least, factor))


def _whitened(rows: Rows) -> Rows:
    mean, spread = column_moments(rows)
    if len(rows) > rows.n_features + 1 and spread.all():
        rows = replace(rows, adjustment=Adjustment(mean, 1 / spread))
        values, axes = np.linalg.eigh(added(rows.summands(_products)) / (len(rows) - 1))
        if values[0] > SINGULAR:
            return rows.mapped(partial(_times, axes / np.sqrt(values)))
    raise UntestableError(
        "The Mahalanobis distance needs the inverse of the columns' covariance, but there are too "
        "few rows, or some columns are constant or combinations of others. Drop some, or use "
        + Message(Option("metric", "seuclidean"), ".")
    )


def _products(block: FloatArray) -> FloatArray:
    return block.T @ block


def _times(matrix: FloatArray, block: FloatArray) -> FloatArray:
    return block @ matrix
