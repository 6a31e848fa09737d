"""A fit of Z in which noisy cells count for little, for an interaction's sign flips.

An ordinary fit spreads a noisy cell's errors over the other cells' residuals. Only the real signs
put them together again, so chance agreement among a few noisy rows would beat every resample.
A weighted fit leaves those errors in their own rows. The real contrasts are the same under both.

A unit's weight is 1 / v, where v is its cell's mean of the σ² that solve (R ∘ R) σ² = diag(RKR),
raised to the units' median if it is lower. With R_W = I − Z(ZᵀWZ)⁻¹ZᵀW, the contrast flipped by the
signs w becomes R_Wᵀ(w ∘ c), scaled to keep Σ c² v.
"""

import numpy as np

from .._types import FloatArray
from .model import Model
from .nuisance import Nuisance
from .pooling import Pooling

# Variances are kept within this ratio, since most cells may have no noise at all.
WIDEST = 1e6


def weighted_fit(model: Model, squares: FloatArray) -> Nuisance:
    """From each unit's squared residuals on Z, summed over the features."""
    if model.cells is None:
        return model.nuisance
    variances = Pooling.of_means(model.cells)(model.variances(squares[:, None]))[model.cells]
    # Only noisy cells are set apart. Giving quiet ones more weight makes p too small.
    typical = float(np.quantile(variances, 0.5, method="lower"))
    least = max(typical, variances.max() / WIDEST, 1e-300)
    return Nuisance(model.strata, model.nuisance.basis, 1 / np.maximum(variances / least, 1))
