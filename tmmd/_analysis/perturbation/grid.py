"""The bandwidths at which a test is repeated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import listed, positive_number, quoted
from ..._geometry.kernels import kernel_labels
from ..._inference.outcome import Outcome
from ..._messages import Message, Term
from ..._types import FloatArray

OCTAVES = 2


def bandwidth_grids(outcome: Outcome, bandwidths: Any) -> dict[int, FloatArray]:
    """Increasing lengths, the one used among them, by position in `outcome.kernels`."""
    labels = kernel_labels(outcome.kernels)
    radial = {labels[i]: i for i, k in enumerate(outcome.kernels) if np.isfinite(k.length)}
    if not radial:
        raise ValueError(
            "A kernel function of your own has no bandwidth that tmmd could vary. Call "
            + Message(Term("two_sample"))
            + ' with each version of it, or use "gaussian", "laplacian" or "imq".'
        )
    given = bandwidths if isinstance(bandwidths, Mapping) else dict.fromkeys(radial, bandwidths)
    if not given or not given.keys() <= radial.keys():
        raise ValueError(
            Message("The ", Term("keys"), " of bandwidths must be among this result's kernels, ")
            + Message(listed(radial), ", not ", quoted(list(given)), ".")
        )
    return {
        position: _grid(outcome.kernels[position].length, given[label], outcome.design.size)
        for label, position in radial.items()
        if label in given
    }


def _grid(used: float, given: Any, size: int) -> FloatArray:
    if given is None:
        # Each point costs a test.
        per_octave = 4 if size <= 1000 else 2 if size <= 3000 else 1
        reach = OCTAVES * per_octave
        return used * 2 ** (np.arange(-reach, reach + 1) / per_octave)
    values = np.asarray(given, dtype=object)
    if values.ndim > 1 or values.size == 0:
        raise ValueError(
            Message("bandwidths must be a ", Term("list"), " of lengths, or ")
            + Message(Term("a dict with a list for each kernel"), "'s name.")
        )
    lengths = np.array([positive_number(value, "Each bandwidth") for value in values.ravel()])
    return np.union1d(lengths[np.abs(lengths - used) > 1e-9 * used], used)
