"""An outcome as pandas and xarray objects: new ones each time, which the caller may change."""

import numpy as np
import pandas as pd
import xarray as xr

from .._analysis.directions import directions, shown_counts
from .._geometry.kernels import kernel_labels
from .._inference.outcome import Outcome
from .._types import FloatArray
from .members import member_columns
from .witness import in_given_order, row_frame

DIRECTION_COLUMNS = ("eigenvalue", "eigengap", "component", "std_error", "pvalue", "contribution")


def member_frame(outcome: Outcome) -> pd.DataFrame:
    columns = member_columns(outcome)
    columns["truncation"] = pd.array(columns["truncation"], dtype=object)
    return pd.DataFrame(columns).rename_axis("member")


def components(outcome: Outcome) -> xr.Dataset:
    counts = shown_counts(outcome)
    found = [directions(outcome, k, d) for k, d in zip(outcome.kernels, counts, strict=True)]
    width = max(len(each.eigenvalue) for each in found)
    variables: dict[str, tuple[tuple[str, ...], FloatArray]] = {
        name: (("kernel", "direction"), np.stack([_padded(getattr(f, name), width) for f in found]))
        for name in DIRECTION_COLUMNS
    }
    scores = np.stack([_padded(each.scores, width) for each in found], axis=1)
    tested = outcome.tested
    if outcome.unthinned is not None:  # rows that were set aside keep their places, without scores
        tested, kept = outcome.unthinned.sample, scores
        scores = np.full((tested.design.size, *kept.shape[1:]), np.nan)
        scores[outcome.unthinned.kept] = kept
    variables["scores"] = ("observation", "kernel", "direction"), scores
    coords = {
        "kernel": kernel_labels(outcome.kernels),
        "bandwidth": ("kernel", [kernel.length for kernel in outcome.kernels]),
        "direction": np.arange(1, width + 1),
        "observation": tested.observation_labels(),
        "group": ("observation", np.array(tested.names.groups)[tested.design.groups]),
    }
    if tested.design.n_groups > 2:
        coords["level"] = list(tested.names.groups)
        means = np.stack([_padded(each.means, width) for each in found], axis=1)
        variables["mean_score"] = ("level", "kernel", "direction"), means
        squares = np.stack([_padded(each.chi_squared, width) for each in found])
        variables["chi_squared"] = ("kernel", "direction"), squares
    if tested.names.strata is not None:
        coords["stratum"] = "observation", tested.names.strata[tested.positions]
    if tested.names.clusters is not None:
        coords["cluster"] = "observation", tested.names.clusters[tested.positions]
    return xr.Dataset(variables, coords)


def score_frame(outcome: Outcome) -> pd.DataFrame:
    """Its columns are named as in `feature_contributions`."""
    found, sample = components(outcome), outcome.with_every_row.tested
    columns = {"group": found["group"].to_numpy().astype(object)}
    for label, scores in zip(
        found.kernel.values, found.scores.transpose("kernel", ...), strict=True
    ):
        prefix = f"{label.replace(' ', '_')}_" if found.sizes["kernel"] > 1 else ""
        for direction, values in enumerate(scores.to_numpy().T, 1):
            if not np.isnan(values).all():
                columns[f"{prefix}direction_{direction}"] = values
    return in_given_order(row_frame(columns, sample), sample)


def snr(outcome: Outcome) -> xr.DataArray | None:
    if outcome.snr is None:
        return None
    labels = kernel_labels(outcome.kernels)
    dims = ["truncation"] if len(labels) == 1 else labels
    candidates = np.arange(1, len(outcome.snr) + 1)
    return xr.DataArray(outcome.snr.copy(), dict.fromkeys(dims, candidates), dims, name="snr")


def _padded(values: FloatArray, width: int) -> FloatArray:
    padded = np.full((*values.shape[:-1], width), np.nan)
    padded[..., : values.shape[-1]] = values
    return padded
