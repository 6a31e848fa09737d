"""haven's vectors, as its readers make them. haven itself is not needed to hold one."""

import numpy as np
import pytest

import tmmd

r = pytest.importorskip("rpy2.robjects").r

SURVEY = r("""local({
    spss <- function(x, ...) {
        classes <- c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")
        structure(x, ..., class = classes)
    }
    data.frame(
        score = 1:40, income = 1:40, arm = 1:40
    ) |> replace(1:3, list(
        spss(replace(sin(1:40), c(2, 4), 99), na_values = 99),
        spss(replace(cos(1:40), c(6, 8), c(-9, -8)), na_range = c(-9, -7)),
        spss(c(9, rep(2:1, length.out = 39)), labels = c(placebo = 1, drug = 2), na_values = 9)
    ))
})""")
ROWS = np.setdiff1d(np.arange(1, 41), [1, 2, 4, 6, 8])
VALUES, ARMS = np.c_[np.sin(ROWS), np.cos(ROWS)], np.where(ROWS % 2, 1, 2)


def test_declared_codes_are_missing_and_groups_take_their_labels():
    with pytest.raises(ValueError, match="missing"):
        tmmd.k_sample(SURVEY, "arm")
    found = tmmd.k_sample(SURVEY, "arm", nan_policy="omit", rng=0)
    assert tuple(found) == pytest.approx(tuple(tmmd.k_sample(VALUES, ARMS, rng=0)))
    assert found._outcome.sample.names.groups == ("placebo", "drug")


def test_so_they_are_in_a_vector_and_a_covariate():
    score, income, arm = SURVEY
    found = tmmd.k_sample(score, arm, covariates=income, nan_policy="omit", rng=0)
    expected = tmmd.k_sample(VALUES[:, 0], ARMS, covariates=VALUES[:, 1], rng=0)
    assert tuple(found) == pytest.approx(tuple(expected))
