"""The paper's TMMD variants, all from one data set of doubled size.

Calling `tmmd.two_sample` for each would repeat the same distances and eigenpairs several times.
Here they are shared, and a test checks that every p-value is the one that `two_sample` gives.
"""

import numpy as np
from scipy import linalg

from tmmd import IMQ, Gaussian, Laplacian, Split
from tmmd._design.reading import read_samples
from tmmd._geometry.exact import ExactGeometry
from tmmd._geometry.spectrum import Spectrum, clean_cut, signs
from tmmd._inference.calibration import by_bootstrap
from tmmd._inference.selection import best_candidate, signal_to_noise, split_rows
from tmmd._kernels import as_kernel
from tmmd._statistics.mmd import usable_truncation

RESAMPLES = 500

# By "study/method": the kernels, and the ceiling on d. Without a ceiling, d is 1.
UNBALANCED = {
    "unbalanced/TMMD-Oracle": ([Gaussian()], 5),
    "unbalanced/TMMD(d=1)": ([Gaussian()], None),
}
# Higher ceilings come first, so that one decomposition serves the rest.
BALANCED = {
    "dbar-7/TMMD-Oracle": ([Gaussian()], 7),
    "balanced/TMMD-Oracle": ([Gaussian()], 5),
    "dbar-3/TMMD-Oracle": ([Gaussian()], 3),
    "balanced/TMMD(d=1)": ([Gaussian()], None),
}
OTHER_KERNELS = {
    "bandwidth-100/TMMD-Oracle": ([Gaussian(100**0.5)], 5),
    "bandwidth-100/TMMD(d=1)": ([Gaussian(100**0.5)], None),
    "bandwidth-200/TMMD-Oracle": ([Gaussian(200**0.5)], 5),
    "bandwidth-200/TMMD(d=1)": ([Gaussian(200**0.5)], None),
    "multi-kernel/MultiTMMD-Oracle": ([Gaussian(), Laplacian(), IMQ()], 5),
    "multi-kernel/MultiTMMD(d=1)": ([Gaussian(), Laplacian(), IMQ()], None),
}


class _Geometry(ExactGeometry):
    """On one thread, LAPACK's partial solver beats Lanczos for these flat spectra."""

    def _find_spectrum(self, kernel, count):
        if count == 1:
            return super()._find_spectrum(kernel, count)
        gram = self.gram(kernel)
        size = len(gram)
        values, vectors = linalg.eigh(gram, subset_by_index=[size - count - 1, size - 1])
        if clean_cut(values[::-1], count) != count or len(values) <= count:
            values, vectors = np.linalg.eigh(gram)
        stop = clean_cut(values[::-1], count)
        values, vectors = values[::-1][:stop], vectors[:, ::-1][:, :stop]
        return Spectrum(values / size, vectors * (np.sqrt(values) * signs(vectors)))


def tmmd_variants(variants, x, y, rng):
    """An oracle chooses d on half of the rows. Every variant tests the other half."""
    sample = read_samples(x, y)
    training, tested = map(sample.subset, split_rows(sample.design, Split(), rng))
    learner, geometry = _Geometry(training.rows), _Geometry(tested.rows)
    after_split = rng.bit_generator.state
    outcomes = {}
    for name, (requested, ceiling) in variants.items():
        kernels = tuple(geometry.resolve(as_kernel(kernel)) for kernel in requested)
        chosen = (1,) * len(kernels)
        if ceiling:
            chosen = best_candidate(signal_to_noise(learner, training.design, kernels, ceiling))
        scores = [
            geometry.spectrum(kernel, usable_truncation(geometry, tested.design, kernel, d)).scores
            for kernel, d in zip(kernels, chosen, strict=True)
        ]
        rng.bit_generator.state = after_split
        outcomes[name] = by_bootstrap(scores, tested.design.scheme, RESAMPLES, rng).pvalue
        if name == "balanced/TMMD-Oracle":
            outcomes |= {f"selected/d={d}": chosen == (d,) for d in range(1, ceiling + 1)}
    return outcomes


def balanced(x, y, rng):
    return tmmd_variants(BALANCED, x, y, rng)


def unbalanced(x, y, rng):
    return tmmd_variants(UNBALANCED, x, y[: len(y) // 10], rng)


def other_kernels(x, y, rng):
    return tmmd_variants(OTHER_KERNELS, x, y, rng)
