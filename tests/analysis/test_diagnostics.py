from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tmmd
from tmmd._analysis.diagnostics import imprecision, null_distribution
from tmmd._analysis.members import at_floor


@pytest.mark.parametrize(
    ("pvalue", "reason"),
    [(0.001, "floor"), (0.03, None), (0.04, "borderline"), (0.06, "borderline"), (0.07, None)],
)
def test_a_pvalue_near_its_floor_or_the_level_is_called_rough(pvalue, reason):
    # Two standard errors of 999 draws at 0.05 are 0.0138.
    calibration = SimpleNamespace(pvalue=pvalue, resamples=np.zeros(999), enumerated=False)
    assert imprecision(calibration, False, 0.05) == reason


@pytest.mark.parametrize(
    ("pvalue", "reason"), [(0.001, "floor"), (0.004, None), (0.02, "member floor")]
)
def test_a_member_at_its_floor_is_not_the_combination_at_its_own(pvalue, reason):
    members = np.array([0.001, 0.5])
    calibration = SimpleNamespace(
        pvalue=pvalue, member_pvalues=members, resamples=np.zeros(999), enumerated=False
    )
    assert imprecision(calibration, True, 0.05) == reason


def test_the_limit_law_of_one_direction_is_a_centred_chi_square():
    found = null_distribution(SimpleNamespace(resamples=None, null_weights=np.array([3.0])))
    assert_allclose(found, 3 * (stats.chi2(1).ppf(np.arange(1, 1000) / 1000) - 1), atol=1e-5)


@pytest.mark.parametrize("shift", [0, 3])
def test_only_the_smallest_possible_pvalue_is_marked_as_a_floor(shift):
    x, y = np.random.default_rng(0).normal(size=(2, 30, 3))
    result = tmmd.two_sample(x, y + shift, truncation="full", n_resamples=99, rng=0)
    assert at_floor(result._outcome).tolist() == [shift > 0]
