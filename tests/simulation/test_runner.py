import joblib
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot as plt
from scipy import stats

from tmmd import TMMDWarning
from tmmd.baselines import linear_mmd
from tmmd.simulation import LocationScale, Null, plot_power, run_study

DESIGNS = {"null": Null(), "shift": LocationScale(mean=0.5)}
GRID = {"q": [1], "n": [10, 30], "m": [20]}
# Lambdas, as in a notebook: they reach other processes by value.
TESTS = {
    "mean": lambda x, y: 1 / (1 + (x.mean() - y.mean()) ** 2),
    "coin": lambda x, y, rng: rng.random(),
}


def study(tests=TESTS, designs=DESIGNS, **options):
    return run_study(tests, designs, **{"grid": GRID, "n_replications": 23, "rng": 1, **options})


def test_rates_match_the_power_of_the_z_test():
    def z_test(x, y):
        return stats.norm.sf((y.mean() - x.mean()) / np.sqrt(1 / len(x) + 1 / len(y)))

    result = study({"z": z_test}, n_replications=500, alpha=0.1).sel(test="z", q=1, m=20)
    shifts = np.outer([0, 0.5], (1 / np.array([10, 30]) + 1 / 20) ** -0.5)
    assert np.all(abs(result.rate - stats.norm.sf(1.28155 - shifts)) < 3.5 * result.standard_error)
    np.testing.assert_allclose(result.standard_error**2, result.rate * (1 - result.rate) / 500)


def test_every_test_sees_the_same_data_even_after_one_that_overwrites_it():
    def vandal(x, y):
        x[:] = 0
        return 1.0

    result = study({"before": TESTS["mean"], "vandal": vandal, "after": TESTS["mean"]}).pvalue
    np.testing.assert_array_equal(result.sel(test="before"), result.sel(test="after"))
    assert np.unique(result.sel(test="before")).size == 2 * 2 * 23


def test_a_result_does_not_depend_on_the_rest_of_the_study():
    part = study(
        {"coin": TESTS["coin"]}, {"shift": DESIGNS["shift"]}, grid={"m": 20, "n": 30, "q": 1}
    )
    whole = study().sel(test="coin", design="shift", n=30)
    np.testing.assert_array_equal(part.pvalue.squeeze(), whole.pvalue.squeeze())


def test_workers_do_not_matter():
    xr.testing.assert_identical(study(n_jobs=2), study())


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_a_backend_that_returns_everything_at_the_end():
    tests, designs = {"MMD": linear_mmd}, DESIGNS
    settings = {"grid": {"q": 2, "n": 10, "m": 10}, "n_replications": 12, "rng": 0}
    with joblib.parallel_config(backend="multiprocessing"):
        found = run_study(tests, designs, n_jobs=2, **settings)
    xr.testing.assert_identical(found, run_study(tests, designs, **settings))


def test_dask_cluster():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        on_a_worker = {"worker": lambda x, y: distributed.get_worker() is not None}
        result = study(TESTS | on_a_worker)
    assert (result.rate.sel(test="worker") == 1).all()
    xr.testing.assert_identical(result.drop_sel(test="worker"), study())


def test_the_seed_is_recorded():
    first = study(rng=None)
    xr.testing.assert_identical(study(rng=first.attrs["seed"]), first)
    assert not first.pvalue.equals(study(rng=first.attrs["seed"] + 1).pvalue)


def test_results_decisions_and_several_outcomes():
    tests = {"scipy": stats.ttest_ind, "both": lambda x, y: {"yes": True, "no": np.False_}}
    result = study(tests, n_replications=2)
    assert list(result.test) == ["scipy", "yes", "no"]
    assert (result.rate.sel(test="yes") == 1).all()
    assert (result.rate.sel(test="no") == 0).all()


def test_missing_pvalues_are_not_acceptances():
    with pytest.warns(TMMDWarning, match="gave no p-value in"):
        result = study({"flaky": lambda x, y: np.nan if x[0, 0] > 0 else 0.01})
    assert (result.rate == 1).all()
    assert (result.n_replications < 23).all()


def test_a_failure_says_where_it_happened():
    with pytest.raises(ZeroDivisionError, match="test 'broken', at replication 0 of design 'null'"):
        study({"broken": lambda x, y: 1 / 0})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tests": [len]}, "tests must be a dict"),
        ({"tests": {"t": lambda x, y: 3.2}}, "between 0 and 1"),
        ({"tests": {"t": lambda x, y: (0.1, 0.2)}}, "one p-value"),
        ({"tests": {"a": lambda x, y: {"b": 1}, "b": lambda x, y: 1}}, "of its own"),
        ({"designs": {"d": lambda rng, **_: np.zeros((2, 3))}}, r"must return \(x, y\)"),
        ({"grid": {"q": [5, 5]}}, "repeats"),
        ({"grid": {"test": [1]}}, "cannot have an axis"),
        ({"n_replications": 0}, "whole number"),
        ({"alpha": 5}, "between 0 and 1"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        study(**options)


def test_power_curves_show_the_rates_under_their_literal_names():
    result = study({"_a $\\x$": TESTS["coin"]}, {"$\\y$": Null()}, alpha=0.5)
    figure = plot_power(result)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    assert ax.get_xlabel() == "n"
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.rate.squeeze())
    assert figure.legends[0].get_texts()[0].get_text() == "_a \\$\\x\\$"
    plt.close(figure)


def test_a_selection_can_be_plotted():
    figure = plot_power(study().sel(test="coin", n=10))
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["null", "shift"]
    plt.close(figure)
