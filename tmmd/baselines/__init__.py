"""Fourteen other two-sample tests, as their authors define them.

Each is ``f(x, y, *, rng=None, ...)``, reads its input as `tmmd.two_sample` does, and returns a
`BaselineResult`. `tmmd.compare` runs them all.

Where a definition is silent or would fail, these are our additions:

- Tests that pair, halve or set aside rows shuffle each sample first, since real rows are often
  sorted. Permutation tests list every arrangement where those are few.
- MMDAgg and MMDAggInc drop their floors on the bandwidth if every distance is below 0.1, where the
  floors would blind them. MMD-FUSE uses the positive distances if their median is 0.
- Tests with a normal p-value take the median bandwidth from at most 1,000 random rows. If all their
  terms are equal, they use the spread about the null mean. They warn of under five terms.
- SpectrumMMD allows unequal sizes. Mahalanobis-MMD refuses a constant `x`, which has no null law.
- The default kernel is exp(−r²/h²). The authors of Martingale-MMD and xMMD use exp(−r²/2h²), which
  is a `tmmd.Gaussian` √2 times as wide.

Every statistic is tested against a formula written out entry by entry, and every p-value for its
level. They were also compared with these sources:

- MMDAgg, MMD-FUSE, Martingale-MMD and BMMD: their authors' code. xMMD: public copies of it.
- MMDAggInc, Mahalanobis-MMD and SpectraRegu: a description taken from their authors' code.
- SpectrumMMD: Gretton's code, which has the biased MMD² and the uncentred law where we have the
  unbiased and centred.
- MMD and LinearTimeMMD: two other implementations, but not their paper. Those take LinearTimeMMD's
  variance about 0, where we take it about the mean.
- MMD(split): public copies of Liu et al.'s variance, but not Sutherland et al.'s paper. The grid of
  bandwidths is ours.
- max-t and Edge-count: SciPy's t-test and spanning trees, over every arrangement of the labels.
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
