import subprocess
import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from result_kinds import every_kind, planted, result_of, untested_results

import tmmd
from tmmd._analysis import row_places


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@every_kind
def test_the_overview_of_every_kind_of_result(kind):
    result = result_of(kind)
    scores, null, evidence, spectrum = result.plot("overview").axes
    drawn = sum(
        len(c.get_offsets())
        for c in scores.collections
        if hasattr(c, "get_sizes") and len(c.get_sizes())
    )
    assert drawn == result.components.sizes["observation"]
    assert f"p = {result.pvalue:.3g}" in null.get_title("left")
    eigenvalues = result.components["eigenvalue"].to_numpy()[0]
    assert_allclose(spectrum.lines[0].get_ydata()[: len(eigenvalues)], eigenvalues)
    assert np.isfinite(evidence.get_ylim()).all()


@pytest.mark.parametrize(
    "kind", ["scores", "null", "evidence", "spectrum", "features", "power", "perturbation"]
)
@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_each_plot_keeps_to_the_given_axes_and_changes_no_setting(kind):
    figure, (ax, other) = plt.subplots(2)
    before = dict(mpl.rcParams)
    assert result_of("integer").plot(kind, ax=ax) is ax
    figure.canvas.draw()
    assert ax.has_data()
    assert not other.has_data()
    assert plt.get_fignums() == [figure.number]
    assert dict(mpl.rcParams) == before


def test_panels_show_the_direction_and_the_evidence_that_khan_has():
    x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    result = tmmd.two_sample(x, y, truncation=5)
    scores = result.plot("scores")
    across, up = result.components["pvalue"][0].argsort()[:2].values + 1
    assert scores.get_xlabel() == f"direction {across} (gaussian kernel)"
    assert scores.get_ylabel() == f"direction {up}"
    first, second = (group.get_offsets()[:, 0] for group in scores.collections)
    assert first.max() < second.min() or second.max() < first.min()
    curve, used = (line.get_ydata() for line in result.plot("evidence").lines[:2])
    assert_allclose(10 ** -curve[[0, 1, 4]], [0.096618, 0.333186, 3.70057e-6], rtol=1e-4)
    assert np.flatnonzero(~np.isnan(used)).tolist() == [4]
    alone = tmmd.two_sample(x, y, truncation=1).plot("scores")
    assert (alone.get_xlabel(), alone.get_ylabel()) == ("direction 1 (gaussian kernel)", "")


@pytest.mark.parametrize("kind", ["default", "mixed"])
def test_a_combinations_evidence_is_its_members_own_pvalues(kind):
    result = result_of(kind)
    ax, members = result.plot("evidence"), result.summary_frame()
    assert_allclose([10 ** -bar.get_width() for bar in ax.patches], members["pvalue"])
    assert len({text.get_text() for text in ax.texts}) == len(members)
    floored = [place for line in ax.lines if line.get_marker() == "^" for place in line.get_ydata()]
    assert floored == np.flatnonzero(members["pvalue"] == 0.001).tolist()


def test_asymptotic_and_permutation_pvalues_are_told_apart():
    ax = result_of("full").plot("evidence")
    assert "asymptotic p, with no floor" in ax.get_xlabel()
    assert "permutation p" in ax.get_xlabel()
    assert "permutations' floor" in legend_of(ax)


def test_large_groups_are_thinned_but_a_small_one_is_kept(monkeypatch):
    monkeypatch.setattr(row_places, "POINTS_PER_GROUP", 20)
    x, y = planted()
    assert legend_of(tmmd.two_sample(x, y[:9], truncation=2).plot("scores")) == [
        "x (20 of 60)",
        "y (n = 9)",
    ]


def test_users_names_stay_text():
    x, y = (
        pd.Series(v[:, 0], name=name) for v, name in zip(planted(), ("_a", r"$\b$"), strict=True)
    )
    result = tmmd.two_sample(x, y, truncation=1)
    figure = result.plot()
    figure.canvas.draw()  # mathematics that does not parse would raise
    assert legend_of(figure.axes[0]) == ["_a (n = 60)", r"\$\b\$ (n = 60)"]
    x, y = (pd.DataFrame(v[:, :2], columns=[r"$\no$", "_b"]) for v in planted())
    ax = tmmd.two_sample(x, y, truncation=2).plot("features")
    ax.figure.canvas.draw()
    assert {text.get_text() for text in ax.get_yticklabels()} == {r"\$\no\$", "_b"}


@pytest.mark.parametrize(
    ("x", "y", "options"),
    [
        ([0, 0, 0, 1] * 5, [1, 1, 0, 1] * 5, {}),
        ([0, 0, 0], [1, 1, 1], {"truncation": 1}),
        ([0.0, 1], [2.0, 4], {}),
        ([1.0, 2, 4], [3.0, 5, 9], {"kernel": lambda a, b: a @ b.T, "truncation": 1}),
    ],
    ids=["binary", "two points", "two rows", "rank one"],
)
@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_degenerate_data_are_drawn(x, y, options):
    result = tmmd.two_sample(x, y, rng=0, **options)
    figure = result.plot()
    figure.canvas.draw()
    assert all(ax.has_data() for ax in figure.axes)
    assert result.plot("features").patches[0].get_width() == pytest.approx(1)


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_power_curves_are_those_of_the_methods():
    result = result_of("integer")
    simulated = result.simulate_power([5, 10], n_simulations=10, rng=0)
    assert_allclose(result.plot("power", curves=simulated).lines[0].get_ydata(), simulated[0])
    drawn = result.plot("power", nobs1=[5, 9], alpha=0.01).lines[0].get_ydata()
    assert_allclose(drawn, result.local_power([5, 9], alpha=0.01)[0])
    assert "omnibus-2, simulated" in legend_of(result_of("default").plot("power", nobs1=[5, 100]))


def test_the_perturbation_figure_has_a_row_for_each_kernel():
    check = result_of("several").perturbation([5, 10])
    assert len(check.plot().axes) == 6
    drawn = check.plot("pvalue", kernel="imq").lines[0].get_ydata()
    assert_allclose(10**-drawn, check.table.loc["imq"].xs(1, level="truncation")["pvalue"])


def test_bad_requests_are_refused():
    result, (_, grid) = result_of("integer"), plt.subplots(2)
    for error, words, arguments in [
        (ValueError, "kind must be one of", {"kind": "pie"}),
        (TypeError, "takes no options", {"kind": "null", "top": 3}),
        (ValueError, "top must be", {"kind": "features", "top": 0}),
        (ValueError, "figure of its own", {"kind": "overview", "ax": grid[0]}),
        (TypeError, "one matplotlib Axes", {"ax": grid}),
        (TypeError, "curves must come from", {"kind": "power", "curves": [0.5]}),
    ]:
        with pytest.raises(error, match=words):
            result.plot(**arguments)
    for untested, reason in untested_results():
        with pytest.raises(ValueError, match=reason):
            untested.plot()


def test_scenes_need_no_matplotlib():
    code = "import sys, tmmd._r.plots; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
