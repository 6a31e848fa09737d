"""A sample with its categories and gaps as finite numbers, and back."""

from dataclasses import replace

import numpy as np

from .._input.encoding import Encoding
from .._input.limits import MOST_CELLS
from .._input.missing import value_flags
from .._input.rows import Rows, dense
from .._input.scales import Scale
from .._messages import Message, Option
from .._types import FloatArray
from .design import Design
from .nuisance import Nuisance
from .sample import Names, Sample

# Enough for a fit that has a twentieth of the information to settle.
REFITS = 200


def encoded(sample: Sample, design: Design) -> Sample:
    """For a test on `design`. A sample of plain numbers stays as it is."""
    names, rows = sample.names, sample.rows
    if names.encoding is not None or not (names.categories or _has_kept_gaps(sample)):
        return sample
    if len(rows) * rows.n_features > MOST_CELLS and not isinstance(rows.stored, np.ndarray):
        raise ValueError(
            Message("With ", Option("nan_policy", "keep"), ", data that have gaps are made ")
            + f"dense, and the limit on rows times columns is {MOST_CELLS:,}. Impute the gaps, "
            "or test fewer columns."
        )
    encoding, coded = Encoding.of(dense(rows.take()), sample.scales())
    values = encoding.encode(coded)
    if design.interaction:
        _fill_additively(values, coded, encoding, design.nuisance)
    entries = map(Scale.entry, encoding.scales, sample.feature_index().tolist())
    categories = {key: levels for entry in entries for key, levels in entry.items()}
    return _holding(sample, values, replace(names, categories=categories, encoding=encoding))


def decoded(sample: Sample) -> Sample:
    """With the user's own columns: a category as its codes, and a gap as NaN."""
    if (encoding := sample.names.encoding) is None:
        return sample
    values = encoding.decode(sample.rows.take())
    return _holding(sample, values, replace(sample.names, encoding=None))


def _has_kept_gaps(sample: Sample) -> bool:
    return sample.names.keeps_gaps and any(
        flags[0].any() for flags in sample.rows.map_blocks(value_flags, description=None)
    )


def _holding(sample: Sample, values: FloatArray, names: Names) -> Sample:
    """The rows keep their `positions`. Nothing reads the zeros between them."""
    selection = sample.rows.selection
    if selection is not None:
        values, kept = np.zeros((sample.rows.stored.shape[0], values.shape[1])), values
        values[selection] = kept
    values.flags.writeable = False
    return replace(sample, rows=Rows(values, selection), names=names)


def _fill_additively(
    values: FloatArray, coded: FloatArray, encoding: Encoding, nuisance: Nuisance
) -> None:
    """Put the main effects' fit to the observed values in each gap.

    With one number for all, gaps that follow one factor would shrink another's effect unevenly,
    and that is an interaction.
    """
    gaps = np.column_stack(
        [np.isnan(coded[:, part.features[0]]) & (part.role != "gaps") for part in encoding.parts]
    )
    columns = np.flatnonzero(gaps.any(axis=0))
    filled, gaps = values[:, columns], gaps[:, columns]
    for _ in range(REFITS if len(columns) else 0):
        filled -= gaps * nuisance.residuals(filled)
    values[:, columns] = filled
