import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from tmmd._chi2mix import ChiSquaredMixture

TAILS = np.array([1 - 1e-9, 0.999, 0.7, 0.5, 0.3, 0.05, 1e-6, 1e-15, 1e-100, 1e-290])


def density(law, x):
    """The one that Newton's method uses for quantiles."""
    scale, unit = law._standardized()
    return np.exp(unit.invert(x / scale)[2]) / scale


@pytest.mark.parametrize("count", [1, 2, 3, 5, 40, 3000])
@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_equal_weights_give_chi_squared(count, scale):
    law = ChiSquaredMixture(np.full(count, scale))
    x = stats.chi2.isf(TAILS, count)
    assert_allclose(law.sf(scale * x), TAILS, rtol=1e-7)
    assert_allclose(density(law, scale * x)[:-2] * scale, stats.chi2.pdf(x, count)[:-2], 1e-7)
    assert_allclose(law.isf(TAILS), scale * x, rtol=1e-6)


@pytest.mark.parametrize("count", [1, 2, 7])
@pytest.mark.parametrize("shift", [0.01, 3.0, 400.0, 1e5])
def test_equal_weights_give_noncentral_chi_squared(count, shift):
    law = ChiSquaredMixture(np.ones(count), np.full(count, shift / count))
    x = stats.ncx2.isf(TAILS[:-2], count, shift)
    assert_allclose(law.sf(x), TAILS[:-2], rtol=1e-6)
    assert_allclose(density(law, x), stats.ncx2.pdf(x, count, shift), rtol=1e-6)
    assert_allclose(law.isf(TAILS[:-2]), x, rtol=1e-6)


@pytest.mark.parametrize(
    "weights", [[1, 0.5], [1, 1e-6, 1e-12], [1, 0.99, 0.3, 1e-3], 0.7 ** np.arange(60)]
)
def test_doubled_weights_give_a_sum_of_exponentials(weights):
    weights = np.array(weights, dtype=float)
    x = np.geomspace(0.05, 1300, 40)
    exact = sum(
        np.exp(-x / (2 * w)) * np.prod(w / (w - np.delete(weights, i)))
        for i, w in enumerate(weights)
    )
    assert_allclose(ChiSquaredMixture(np.repeat(weights, 2)).sf(x), exact, rtol=1e-7)


@pytest.mark.parametrize(
    ("small", "count", "shift"),
    [(0.3, 1, 0), (1e-12, 1, 0), (1e-2, 2000, 0), (0.1, 3, 2.0), (1e-4, 500, 9.0)],
)
@pytest.mark.parametrize("excess", [0.1, 4, 70, 900])
def test_agrees_with_a_high_precision_convolution(small, count, shift, excess):
    mp = pytest.importorskip("mpmath")
    x = small * count + excess
    half = mp.mpf(count) / 2

    def integrand(v):
        root = mp.sqrt(max(x - small * v, 0))
        first = mp.ncdf(mp.sqrt(shift) - root) + mp.ncdf(-mp.sqrt(shift) - root)
        log_density = (half - 1) * mp.log(v / 2) - v / 2 - mp.loggamma(half)
        return first * mp.exp(log_density + excess / 2) / 2

    knots = count + np.sqrt(count) * np.array([-9, -3, 0, 3, 9, 30, 200])
    knots = sorted({0, *knots[knots > 0], min(x / small, knots[-1])})
    with mp.workdps(20):
        exact = float(mp.quad(integrand, knots) * mp.exp(-excess / 2))
    law = ChiSquaredMixture([1] + [small] * count, [shift] + [0] * count)
    assert law.sf(x) == pytest.approx(exact, rel=1e-6, abs=0)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.floats(-13, 0), st.sampled_from([0, 0, 0.5, 30, 1e4])),
        min_size=1,
        max_size=8,
    )
)
def test_isf_inverts_sf(terms):
    exponents, shifts = np.array(terms).T
    law = ChiSquaredMixture(10**exponents, shifts)
    assert_allclose(law.sf(law.isf(TAILS)), TAILS, rtol=1e-6)
    grid = np.arange(1, 200) / 200
    assert_allclose(law.sf(law.isf(grid)), grid, rtol=1e-4)


@pytest.mark.parametrize("weights", [[], [0.0], [2.0], [2.0, 0.0, 1.0]])
def test_edges(weights):
    law = ChiSquaredMixture(weights)
    tiny = np.finfo(float).tiny
    assert law.sf([-np.inf, -1, 0, 1e300, np.inf]).tolist() == [1, 1, 1, tiny, tiny]
    assert law.isf([1, 0]).tolist() == [0, np.inf]
    assert np.isnan(law.sf(np.nan))
    assert law.sf(np.ones((2, 3))).shape == (2, 3)
    assert isinstance(law.sf(1.0), float)


@pytest.mark.parametrize("bad", [-1.0, np.nan, np.inf])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(ValueError, match="weights"):
        ChiSquaredMixture([1, bad])
    with pytest.raises(ValueError, match="noncentrality"):
        ChiSquaredMixture([1, 1], [0, bad])
