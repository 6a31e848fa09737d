"""Inputs that have broken other two-sample software."""

import numpy as np
import pandas as pd
import pytest
from routes import assert_same, every_route, normals, quiet_test
from scipy import stats
from scipy.spatial.distance import pdist

import tmmd


def frames():
    return [pd.DataFrame(sample, columns=list("abcde")) for sample in normals()]


def mostly_zero():
    x, y = ((sample > 0).astype(float) for sample in normals(n=60, m=60))
    x[6:] = y[6:] = 0
    return x, y


@every_route
def test_zero_median_distance(route):
    assert 0 < quiet_test(*mostly_zero(), **route).pvalue <= 1


def test_zero_median_falls_back_on_the_positive_distances():
    distances = pdist(np.vstack(mostly_zero()), "cityblock")
    result = tmmd.two_sample(*mostly_zero(), kernel="laplacian", truncation=1)
    assert result.kernels[0].bandwidth == np.median(distances[distances > 0])


@every_route
def test_no_variation(route):
    same = np.full((30, 5), 0.1)
    with pytest.warns(tmmd.TMMDWarning, match="Every row is the same") as caught:
        result = tmmd.two_sample(same, same, **route)
    assert tuple(result) == (0, 1)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert "Every row is the same" in str(result.summary())
    assert result.components.sizes["direction"] == len(result.summary_frame()) == 0


@every_route
@pytest.mark.parametrize("m", [30, 21])
def test_constant_groups(route, m):
    assert 0 < quiet_test(np.zeros((30, 5)), np.ones((m, 5)), **route).pvalue <= 0.002


def test_a_constant_direction_is_passed_over():
    with pytest.warns(tmmd.TMMDWarning, match="same score.*truncation 2 was used"):
        assert tmmd.two_sample([0] * 9, [1] * 9, truncation=1).truncation == 2


@pytest.mark.parametrize("truncation", ["auto", "full", 1, 2])
@pytest.mark.parametrize("kernel", ["auto", "laplacian", "imq"])
def test_ties_among_resamples_count(truncation, kernel):
    options = {"truncation": truncation, "kernel": kernel, "method": "permutation"}
    assert quiet_test([0, 0, 1, 1], [0, 0, 1, 1], **options).pvalue == 1
    # All but the 36 even splits are at least as extreme.
    assert quiet_test([0.1, 0.1, 0.1, 0.7], [0.1, 0.7, 0.7, 0.7], **options).pvalue == 34 / 70


@every_route
def test_pvalue_is_never_zero(route):
    x, y = normals()
    result = tmmd.two_sample(x, y + 10, rng=0, **route)
    assert result.pvalue >= (1e-300 if result.method == "asymptotic" else 1 / 1000)


def test_an_extreme_limit_tail_stays_positive():
    assert 0 < quiet_test(np.zeros(2000), np.ones(1999), truncation=2).pvalue < 1e-300


@pytest.mark.parametrize("truncation", ["auto", "full", 2])
def test_few_arrangements_are_enumerated(truncation):
    x, y = normals(n=4, m=4)
    result = tmmd.two_sample(x, y + 10, truncation=truncation, method="permutation")
    assert len(result.null_distribution) == 70
    assert result.pvalue * 70 == pytest.approx(round(result.pvalue * 70))
    assert "all 70 arrangements" in str(result.summary())


def with_gap(kind):
    y = normals()[1]
    if kind == "masked":
        y = np.ma.array(y.astype(np.float32))
        y[3, 2] = np.ma.masked
    elif kind == "None":
        y = y.tolist()
        y[3][2] = None
    elif kind == "NaN":
        y[3, 2] = np.nan
    else:
        y = pd.DataFrame((10 * y).round()).astype(kind)
        y.iloc[3, 2] = pd.NA
    return y


@pytest.mark.parametrize("kind", ["NaN", "None", "masked", "Int64", "Float64", "object"])
def test_missing_values(kind):
    x, y = normals()[0], with_gap(kind)
    with pytest.raises(ValueError, match=r"In y, row 3 .*column 2 .*missing.*omit"):
        tmmd.two_sample(x, y)
    omitted = tmmd.two_sample(x, y, nan_policy="omit", rng=0)
    complete = np.array([row for i, row in enumerate(np.asarray(y)) if i != 3], dtype=float)
    assert_same(omitted, tmmd.two_sample(x, complete, rng=0))
    assert (omitted.nobs, omitted.n_omitted) == ((30, 29), (0, 1))
    assert "0 rows of x and 1 of y had missing values" in str(omitted.summary())
    propagated = tmmd.two_sample(x, y, nan_policy="propagate")
    assert np.isnan(tuple(propagated)).all()
    assert "missing values" in str(propagated.summary())


@pytest.mark.parametrize("nan_policy", ["raise", "omit", "propagate"])
def test_infinities_are_named(nan_policy):
    x, y = frames()
    x.index = [f"s{i}" for i in range(30)]
    x.loc["s4", "c"] = -np.inf
    with pytest.raises(ValueError, match=r"In x, row 4 .*'s4', column 'c' is infinite.*log"):
        tmmd.two_sample(x, y, nan_policy=nan_policy)


@every_route
@pytest.mark.parametrize(
    ("dtype", "low", "high"), [(np.uint8, 0, 256), (np.int32, 0, 50_000), (bool, 0, 2)]
)
def test_narrow_integers(route, dtype, low, high):
    x, y = np.random.default_rng(0).integers(low, high, (2, 30, 5)).astype(dtype)
    assert tuple(quiet_test(x, y, **route)) == tuple(quiet_test(1.0 * x, 1.0 * y, **route))


@every_route
@pytest.mark.parametrize(("offset", "dtype"), [(1e8, np.float64), (1e4, np.float32)])
def test_cancellation(route, offset, dtype):
    x, y = ((sample + offset).astype(dtype) for sample in normals())
    centered = (sample.astype(float) - offset for sample in (x, y))
    assert_same(quiet_test(x, y, **route), quiet_test(*centered, **route), rtol=1e-6)


@every_route
@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units(route, unit):
    x, y = normals()
    scaled = quiet_test(x * unit, (y + 0.8) * unit, **route)
    assert_same(scaled, quiet_test(x, y + 0.8, **route))
    assert "Samples" in str(scaled.summary())


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_beyond_floating_point_are_refused(unit):
    x, y = normals()
    with pytest.raises(ValueError, match="multiply both samples"):
        tmmd.two_sample(x * unit, y * unit)


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap", "permutation"])
@pytest.mark.parametrize("copies", [3, 15])
def test_one_hot_rows_tie_at_the_cut(method, copies):
    rows = np.repeat(np.eye(10), copies, axis=0)
    with pytest.warns(tmmd.TMMDWarning, match="are tied"):
        result = tmmd.two_sample(rows, rows, truncation=3, method=method, rng=0)
    assert result.truncation == 10
    assert result.pvalue > 0.99


@pytest.mark.parametrize("truncation", [1, 5, "split", "full", "auto"])
@pytest.mark.parametrize("size", [30, 100])
def test_a_tiny_bandwidth_gives_no_false_rejection(truncation, size):
    x, y = normals(n=size, m=size, q=20)
    with pytest.warns(tmmd.TMMDWarning) as caught:
        result = tmmd.two_sample(x, y, kernel=tmmd.Gaussian(1e-3), truncation=truncation, rng=0)
    assert any("almost the identity" in str(warning.message) for warning in caught)
    assert result.pvalue > 0.4


def test_a_huge_bandwidth_is_pointed_out():
    with pytest.warns(tmmd.TMMDWarning, match="all rows look the same"):
        tmmd.two_sample(*normals(), kernel=tmmd.Gaussian(1e9), truncation="full")


@pytest.mark.parametrize("size", [10, 100])
def test_truncation_above_the_rank(size):
    x, y = [0, 0, 1] * size, [0, 1, 1, 1] * size
    with pytest.warns(tmmd.TMMDWarning, match="rank 2"):
        result = tmmd.two_sample(x, y, truncation=5)
    assert result.truncation == 2
    assert "rank 2" in str(result.summary())
    assert_same(result, tmmd.two_sample(x, y, truncation=2))


def test_a_group_of_one():
    x, y = normals()
    with pytest.raises(ValueError, match=r"x has 1 row, but at least 2"):
        tmmd.two_sample(x[:1], y)
    y[1:, 0] = np.nan
    with pytest.raises(ValueError, match="y has 1 row without missing values"):
        tmmd.two_sample(x, y, nan_policy="omit")


@pytest.mark.parametrize("convert", [np.asarray, pd.DataFrame, lambda a: pd.DataFrame(np.array(a))])
def test_transposed_data(study, convert):
    x, y = study("khan").groups("EWS", "RMS")
    with pytest.raises(ValueError, match="transpose"):
        tmmd.two_sample(convert(x.T), convert(y.T))


def test_columns_are_matched_by_name():
    x, y = frames()
    assert tuple(quiet_test(x, y[y.columns[::-1]])) == tuple(quiet_test(x, y))
    with pytest.raises(ValueError, match=r"Missing from y: 'b'\. Missing from x: 'z'"):
        tmmd.two_sample(x, y.rename(columns={"b": "z"}))
    with pytest.raises(ValueError, match="y has duplicate names: 'a'"):
        tmmd.two_sample(x, y.rename(columns={"b": "a"}))


@pytest.mark.parametrize(
    "labels",
    [["u"] * 30, ["10"] * 30, pd.Categorical([1, 2] * 15), pd.date_range("2020", periods=30)],
)
def test_a_label_column_left_in(labels):
    x, y = frames()
    with pytest.raises(TypeError, match="In x, column 'label' is not numeric"):
        tmmd.two_sample(x.assign(label=labels), y.assign(label=labels), truncation=1)


@pytest.mark.parametrize(
    ("truncation", "what"), [("auto", "distances"), ("default", "effect size and R-squared")]
)
def test_one_huge_column(truncation, what):
    x, y = (frame.assign(c=frame.c * 1e6) for frame in frames())
    text = " ".join(str(quiet_test(x, y, truncation=truncation).summary(detail=True)).split())
    assert f"dominates the {what}: column 'c'" in text
    assert "standardize=True" in text
    assert "dominates" not in str(quiet_test(x, y, standardize=True).summary(detail=True))
    assert "dominates" not in str(quiet_test(*frames()).summary(detail=True))


@every_route
@pytest.mark.parametrize("value", [0, 0.1])
def test_a_constant_column_contributes_nothing(route, value):
    x, y = frames()
    options = route | {"standardize": True}
    assert_same(
        quiet_test(x.assign(k=value), y.assign(k=value), **options), quiet_test(x, y, **options)
    )


@pytest.mark.parametrize("batch", [1, 7, 5000])
def test_batch_size_does_not_matter(batch):
    x, y = normals()
    for kind, truncation in ((stats.PermutationMethod, "auto"), (stats.MonteCarloMethod, 2)):
        results = [
            tmmd.two_sample(x, y, truncation=truncation, method=kind(299, size), rng=1)
            for size in (batch, None)
        ]
        np.testing.assert_allclose(*(r.null_distribution for r in results), atol=1e-12)
        assert results[0].pvalue == results[1].pvalue


@every_route
def test_callers_data_are_accepted_and_untouched(route):
    x, y = normals()
    fortran, strided = np.asfortranarray(x), np.repeat(y, 2, axis=1)[:, ::2]
    fortran.flags.writeable = False
    assert tuple(quiet_test(fortran, strided, **route)) == tuple(quiet_test(x, y, **route))
    np.testing.assert_array_equal(strided, y)


def test_too_large_for_an_exact_test():
    x = np.arange(400_000.0)
    with pytest.raises(MemoryError, match=r"800,000 rows needs about .* GiB.*n_landmarks"):
        tmmd.two_sample(x, x, n_landmarks=None)


@every_route
def test_a_stand_in_for_infinity_is_named(route):
    x, y = normals()
    x[3, 1] = np.nan_to_num(-np.inf)
    with pytest.raises(ValueError, match=r"In x, row 3 .*column 1 .* too large"):
        tmmd.two_sample(x, y, **route)


@pytest.mark.parametrize(("offset", "n_landmarks"), [(1e7, None), (1e4, 20)])
def test_a_kernel_function_that_drowns_in_its_constant_part(offset, n_landmarks):
    x, y = normals()
    options = {"kernel": lambda a, b: a @ b.T, "truncation": "full", "n_landmarks": n_landmarks}
    with pytest.warns(tmmd.TMMDWarning, match="lost to rounding"):
        tmmd.two_sample(x + offset, y + offset + 1, **options)
    assert tmmd.two_sample(x + offset, y + offset + 1, standardize=True, **options).pvalue < 0.01


def test_a_kernel_that_is_zero():
    with pytest.raises(ValueError, match="no positive eigenvalue"):
        tmmd.two_sample(*normals(), kernel=lambda a, b: 0 * a @ b.T, truncation=2)


def test_capping_leaves_something_of_a_tiny_sample():
    x, y = normals(n=4, m=4)
    members = tmmd.two_sample(x, y + 10).summary_frame().set_index("truncation")
    assert members.pvalue["capped"] < 0.5
