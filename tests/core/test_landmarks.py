import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from routes import assert_same, noise, normals, quiet_test, rejection_rate

import tmmd
from tmmd._design import folding
from tmmd._design.design import Design
from tmmd._geometry import landmarks
from tmmd._geometry.choose import landmark_count
from tmmd._input import rows


@pytest.fixture
def folded(monkeypatch):
    """Fold small samples as heavily as large ones are."""
    monkeypatch.setattr(folding, "FOLD_ABOVE", 0)
    monkeypatch.setattr(folding, "TARGET_UNITS", 150)


def test_auto_is_exact_up_to_five_thousand_rows():
    counts = [landmark_count(size, "auto") for size in (5000, 5001, 10**6)]
    assert counts == [None, 1024, 256]
    assert quiet_test(*normals(), n_landmarks=60).n_landmarks is None


@pytest.mark.parametrize("kernel", ["gaussian", "laplacian"])
@pytest.mark.parametrize("truncation", [3, "full"])
def test_statistic_is_that_of_the_nystrom_matrix(kernel, truncation):
    x, y = normals(1, 50, 35)
    result = quiet_test(x, y + 0.3, kernel=kernel, truncation=truncation, n_landmarks=12)
    chosen = result._outcome.geometry.reference[:12]
    matrix = literal.gram(np.vstack([x, y + 0.3]), kernel)
    matrix = matrix[:, chosen] @ np.linalg.solve(matrix[chosen][:, chosen], matrix[chosen])
    matrix = matrix if truncation == "full" else literal.truncated(matrix, truncation)
    assert result.statistic == pytest.approx(literal.u_statistic(matrix, np.arange(85) < 50))
    assert result.n_landmarks == 12
    assert "12 random rows" in str(result.summary(detail=True))


@pytest.mark.usefixtures("folded")
@pytest.mark.parametrize("truncation", ["auto", 3])
def test_blocks_pieces_and_kept_distances_do_not_matter(monkeypatch, truncation):
    x, y = normals(2, 700, 8)
    expected = quiet_test(x, y, truncation=truncation, n_landmarks=16)
    monkeypatch.setattr(rows, "MAX_BLOCK_ROWS", 3)
    monkeypatch.setattr(landmarks, "PIECE_CELLS", 32)
    monkeypatch.setattr(landmarks, "KEPT_CELLS", 0)
    assert_same(quiet_test(x, y, truncation=truncation, n_landmarks=16), expected)


def test_rows_that_differ_may_be_too_rare_to_draw():
    x, y = np.zeros(6000), np.zeros(6000)
    y[:2] = 3
    results = [quiet_test(x, y, seed, truncation=1, n_landmarks=8) for seed in range(3)]
    assert [result.kernels[0].bandwidth for result in results] == [3, 3, 3]


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(1, 12)), min_size=1, max_size=8))
def test_folding_permutes_within_strata_only(cells):
    strata = np.repeat(np.arange(len(cells)), np.sum(cells, axis=1))
    in_x = np.concatenate([np.arange(n + m) < n for n, m in cells])
    if not in_x.any():
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folding, "TARGET_UNITS", 20)
        result = folding.fold(Design(1 - in_x, strata), np.random.default_rng(0))
    codes = result.pooling.codes
    used = codes >= 0
    np.testing.assert_array_equal(result.in_x[codes[used]], in_x[used])
    # Units that may swap labels hold equally many rows from each stratum.
    makeup = np.zeros((result.size, len(cells)))
    np.add.at(makeup, (codes[used], strata[used]), 1)
    np.testing.assert_allclose(result.nuisance.residuals(makeup), 0, atol=1e-12)
    np.testing.assert_array_equal(makeup.sum(axis=1), result.layers[result.strata])
    assert used.sum() == sum(min(n + m, 64 * min(n, m)) for n, m in cells)


def sorted_clusters(n, m):
    def draw(rng):
        x, y = (rng.standard_t(3, (size, 2)) + 6 * rng.integers(0, 2, (size, 1)) for size in (n, m))
        return x[np.argsort(x[:, 0])], y[np.argsort(y[:, 0])]

    return draw


@pytest.mark.usefixtures("folded")
@pytest.mark.parametrize("sizes", [(300, 200), (900, 6)])
def test_folded_permutations_hold_their_level(sizes):
    rate = rejection_rate(sorted_clusters(*sizes), 300, 0.1, n_landmarks=10, n_resamples=49)
    assert rate == pytest.approx(0.1, abs=noise(300, 0.1))


@pytest.mark.usefixtures("folded")
def test_the_folded_statistic_estimates_the_same_quantity():
    x, y = normals(3, 1500, 1000, 2)
    result = quiet_test(x, y + 1, truncation="full", n_landmarks=40)
    exact = tmmd.two_sample(x, y + 1, truncation=30, kernel=result.kernels, n_landmarks=300)
    assert result.statistic == pytest.approx(exact.statistic, rel=0.05)


def test_surplus_rows_are_reported():
    x, y = normals(4, 12_000, 10, 2)
    result = quiet_test(x, y + 3, n_landmarks=16)
    assert result.pvalue <= 0.002
    assert "11,370 rows stayed out" in str(result.summary())


@pytest.mark.usefixtures("folded")
def test_folded_permutations_hold_their_level_within_strata():
    sx, sy = np.repeat([0, 1, 2], [200, 40, 9]), np.repeat([0, 1, 3], [30, 150, 20])

    def draw(rng):
        x, y = ((1 + s[:, None]) * rng.lognormal(size=(len(s), 2)) for s in (sx, sy))
        return x, y, sx, sy

    rate = rejection_rate(draw, 300, 0.1, n_landmarks=10, n_resamples=49)
    assert rate == pytest.approx(0.1, abs=noise(300, 0.1))


def test_the_limit_law_holds_its_level_with_landmarks():
    rate = rejection_rate(sorted_clusters(200, 60), 400, truncation=3, n_landmarks=16)
    assert rate == pytest.approx(0.05, abs=noise(400))
