"""Fourteen other two-sample tests, as their authors define them.

Each is ``f(x, y, *, rng=None, ...)``, reads its input as `tmmd.two_sample` does, and returns a
`BaselineResult`. `tmmd.compare` runs them all.
"""

from ._block_mmd import block_mmd
from ._cross_mmd import cross_mmd
from ._edge_count import edge_count
from ._linear_mmd import linear_mmd
from ._mahalanobis_mmd import mahalanobis_mmd
from ._martingale_mmd import martingale_mmd
from ._max_t import max_t
from ._mmd import mmd
from ._mmd_agg import mmd_agg
from ._mmd_agg_inc import mmd_agg_inc
from ._mmd_fuse import mmd_fuse
from ._mmd_split import mmd_split
from ._result import BaselineResult
from ._spectral_regularized_mmd import spectral_regularized_mmd
from ._spectrum_mmd import spectrum_mmd

__all__ = [
    "BaselineResult",
    "block_mmd",
    "cross_mmd",
    "edge_count",
    "linear_mmd",
    "mahalanobis_mmd",
    "martingale_mmd",
    "max_t",
    "mmd",
    "mmd_agg",
    "mmd_agg_inc",
    "mmd_fuse",
    "mmd_split",
    "spectral_regularized_mmd",
    "spectrum_mmd",
]
