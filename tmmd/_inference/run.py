"""The stages of a test, wired together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import nan
from typing import Any

import numpy as np

from .._design.design import Design
from .._design.randomness import Randomness, replayed
from .._design.sample import Sample
from .._geometry.adjust import levelled, standardized
from .._geometry.base import Geometry
from .._geometry.choose import landmark_count, make_geometry
from .._geometry.exact import ExactGeometry
from .._input.rows import Rows, dense
from .._kernels import CustomKernel, Gaussian, Kernel, Laplacian
from .._messages import Caveat
from .._statistics.member import Panel
from .._statistics.mmd import Member, default_members, settle
from .._types import Block, FloatArray
from .calibration import Verdict, by_bootstrap, by_limit_law, by_permutation
from .caveats import about_calibration, about_kernels, about_unused_rows
from .options import Options, Split
from .outcome import Outcome
from .selection import best_candidate, signal_to_noise, split_rows

NO_VARIATION = "Every row is the same, so there is nothing to test: the statistic is 0 and p is 1."
PROPAGATED = 'There are missing values, and nan_policy="propagate" makes the result NaN.'


@dataclass(frozen=True, eq=False)
class Prepared:
    """A test that lacks only its calibration, which may be run more than once.

    Attributes
    ----------
    outcome : Complete but for its verdict.
    calibrate : Takes the number of resamples, or None for the asymptotic method.
    """

    outcome: Outcome
    calibrate: Callable[[Any], Verdict]


def run(sample: Sample, options: Options, rng: Any = None) -> Outcome:
    """Test `sample`. Nothing is warned about: see the outcome's `caveats`."""
    randomness = Randomness(rng)
    prepared = prepare(sample, options, randomness)
    outcome, verdict = prepared.outcome, prepared.calibrate(options.n_resamples)
    caveats = outcome.caveats
    if outcome.status == "tested":
        caveats += about_calibration(outcome.design, options)
    return replace(outcome, verdict=verdict, seed=randomness.replay, caveats=caveats)


def prepare(sample: Sample, options: Options, randomness: Randomness) -> Prepared:
    """Everything that does not depend on the resamples."""
    requested = options.kernels or (Gaussian(), Laplacian())
    blank = Outcome(
        sample, sample, ExactGeometry(sample.rows), options, None, requested, (), _no_verdict(nan)
    )
    if sample.has_missing:
        return _untested(replace(blank, status="missing", caveats=(Caveat(PROPAGATED),)))
    tested, rows = sample, adjusted_rows(sample, options)
    training = None
    if isinstance(options.truncation, Split):
        chosen, held_out = split_rows(sample.design, options.truncation, randomness.generator)
        training = rows.subset(chosen), sample.design.subset(chosen)
        tested, rows = sample.subset(held_out), rows.subset(held_out)
    if not _varies(tested.rows) or (rows is not tested.rows and not _varies(rows)):
        caveat = Caveat(NO_VARIATION + _where(sample, tested), urgent=True)
        constant = replace(blank, tested=tested, geometry=ExactGeometry(rows), status="constant")
        return _untested(replace(constant, verdict=_no_verdict(0.0), caveats=(caveat,)))

    geometry = _geometry(rows, options, randomness)
    kernels = tuple(map(geometry.resolve, requested))
    snr = None
    if training is not None and isinstance(options.truncation, Split):
        learner = _geometry(training[0], options, randomness)
        snr = signal_to_noise(learner, training[1], kernels, options.truncation.max_components)
    members, caveats = settle(
        _members(options, kernels, snr),
        geometry,
        tested.design,
        users_choice=options.truncation != "auto",
    )
    caveats += about_kernels(geometry, requested)
    calibrate, n_unused = _calibrator(members, geometry, tested.design, options, randomness)
    caveats += about_unused_rows(n_unused)
    found = (kernels, tuple(members), blank.verdict, tuple(caveats))
    return Prepared(Outcome(sample, tested, geometry, options, None, *found, snr=snr), calibrate)


def calibration_stream(outcome: Outcome) -> np.random.Generator:
    """The generator as it stood when `prepare` came to calibrate; a fixed one if none was used."""
    randomness, options = Randomness(replayed(outcome.seed) or 0), outcome.options
    parts = [outcome.geometry.rows]
    if isinstance(options.truncation, Split):
        chosen, _ = split_rows(outcome.sample.design, options.truncation, randomness.generator)
        parts.append(outcome.sample.rows.subset(chosen))
    for rows in parts:
        _geometry(rows, options, randomness)
    return randomness.generator


def adjusted_rows(sample: Sample, options: Options) -> Rows:
    """The rows as the kernels see them."""
    custom = any(isinstance(kernel, CustomKernel) for kernel in options.kernels or ())
    rows = replace(sample.rows, densify=True) if custom else sample.rows
    if options.standardize:
        rows = standardized(rows, sample.design)
    # A user's kernel may need the values as they are: counts, say, or fingerprints.
    return levelled(rows, sample.design) if sample.design.stratified and not custom else rows


def _members(options: Options, kernels: tuple[Kernel, ...], snr: FloatArray | None) -> list[Member]:
    if options.truncation == "auto":
        return default_members(kernels, users_kernels=options.kernels is not None)
    if options.truncation == "full":
        return [Member(kernel, "full") for kernel in kernels]
    truncations = options.truncation if snr is None else best_candidate(snr)
    assert isinstance(truncations, tuple)
    return list(map(Member, kernels, truncations))


def _calibrator(
    members: list[Member],
    geometry: Geometry,
    design: Design,
    options: Options,
    randomness: Randomness,
) -> tuple[Callable[[Any], Verdict], int]:
    """The method's function of the number of resamples, and how many rows it leaves out."""
    if options.method == "asymptotic":
        return lambda _: by_limit_law(members, geometry, design), 0
    rng, batch = randomness.generator, options.batch
    if options.method == "bootstrap":
        return partial(by_bootstrap, members, geometry, design, rng=rng, batch=batch), 0
    panel = Panel(members, geometry, design, rng)
    combine = options.truncation == "auto"
    return partial(by_permutation, panel, rng=rng, batch=batch, combine=combine), panel.n_unused


def _geometry(rows: Rows, options: Options, randomness: Randomness) -> Geometry:
    kernels = options.kernels or (Gaussian(), Laplacian()) * 2
    n_grams = len(kernels) if isinstance(options.truncation, str) else 1
    n_tables = len({kernel._distance for kernel in kernels})
    exact = landmark_count(len(rows), options.n_landmarks) is None
    rng = None if exact else randomness.generator
    return make_geometry(rows, options.n_landmarks, rng, n_matrices=n_tables + n_grams + 1)


def _varies(rows: Rows) -> bool:
    first, second = dense(rows.take(slice(2)))
    return bool((first != second).any()) or any(rows.map_blocks(partial(_differs, first)))


def _differs(row: FloatArray, block: Block) -> bool:
    return bool((dense(block) != row).any())


def _where(sample: Sample, tested: Sample) -> str:
    if tested is not sample:
        return " Only the rows that the split held out were looked at."
    return " Differences between strata do not count." if sample.design.stratified else ""


def _no_verdict(statistic: float) -> Verdict:
    nothing = np.zeros(0)
    return Verdict(statistic, statistic + 1, nothing, nothing, resamples=nothing)


def _untested(outcome: Outcome) -> Prepared:
    return Prepared(outcome, lambda _: outcome.verdict)
