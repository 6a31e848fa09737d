"""Distances and counts as other programs leave them."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import tmmd
from tmmd._geometry.dissimilarity import ALIASES, NAMED

N, RNG = 24, np.random.default_rng(0)
GROUPS, COUNTS = np.arange(N) % 2, RNG.poisson(2, (N, 12)).astype(float)
SQUARE, BELOW = squareform(pdist(COUNTS, "braycurtis")), np.tri(N, k=-1, dtype=bool)
QUICK = {"truncation": "full", "n_resamples": 19, "rng": 0}


def run(data, metric="precomputed"):
    return tmmd.k_sample(data, GROUPS, metric=metric, **QUICK)


@pytest.mark.parametrize("spread", [1, 0.05])
def test_single_precision_is_accepted(spread):
    vectors = 1 + spread * np.random.default_rng(1).normal(size=(N, 384))
    single = vectors.astype(np.float32)
    single /= np.linalg.norm(single, axis=1, keepdims=True)
    cosines, expected = 1 - single @ single.T, run(vectors, "cosine").r_squared
    assert cosines.diagonal().any()
    assert run(cosines).r_squared == pytest.approx(expected, rel=1e-3)
    with pytest.raises(ValueError, match="holds distances"):
        run(cosines, None)


def test_the_root_of_a_rounded_square_is_accepted():
    single = (COUNTS / 7).astype(np.float32)
    norms = (single**2).sum(axis=1)
    lengths = np.sqrt(np.abs(norms[:, None] + norms - 2 * single @ single.T))
    assert lengths.diagonal().max() > 1e-5
    assert run(lengths).r_squared == pytest.approx(run(COUNTS, "euclidean").r_squared, rel=1e-4)


@pytest.mark.parametrize(
    "triangle",
    [
        np.where(BELOW, SQUARE, np.nan),
        np.where(BELOW, np.nan, SQUARE),
        np.where(BELOW.T, SQUARE, np.nan),
        np.where(BELOW, SQUARE, np.nan)[:, :-1],
        pd.DataFrame(SQUARE, [f"s{i}" for i in range(N)], range(1, N + 1)).where(BELOW),
        np.where(BELOW, SQUARE.astype(object), ""),
    ],
)
def test_one_triangle_is_enough(triangle):
    assert tuple(run(triangle)) == tuple(run(SQUARE))


@pytest.mark.parametrize(
    ("matrix", "remedy"),
    [
        (np.triu(SQUARE), "add the matrix to its transpose"),
        (np.where(BELOW | BELOW.T, SQUARE, np.nan), "Set the diagonal to 0"),
        (np.where(BELOW & (np.arange(N) != 3), SQUARE, np.nan), "Drop the observations"),
        (np.where(BELOW, np.nan, 1 - SQUARE), "look like similarities"),
    ],
)
def test_any_other_gap_gets_its_own_remedy(matrix, remedy):
    with pytest.raises(ValueError, match=remedy):
        run(matrix)


@pytest.mark.parametrize("metric", sorted({*NAMED, *ALIASES} - {"precomputed", "mahalanobis"}))
def test_a_constant_column_is_warned_of_where_it_changes_the_distance(metric, recwarn):
    counts = pd.DataFrame(COUNTS + (metric == "aitchison"))
    clean = run(counts, metric).r_squared
    assert not recwarn
    changed = run(counts.assign(label=0.03, numOtus=12), metric).r_squared != pytest.approx(clean)
    assert changed == any("'label', 'numOtus' have the same" in str(w.message) for w in recwarn)


def test_a_constant_column_is_found_in_sparse_counts():
    with pytest.warns(tmmd.TMMDWarning, match=r"Column 12 \(counting from 0\) has the same value"):
        run(sparse.csr_array(np.c_[COUNTS, np.full(N, 12)]), "hellinger")


def test_absent_and_ubiquitous_species_are_no_bookkeeping():
    with_absent = np.c_[COUNTS, np.zeros(N)]
    run(with_absent, "braycurtis")
    run(with_absent + 0.5, "aitchison")
    run(np.c_[COUNTS > 1, np.ones(N)], "jaccard")


@pytest.mark.parametrize(
    ("data", "metric", "said"),
    [(COUNTS, "jaccard", True), (COUNTS, "canberra", True), (COUNTS > 1, "jaccard", False)],
)
def test_the_summary_says_where_vegan_differs(data, metric, said):
    assert ("vegan" in str(run(data, metric).summary())) == said


def test_no_other_distance_is_offered_for_one_of_vegans():
    with pytest.raises(ValueError, match="vegdist computes it"):
        run(COUNTS, "altGower")


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize(
    "triangle",
    [np.where(BELOW, SQUARE, np.nan), np.where(BELOW, SQUARE, np.nan)[:, :-1], np.triu(SQUARE)],
)
def test_a_triangle_is_not_taken_for_observations(triangle, nan_policy):
    with pytest.raises(ValueError, match=r"holds distances.*precomputed"):
        tmmd.k_sample(triangle, GROUPS, nan_policy=nan_policy)


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_counts_on_a_huge_offset_are_not_taken_for_similarities():
    for rng in map(np.random.default_rng, range(12)):
        x, y = 1e9 + rng.poisson(1, (30, 8)), 1e9 + rng.poisson(1, (8, 8))
        assert tmmd.two_sample(x, y, truncation=1).nobs == (30, 8)
