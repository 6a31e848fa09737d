"""Products of covariates, and what a split must leave for them."""

import numpy as np
import pandas as pd
import pytest

import tmmd
from tmmd._design.reading import read_groups


def fitted(size, column):
    """Whether the design of two numbers and a factor spans `column(covariates)`."""
    rng = np.random.default_rng(0)
    z = pd.DataFrame({"a": rng.normal(size=size), "b": rng.normal(50, 9, size)})
    z["site"] = rng.choice(list("xyz"), size)
    design = read_groups(rng.normal(size=size), np.arange(size) >= size // 2, covariates=z).design
    assert design.nuisance.rank <= size // 5
    return np.abs(design.nuisance.residuals(column(z).to_numpy()[:, None])).max() < 1e-8


def test_products_join_the_model_as_the_sample_allows():
    assert [fitted(n, lambda z: z.a * z.b) for n in (30, 40, 60)] == [False, True, True]
    assert [fitted(n, lambda z: z.b * (z.site == "x")) for n in (40, 60)] == [False, True]


def test_many_rows_get_products_of_splines():
    def width(size):
        z = np.random.default_rng(0).normal(size=(size, 3))
        return read_groups(z[:, 0], np.arange(size) % 2, covariates=z[:, 1:]).design.nuisance.rank

    assert [width(n) for n in (200, 600, 6000)] == [2 * 4 + 4**2, 2 * 5 + 5**2, 2 * 7 + 5**2]


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_the_level_holds_with_an_interaction_that_was_not_named():
    rng, groups, pvalues = np.random.default_rng(0), np.arange(120) % 4 == 0, []
    for _ in range(150):
        z = rng.normal(size=(120, 2)) + 1.5 * groups[:, None]
        z[groups, 1] = 0.8 * z[groups, 0] + 0.6 * z[groups, 1] - 0.6
        values = rng.normal(size=(120, 5)) + z[:, :1] * z[:, 1:]
        options = {"truncation": "full", "n_resamples": 39, "rng": rng}
        pvalues.append(tmmd.k_sample(values, groups, covariates=z, **options).pvalue)
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.11


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
@pytest.mark.parametrize("n_each", [1, 3])
def test_each_part_of_a_split_must_afford_the_covariates(n_each):
    rng, unit = np.random.default_rng(0), np.arange(20).repeat(n_each)
    values, z = rng.normal(size=(len(unit), 3)), rng.normal(size=(20, 6))[unit]
    options = {"truncation": "split", "clusters": unit if n_each > 1 else None, "rng": 0}
    assert tmmd.k_sample(values, unit % 2, covariates=z[:, :5], **options).pvalue > 0
    with pytest.raises(ValueError, match="covariates in both parts of a split"):
        tmmd.k_sample(values, unit % 2, covariates=z, **options)
