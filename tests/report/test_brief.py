"""The summary on one screen, and the plot of the difference."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from result_kinds import every_kind, result_of

import tmmd
from tmmd._report.plots.colors import Colors
from tmmd._report.plots.difference import leading_scene, separation_scene
from tmmd._report.plots.rows import score_scene

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def words(result):
    return " ".join(str(result.summary()).split())


def stones(seed=0, size=150):
    """One column has nearly all the variance."""
    rng = np.random.default_rng(seed)
    carat = rng.lognormal(size=2 * size)
    columns = {"price": 4000 * carat, "carat": carat + rng.normal(size=2 * size) / 5}
    columns |= {"depth": rng.normal(60, 1.5, 2 * size), "table": rng.integers(54, 60, 2 * size)}
    frame = pd.DataFrame(columns).assign(cut=rng.choice(["fair", "good", "ideal"], 2 * size))
    return frame[:size], frame[size:].copy()


def points_by_group(scene):
    return {mark.style.name: mark.data for mark in scene.marks if mark.kind == "points"}


@every_kind
def test_every_kind_of_result_fits_a_screen_and_keeps_its_tables(kind):
    result = result_of(kind)
    brief, whole = result.summary(), result.summary(detail=True)
    lines = str(brief).splitlines()
    assert len(lines) <= 25
    assert max(map(len, lines)) <= 79
    assert f"p-value {result.pvalue:.3g} " in words(result)
    assert "AUC {:.2f}, 95% interval {:.2f} to {:.2f}".format(
        result.auc, *result.auc_interval
    ) in words(result)
    assert [table.data for table in brief.tables] == [table.data for table in whole.tables]
    assert lines[0].startswith("Truncated MMD") == (not isinstance(result.truncation, str))
    assert len(result.plot().axes) == 2


def test_a_shift_in_a_narrow_column_is_the_headline():
    x, y = stones()
    y["depth"] += 15
    result = tmmd.two_sample(x, y, rng=0)
    row = result.feature_tests().loc["depth"]
    assert "The difference looks like a shift in location. p-value" in words(result)
    assert f"depth up +{row.mean_difference:.3g} ({row.mean_difference_low:.3g} to" in words(result)
    assert f" +{row.smd:.2f} " in words(result)
    assert "Effect size" not in words(result)
    assert result.auc > 0.99
    drawn = points_by_group(separation_scene(result._outcome, Colors()))
    assert np.quantile(drawn["y"]["x"], 0.95) < np.quantile(drawn["x"]["x"], 0.05)
    assert list(leading_scene(result._outcome, Colors()).y.ticks.values()) == ["depth"]


def test_the_witness_sees_one_wider_column_among_hundreds():
    x, y, new = np.random.default_rng(0).normal(size=(3, 40, 200))
    y[:, 7] *= 5
    result = tmmd.two_sample(x, y, rng=0)
    assert result.auc > 0.75  # the best possible is 2 arctan(5) / π = 0.87
    new[:20, 7] = 6 * (-1) ** np.arange(20)
    witness = result.witness(new).witness.to_numpy()
    assert witness[:20].mean() < witness[20:].min()


def test_values_levels_gaps_and_spreads_have_sizes_of_their_own():
    x, y = stones(size=300)
    rng = np.random.default_rng(1)
    y["depth"] = 60 + 2 * (y["depth"] - 60)
    y.loc[rng.choice(y.index, 30, replace=False), "table"] = -999
    y.loc[rng.choice(y.index, 60, replace=False), "carat"] = np.nan
    y.loc[rng.choice(y.index, 150, replace=False), "cut"] = "good"
    result = tmmd.two_sample(x, y, nan_policy="keep", rng=0)
    expected = [
        "table more at -999 +10% of rows",
        "carat more gaps +20% of rows",
        'cut more "good"',
    ]
    expected.append(f"depth wider SD x {y.depth.std() / x.depth.std():.3g}")
    assert [each for each in expected if each not in words(result)] == []
    scene = leading_scene(result._outcome, Colors())
    assert {"table: -999", "carat: gaps", 'cut: "good"'} < set(scene.y.ticks.values())
    shares = {mark.data["text"][0].strip() for mark in scene.marks if mark.kind == "text"}
    assert {"0%", "10%", "20%"} < shares


def test_without_a_difference_no_feature_is_named_and_no_strip_is_parted():
    result = tmmd.two_sample(*np.random.default_rng(0).normal(size=(2, 40, 30)), truncation=1)
    assert result.pvalue > 0.05
    assert "adjusted p" not in words(result)
    assert leading_scene(result._outcome, Colors()).title.startswith("None differs")
    for build in separation_scene, score_scene:
        x, y = points_by_group(build(result._outcome, Colors())).values()
        assert abs(x["y"].mean() - y["y"].mean()) < x["y"].std()


def test_the_volcano_is_of_the_differences_in_means():
    x, y = stones()
    result = tmmd.two_sample(x, y.assign(depth=y.depth + 2), rng=0)
    drawn = np.concatenate(
        [c.get_offsets().data[:, 0] for c in result.plot("feature_tests").collections[:2]]
    )
    assert np.sort(drawn) == pytest.approx(np.sort(result.feature_tests().mean_difference))


def test_component_scores_are_in_the_order_of_the_data():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), [f"s{i}" for i in range(30)])
    groups = np.tile(["b", "a", "c"], 10)
    result = tmmd.k_sample(data, groups, truncation=2)
    scores = result.component_scores()
    assert (scores.index.tolist(), scores.group.tolist()) == (data.index.tolist(), groups.tolist())
    expected = result.components.scores.sel(observation=data.index, kernel="gaussian")
    np.testing.assert_array_equal(scores[["direction_1", "direction_2"]], expected)


def test_a_scan_names_no_features_where_no_data_could_be_significant():
    data = np.random.default_rng(0).normal(size=(26, 4))
    groups, by = np.arange(26) % 2, np.repeat(["few", "many"], [6, 20])
    table = tmmd.scan(data + 5 * groups[:, None], groups, by=by, rng=0)
    assert table.leading_features.map(len).to_dict() == {"many": 4, "few": 0}


def test_the_volcanos_line_is_the_cut_off_and_not_the_weakest_discovery():
    x, y = np.random.default_rng(0).normal(size=(2, 200, 10))
    result = tmmd.two_sample(x, y + 3 * (np.arange(10) == 0), rng=0)
    count = sum(result.feature_tests().pvalue_adjusted <= 0.05)
    heights = [line.get_ydata()[0] for line in result.plot("feature_tests").lines]
    assert pytest.approx(-np.log10(0.05 * count / 10)) in heights
