"""The pooled observations, read in blocks whether they are dense, sparse or in Dask."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._progress import progress
from .._types import Block, BoolArray, FloatArray, IntArray
from .held import Held, Reordering

T = TypeVar("T")

BLOCK_CELLS = 2**23
MAX_BLOCK_ROWS = 2**16
# Above this share of non-zeros, dense arithmetic on a block beats sparse arithmetic.
DENSE_ENOUGH = 0.2


def is_dask(values: object) -> bool:
    return "dask" in sys.modules and hasattr(values, "__dask_graph__")


def is_sparse(values: object) -> bool:
    return not isinstance(values, np.ndarray) and sparse.issparse(values)


def dense(block: Block) -> FloatArray:
    values: FloatArray = block.toarray() if is_sparse(block) else block
    return values


def stack(blocks: list[Block]) -> Block:
    """The blocks on top of each other; sparse if any of them is."""
    if any(map(is_sparse, blocks)):
        return sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)


def side_by_side(blocks: list[Block]) -> Block:
    """The blocks beside each other; sparse if any of them is."""
    if any(map(is_sparse, blocks)):
        return sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")
    return np.concatenate(blocks, axis=1)


@dataclass(frozen=True, eq=False)
class Detrending:
    """Each row less its fit, which is `axes @ coefficients`, and then times its factor.

    Attributes
    ----------
    varying : If given, the columns of which something is left. The others become exactly 0.
    """

    axes: Block
    coefficients: Block
    factors: FloatArray
    varying: BoolArray | None = None

    def __getitem__(self, rows: IntArray | slice) -> "Detrending":
        axes = self.axes[rows]
        # Of many strata, a block of rows needs only its own.
        used = np.unique(axes.indices) if is_sparse(axes) else slice(None)
        return Detrending(axes[:, used], self.coefficients[used], self.factors[rows], self.varying)

    def for_columns(self, span: slice) -> "Detrending":
        varying = None if self.varying is None else self.varying[span]
        return replace(self, coefficients=self.coefficients[:, span], varying=varying)

    def apply(self, block: Block) -> FloatArray:
        residuals: FloatArray = dense(block) - self.axes @ dense(self.coefficients)
        if self.varying is not None:
            residuals *= self.varying
        return residuals * self.factors[:, None]


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Changes that are made to each block as it is read, in this order."""

    column_center: FloatArray | None = None
    column_factor: FloatArray | None = None
    detrendings: tuple[Detrending, ...] = ()
    maps: tuple[Callable[[Block], Block], ...] = ()

    def __getitem__(self, rows: IntArray | slice) -> "Adjustment":
        """The same changes for some of the rows, small enough to send to a worker."""
        if not self.detrendings:
            return self
        return replace(self, detrendings=tuple(each[rows] for each in self.detrendings))

    def for_columns(self, span: slice) -> "Adjustment":
        """The same changes for some of the columns."""
        assert not self.maps
        return Adjustment(
            None if self.column_center is None else self.column_center[span],
            None if self.column_factor is None else self.column_factor[span],
            tuple(each.for_columns(span) for each in self.detrendings),
        )

    def apply(self, block: Block) -> Block:
        if self.column_center is not None:
            block = dense(block) - self.column_center
        if self.column_factor is not None and is_sparse(block):
            block = block @ sparse.diags_array(self.column_factor)
        elif self.column_factor is not None:
            block = block * self.column_factor
        for detrending in self.detrendings:
            block = detrending.apply(block)
        for function in self.maps:
            block = function(block)
        return block


@dataclass(frozen=True, eq=False)
class Rows:
    """A view of the stored observations: some of their rows, adjusted on reading.

    Attributes
    ----------
    stored : A float64 ndarray or CSR array that nobody modifies, or a Dask array.
    selection : Increasing positions in `stored` of the rows in view; None for all.
    adjustment : Describes the rows in view.
    densify : Whether sparse blocks are made dense as they are read.
    width : The number of columns in view, if the adjustment's maps change it.
    partialling : For each row in view, what takes covariates out of its distances under a metric.
    held : What has been kept of Dask data. Views of one array share it.
    origin : How Dask data were put in the order of `stored`, if they were.
    """

    stored: Any
    selection: IntArray | None = None
    adjustment: Adjustment = field(default_factory=Adjustment)
    densify: bool = False
    width: int | None = None
    partialling: NDArray[Any] | None = None
    held: Held = field(default_factory=Held)
    origin: Reordering | None = None

    def __len__(self) -> int:
        return int(self.stored.shape[0] if self.selection is None else len(self.selection))

    @property
    def n_features(self) -> int:
        return int(self.stored.shape[1] if self.width is None else self.width)

    @cached_property
    def in_memory(self) -> bool:
        return not is_dask(self.stored)

    @property
    def loads_whole(self) -> bool:
        """Whether `take` of every row needs no more memory than the data already occupy."""
        if is_sparse(self.stored):
            return not self._dense_on_reading and not self.adjustment.detrendings
        return self.in_memory or len(self) <= self.block_rows

    @cached_property
    def block_rows(self) -> int:
        """Rows to a block. It depends on the shape alone, so results do not depend on chunks."""
        width = max(int(self.stored.shape[1]), self.n_features, 1)
        rows = min(max(BLOCK_CELLS // width, 1), MAX_BLOCK_ROWS)
        if is_sparse(self.stored):
            return min(rows, max(int(self.stored.shape[0]) // 4, 1))
        return rows

    @cached_property
    def reads_sparse(self) -> bool:
        return not isinstance(self.stored, np.ndarray) and is_sparse(self.take(slice(1)))

    @cached_property
    def first(self) -> FloatArray:
        """The first row. Sums that are taken about it lose no digits to a large mean."""
        first: FloatArray = dense(self.take(slice(1)))[0]
        return first

    @property
    def positions(self) -> IntArray:
        """Those in `stored` of the rows in view."""
        return np.arange(len(self)) if self.selection is None else self.selection

    @property
    def at_hand(self) -> bool:
        """Whether reading every row in view asks nothing of Dask."""
        return self.in_memory or self.held.has(self.stored, self.positions)

    def hold(self, rows: IntArray) -> None:
        """Read some rows of Dask data now, so that no view has to read them again."""
        positions = np.unique(self.positions[rows])
        if not self.held.has(self.stored, positions):
            values = Rows(self.stored, origin=self.origin).take(positions)
            self.held.keep(self.stored, positions, values)

    def detrended(self, detrending: Detrending) -> "Rows":
        """A view with the fit taken off each block."""
        assert not self.adjustment.maps, "the fit would come before the maps"
        detrendings = (*self.adjustment.detrendings, detrending)
        return replace(self, adjustment=replace(self.adjustment, detrendings=detrendings))

    def mapped(self, function: Callable[[Block], Block], width: int | None = None) -> "Rows":
        """A view with `function` applied to each block. Give its `width` if that changes."""
        adjustment = replace(self.adjustment, maps=(*self.adjustment.maps, function))
        return replace(self, adjustment=adjustment, width=self.width if width is None else width)

    def kept_if_small(self) -> "Rows":
        """The same values, worked out once and for all if they make one dense block."""
        small = (
            self.in_memory and len(self) * max(self.stored.shape[1], self.n_features) <= BLOCK_CELLS
        )
        return Rows(self.take()) if small and not is_sparse(self.stored) else self

    def kept_if_cheap(self) -> "Rows":
        """The same values, which must fit single precision, kept so if the data are in memory."""
        if not (self.in_memory and self.loads_whole):
            return self
        blocks = (block.astype(np.float32) for block in self.map_blocks(lambda block: block))
        if self.reads_sparse and self.selection is None and self.adjustment.column_factor is None:
            # The entries are in the places of the stored ones, so the places need no copy.
            values = np.concatenate([block.data for block in blocks])
            kept = sparse.csr_array(
                (values, self.stored.indices, self.stored.indptr), self.stored.shape
            )
        else:
            kept = stack(list(blocks))
        return Rows(kept).mapped(_in_double_precision)

    def subset(self, rows: IntArray) -> "Rows":
        """A view of the rows at the increasing positions `rows`."""
        selection = rows if self.selection is None else self.selection[rows]
        terms = None if self.partialling is None else self.partialling[rows]
        adjustment = self.adjustment[rows]
        return replace(self, selection=selection, adjustment=adjustment, partialling=terms)

    def take(self, rows: IntArray | slice = slice(None)) -> Block:
        """Some rows, in memory and in the order given. Do not modify them."""
        if self.in_memory:
            positions = rows if self.selection is None else self.selection[rows]
            adjustment = self.adjustment[rows]
            return _read(self.stored, positions, adjustment, self._dense_on_reading)
        wanted, order = np.unique(np.arange(len(self))[rows], return_inverse=True)
        return self.subset(wanted).by_row(lambda block: block)[order]

    def summands(
        self, function: Callable[..., T], *aligned: Any, description: str | None = "Reading"
    ) -> Iterator[T]:
        """As `map_blocks`, for results whose order does not matter."""
        return self._as_stored(function, aligned, description)[0]

    def by_row(
        self, function: Callable[..., Block], *aligned: Any, description: str | None = "Reading"
    ) -> Block:
        """As `map_blocks`, for results that have a row for each of the block's. They are joined."""
        results, places = self._as_stored(function, aligned, description)
        found = stack(list(results))
        return found if places is None else found[np.argsort(places)]

    def collected(self) -> FloatArray:
        """All of some narrow, dense rows, which are worked out a block at a time."""
        return dense(self.by_row(np.asarray, description=None))

    def map_blocks(
        self,
        function: Callable[..., T],
        *aligned: NDArray[Any] | Adjustment | Detrending,
        description: str | None = "Reading",
    ) -> Iterator[T]:
        """`function(block, *parts)` for each block in turn.

        `parts` are the block's rows of each of `aligned`. With Dask data the function runs
        on the active scheduler, so it should be small to pickle and return something small.
        """
        if self.in_memory and self.stored.shape[0] <= self.block_rows:
            return iter([function(self.take(), *aligned)])
        spans = self._spans()
        results: Iterator[T]
        if self.in_memory:
            results = (function(self.take(s), *(a[s] for a in aligned)) for s in spans)
        elif self.at_hand:
            results = (function(self._from_held(s), *(a[s] for a in aligned)) for s in spans)
        else:
            from .dask_blocks import Chunks

            work, tasks = partial(_read_and_call, function), (self._task(s, aligned) for s in spans)
            results = Chunks(self.stored).compute_in_order(work, tasks, self.block_rows)
        return progress(results, len(spans), description) if description else results

    def _as_stored(
        self, function: Callable[..., T], aligned: tuple[Any, ...], description: str | None
    ) -> tuple[Iterator[T], IntArray | None]:
        """`map_blocks` in the order of Dask's chunks, and the rows' places in view if they moved.

        Rows that were sorted by group would otherwise cost a read of every chunk for each group.
        """
        if self.origin is None or self.origin.result is not self.stored or self.at_hand:
            return self.map_blocks(function, *aligned, description=description), None
        positions = self.origin.order[self.positions]
        places = np.argsort(positions)
        view = Rows(self.origin.source, positions[places], self.adjustment[places])
        view = replace(view, densify=self.densify, width=self.width)
        parts = (array[places] for array in aligned)
        return view.map_blocks(function, *parts, description=description), places

    @cached_property
    def _dense_on_reading(self) -> bool:
        if self.densify or not is_sparse(self.stored):
            return self.densify
        return bool(self.stored.nnz > DENSE_ENOUGH * self.stored.shape[0] * self.stored.shape[1])

    def _from_held(self, span: slice) -> Block:
        block = self.held.take(self.positions[span])
        return _read(block, slice(None), self.adjustment[span], self.densify)

    def _spans(self) -> list[slice]:
        """The rows in view of each stored block that has any."""
        n_stored = self.stored.shape[0]
        edges = [*range(0, n_stored, self.block_rows), n_stored]
        if self.selection is not None:
            edges = np.searchsorted(self.selection, edges).tolist()
        spans = map(slice, edges[:-1], edges[1:])
        return [span for span in spans if span.stop > span.start]

    def _task(self, span: slice, aligned: tuple[Any, ...]) -> tuple[range, Any]:
        """The stored rows that a block lies among, and what a worker needs to make it of them."""
        among = range(span.start, span.stop)
        positions: IntArray | slice = slice(None)
        if self.selection is not None:
            among = range(self.selection[span.start], self.selection[span.stop - 1] + 1)
            positions = self.selection[span] - among.start
        reading = (positions, self.adjustment[span], self.densify)
        return among, (reading, [array[span] for array in aligned])


def _in_double_precision(block: Block) -> Block:
    return block.astype(np.float64)


def _read(stored: Block, rows: IntArray | slice, adjustment: Adjustment, densify: bool) -> Block:
    everything = isinstance(rows, slice) and rows == slice(None)
    block = stored if everything else stored[rows]
    return adjustment.apply(dense(block) if densify else block)


def _read_and_call(function: Callable[..., T], pieces: list[Any], details: Any) -> T:
    reading, parts = details
    return function(_read(stack(list(map(_as_block, pieces))), *reading), *parts)


def _as_block(piece: Any) -> Block:
    if not is_sparse(piece):
        return np.ascontiguousarray(np.ma.filled(piece.astype(np.float64, copy=False), np.nan))
    block = sparse.csr_array(piece, dtype=np.float64, copy=True)
    block.sum_duplicates()
    return block
