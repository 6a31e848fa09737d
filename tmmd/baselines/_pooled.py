"""Users' samples as the comparators see them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import Any

import numpy as np

from .._design.design import Design
from .._design.labellings import Labellings
from .._design.randomness import Stream, as_generator
from .._design.reading import read_samples
from .._errors import warn
from .._geometry.choose import require_memory
from .._geometry.distances import between
from .._geometry.exact import ExactGeometry
from .._geometry.kernels import Kernel, Metric
from .._inference.caveats import about_kernels
from .._inference.options import resolve
from .._inference.run import NO_VARIATION
from .._inference.views import rows_for
from .._input.rows import Rows, dense
from .._kernels import as_kernel
from .._messages import Message, Term
from .._types import Block, FloatArray, IntArray, NanPolicy, Seed
from ._result import BaselineResult

# Up to this many rows, all distances are kept. Beyond, tests that can work in pieces do so, and
# take the median bandwidth from this many random rows.
SMALL = 1000
STRIP_CELLS = 2**20


@dataclass(frozen=True, eq=False)
class Pooled:
    """`n` rows of x and then `m` rows of y, in memory."""

    values: Block
    n: int
    m: int
    rng: np.random.Generator

    @property
    def size(self) -> int:
        return self.n + self.m

    @property
    def n_pairs(self) -> int:
        """The rows of each sample that a test which pairs them can use."""
        return min(self.n, self.m)

    @property
    def design(self) -> Design:
        return Design.of_sizes(self.n, self.m)

    def require_rows(self, least: int, purpose: str) -> None:
        if self.n_pairs < least:
            raise ValueError(
                f"Each sample needs at least {least} rows {purpose}, and they have {self.n} and "
                f"{self.m}. Use " + Message(Term("tmmd.two_sample"), ", which needs 2.")
            )

    def take(self, of_x: IntArray, of_y: IntArray) -> "Pooled":
        """The given rows of each sample, in the given order."""
        values = self.values[np.concatenate([of_x, self.n + of_y])]
        return replace(self, values=values, n=len(of_x), m=len(of_y))

    def shuffled(self) -> "Pooled":
        """Each sample in random order, as pairing, truncating and splitting assume."""
        return self.take(self.rng.permutation(self.n), self.rng.permutation(self.m))

    def permuted(self, statistic: Callable[[FloatArray], FloatArray], count: int) -> FloatArray:
        """A statistic of the contrasts, on the real labelling and then on `count` others."""
        return Labellings(self.design.scheme, Stream.of(self.rng), count).evaluate(statistic)

    def geometry(self, n_matrices: int) -> ExactGeometry:
        """All the distances, for a test that holds `n_matrices` square matrices at once."""
        work = f"This test on {self.size:,} rows"
        remedy = Message("Use ", Term("block_mmd"), ", or ", Term("tmmd.two_sample"), ".")
        require_memory(self.size, n_matrices, work, remedy)
        return self._geometry

    def table(self, metric: Metric, rows: slice, columns: slice) -> FloatArray:
        """Part of the table of distances. Do not modify it."""
        if self.size <= SMALL:
            return self._geometry.table(metric)[rows, columns]
        return between(self.values[rows], self.values[columns], metric)

    def resolve(self, given: Any, *, all_rows: bool = False) -> Kernel:
        """A user's kernel, with a length in place of "median"."""
        kernel, geometry = as_kernel(given), self._geometry
        if self.size > SMALL and not all_rows:
            drawn = self.rng.choice(self.size, SMALL, replace=False)
            if not column_ranges(self.values[drawn]).any():
                # Nearly all rows are equal. One that differs gives a positive distance.
                column = dense(self.values[:, [int(column_ranges(self.values).argmax())]])
                drawn[0] = np.argmax(column != column[drawn[1]])
            geometry = ExactGeometry(Rows(self.values[drawn]))
        for caveat in about_kernels(geometry, (kernel,)):
            warn(caveat.text)
        return geometry.resolve(kernel)

    @cached_property
    def _geometry(self) -> ExactGeometry:
        return ExactGeometry(Rows(self.values))


def run_test(
    test: Callable[[Pooled], tuple[float, float]],
    x: Any,
    y: Any,
    standardize: bool,
    nan_policy: NanPolicy,
    rng: Seed,
) -> BaselineResult:
    """Read the samples, and run `test` on them unless there is nothing to test."""
    plan, generator = resolve(standardize=standardize), as_generator(rng)
    sample = read_samples(x, y, nan_policy=nan_policy)
    if sample.has_missing:
        return BaselineResult(nan, nan)
    values = rows_for(plan, sample).take()
    widest = column_ranges(values).max()
    if widest == 0:
        warn(NO_VARIATION)
        return BaselineResult(0.0, 1.0)
    if not 1e-140 < widest < 1e140:
        raise ValueError(
            "The values are so large or so small that their distances overflow or vanish in "
            "floating point. Multiply both samples by a constant that brings them nearer 1."
        )
    statistic, pvalue = test(Pooled(values, sample.design.n, sample.design.m, generator))
    return BaselineResult(float(statistic), float(pvalue))


def column_ranges(values: Block) -> FloatArray:
    with np.errstate(over="ignore"):
        return dense(values.max(axis=0)) - dense(values.min(axis=0))


def strips(count: int, width: int) -> list[slice]:
    """`range(count)` in pieces whose tables of `width` columns are small."""
    step = max(STRIP_CELLS // width, 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]
