"""Taking covariates out of distances, in the space where the distances place the rows.

With G = −d²/2, the orthonormal Q of the intercept and the covariates, and R = I − QQᵀ, the
residuals have the inner products H = RGR, as in partial distance-based redundancy analysis. So
Hᵢⱼ = Gᵢⱼ − qᵢ·aⱼ − aᵢ·qⱼ with A = GQ − Q QᵀGQ / 2, and each row can carry what its distances need.

Dividing each residual by √Rᵢᵢ gives them one variance. A metric that is not Euclidean can make some
of their squared distances negative, and those are taken as 0. With landmarks, the regression is
fitted on about 1,000 rows.
"""

from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._design.nuisance import Nuisance
from .._input.rows import Rows
from .._threads import strips
from .._types import Block, FloatArray
from .dissimilarity import Dissimilarity
from .distances import between

# Without the whole table, the covariates' effects are estimated from about so many rows.
FITTED_ROWS, ROWS_PER_COLUMN = 1024, 20
# Squared distances below this share of the mean one are what rounding leaves of 0.
ROUNDING = 1e-12
PIECE_ROWS = 512

# A record for each row. With its leverage h, "factor" is f = 1/√(1 − h), "squared_length" is
# f² Hᵢᵢ, "basis" is f qᵢ and "loadings" is f aᵢ.
RowTerms: TypeAlias = NDArray[Any]


def partialled(
    rows: Rows,
    distance: Dissimilarity,
    nuisance: Nuisance,
    table: FloatArray | None,
    removal: tuple[FloatArray, FloatArray] | None = None,
) -> Rows:
    """`rows`, carrying the terms of `residual_distances`. Give their `table` if it fits memory.

    To remove only a part of the fit, give as `removal` what replaces each row's q, and its f.
    """
    covariates = nuisance.without_strata
    basis, factors = covariates.axes, np.sqrt(covariates.inflation)
    if table is None:
        chosen, weights = covariates.sampled_fit(max(FITTED_ROWS, ROWS_PER_COLUMN * basis.shape[1]))
        measure = partial(_block_products, rows.take(chosen), distance, weights)
        products = rows.by_row(measure, description="Covariates")
        inner = weights.T @ products[chosen]
    else:
        products = np.concatenate([table[s] ** 2 @ basis / -2 for s in strips(*table.shape)])
        inner = basis.T @ products
    basis, factors = removal or (basis, factors)
    loadings = products - basis @ inner / 2
    mean_square = 2 * abs(inner[0, 0]) / len(basis)
    number, vector = np.dtype(float), np.dtype((float, basis.shape[1:]))
    fields = {"factor": number, "squared_length": number, "basis": vector, "loadings": vector}
    terms: RowTerms = np.empty(len(basis), list(fields.items()))
    terms["factor"] = factors
    terms["squared_length"] = factors**2 * (
        -2 * np.vecdot(basis, loadings) - ROUNDING * mean_square
    )
    terms["basis"] = factors[:, None] * basis
    terms["loadings"] = factors[:, None] * loadings
    return replace(rows, partialling=terms)


def residual_distances(table: FloatArray, left: RowTerms, right: RowTerms) -> FloatArray:
    """Turn `table`, in place, into distances between studentised residuals.

    `left` and `right` are the terms of its rows and of its columns. The squares are
    fᵢ² Hᵢᵢ + fⱼ² Hⱼⱼ − 2 fᵢ fⱼ Hᵢⱼ. A distance that is not Euclidean can make them negative, and
    they are then 0.
    """
    # Side by side, so that one product gives 2 fᵢ fⱼ (qᵢ·aⱼ + aᵢ·qⱼ).
    of_rows = np.hstack([left["basis"], left["loadings"]])
    of_columns = 2 * np.hstack([right["loadings"], right["basis"]])
    for span in strips(*table.shape):
        part = table[span]
        part *= part
        part *= np.outer(left["factor"][span], right["factor"])
        part += of_rows[span] @ of_columns.T
        part += np.add.outer(left["squared_length"][span], right["squared_length"])
        np.sqrt(np.maximum(part, 0, out=part), out=part)
    return table


def leaves_nothing(terms: RowTerms) -> bool:
    """Whether every row lies where the covariates put it."""
    return bool((terms["squared_length"] <= 0).all())


def _block_products(
    others: Block, distance: Dissimilarity, weights: FloatArray, block: Block
) -> FloatArray:
    pieces = (block[start : start + PIECE_ROWS] for start in range(0, block.shape[0], PIECE_ROWS))
    return np.concatenate([between(each, others, distance) ** 2 @ weights / -2 for each in pieces])
