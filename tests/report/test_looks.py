"""Titles, colours and sizes of every plot, and the plots of groups, features and rows."""

import functools
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

import tmmd
from tmmd._analysis.row_values import coordinates, row_variable
from tmmd._report.plots.colors import Colors
from tmmd._report.plots.rows import score_scene, witness_scene

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
ROWS = np.arange(90)
KINDS = [
    "separation",
    "leading",
    "ordination",
    "scores",
    "null",
    "evidence",
    "spectrum",
    "features",
    "feature_tests",
    "witness",
    "pairwise",
]


@functools.cache
def table(n_groups):
    values = np.random.default_rng(0).normal(size=(90, 12))
    values[ROWS, ROWS % n_groups] += 4
    names = [f"a long cell type {code}" for code in ROWS % n_groups]
    data = pd.DataFrame(values, [f"cell{i}" for i in ROWS], [f"GENE{j}" for j in range(12)])
    return data, names


@functools.cache
def result_for(n_groups, truncation="default"):
    return tmmd.k_sample(*table(n_groups), truncation=truncation, rng=0)


def points_of(scene):
    return pd.concat(pd.DataFrame(mark.data) for mark in scene.marks if mark.kind == "points")


def colors_in(ax):
    faces = [color for each in ax.collections for color in each.get_facecolors()]
    faces += [patch.get_facecolor() for patch in ax.patches]
    return set(map(to_hex, faces + [line.get_color() for line in ax.lines]))


@pytest.mark.parametrize(
    ("n_groups", "kind"),
    [(2, kind) for kind in [*KINDS, "power", "perturbation"]]
    + [(9, kind) for kind in ("scores", "features", "pairwise")],
)
def test_each_plot_fits_one_column_and_its_legend_covers_nothing(n_groups, kind):
    figure, ax = plt.subplots(figsize=(3.4, 3))
    options = {"power": {"nobs1": [5]}, "perturbation": {"bandwidths": [3]}}.get(kind, {})
    result_for(n_groups, 2 if kind == "pairwise" else "default").plot(kind, ax=ax, **options)
    figure.canvas.draw()
    frame, legend = ax.get_window_extent(), ax.get_legend().get_window_extent()
    (title,) = (t for t in ax.findobj(Text) if t.get_text() == ax.get_title("left"))
    for box in (ax.get_tightbbox(), title.get_window_extent()):
        assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners())
    assert frame.y1 <= legend.y0 < legend.y1 <= title.get_window_extent().y0 + 1
    assert frame.width * frame.height > 0.2 * figure.bbox.width * figure.bbox.height


@pytest.mark.parametrize("kind", [*KINDS, "power", "perturbation"])
def test_each_plot_takes_a_title_and_colors(kind):
    data, names = table(2)
    result = tmmd.k_sample(data, names, truncation=2, rng=0)
    options = {"color_by": "group"} if kind == "witness" else {}
    ax = result.plot(kind, title=r"costs $\no$", colors=["#123456", "#654321"], **options)
    ax.figure.canvas.draw()
    assert ax.get_title("left") == r"costs \$\no\$"
    assert "#123456" in colors_in(ax)
    if kind not in ("separation", "ordination", "scores", "witness"):
        with pytest.raises(ValueError, match="shows none"):
            result.plot(kind, color_by="group")


def test_colors_go_by_name_and_mistakes_are_named():
    result = result_for(3)
    assert "#123456" in colors_in(result.plot("scores", colors={result.groups[2]: "#123456"}))
    for words, options in [
        ("needs 3", {"colors": ["red", "blue"]}),
        ("but this plot colours", {"colors": {"other": "red"}}),
        ("no colour or colormap", {"colors": "blurple"}),
        ("had strata", {"color_by": "stratum"}),
        ("pass the column itself", {"color_by": "age"}),
        ("90 rows", {"color_by": [1, 2, 3]}),
    ]:
        with pytest.raises(ValueError, match=words):
            result.plot("scores", **options)


def test_variables_find_their_rows_by_name_or_by_place_in_the_table():
    data, names = table(3)
    data, names = data.copy(), [*names[:-1], None]
    data.iloc[4, 0] = np.nan
    outcome = tmmd.k_sample(data, names, truncation=1, nan_policy="omit")._outcome
    expected = [int(name[4:]) for name in outcome.tested.observation_labels()]
    named = pd.Series(ROWS, data.index).sample(frac=1, random_state=0)
    for given in (ROWS, named, named.to_dict()):
        assert_array_equal(row_variable(outcome, given).values, expected)
    for given in (np.c_[ROWS, -ROWS], pd.DataFrame({"u": named, "v": -named})):
        assert_array_equal(coordinates(outcome, given)[0], np.outer(expected, [1, -1]))
    with pytest.raises(ValueError, match="by name"):
        row_variable(outcome, named.rename({"cell0": "stranger"}))


def test_variables_of_two_samples_are_pooled_or_a_pair():
    x, y = np.random.default_rng(0).normal(size=(2, 20, 3))
    outcome = tmmd.two_sample(x, y, truncation="split", rng=0)._outcome
    for given in (ROWS[:40], (ROWS[:20], ROWS[20:40])):
        assert_array_equal(row_variable(outcome, given).values, outcome.tested.positions)
    assert row_variable(outcome, ROWS[:40] % 3).levels == ("0", "1", "2")
    assert row_variable(outcome, ["b", None, "a", "b"] * 10).levels == ("a", "b")


@pytest.mark.parametrize("truncation", ["default", "full", 1, 3])
def test_the_scores_are_directions_that_components_holds(truncation):
    x, y = np.random.default_rng(0).normal(size=(2, 100, 9)) * np.linspace(3, 1, 9)
    y[:, -1] += 2  # along the ninth direction or so
    result = tmmd.two_sample(x, y, truncation=truncation, rng=0)
    scene = score_scene(result._outcome, Colors())
    kernel = re.search(r"\((\w+) kernel", scene.x.label)[1]
    directions = list(map(int, re.findall(r"direction (\d+)", f"{scene.x.label} {scene.y.label}")))
    held = result.components["scores"].sel(kernel=kernel, direction=directions)
    held = (held - held.mean("observation")).to_numpy()
    for name, rows in ("x", held[:100]), ("y", held[100:]):
        (group,) = (m.data for m in scene.marks if (m.kind, m.style.name) == ("points", name))
        drawn = np.c_[group["x"], group["y"]][group["x"].argsort(), : len(directions)]
        assert_allclose(drawn, rows[rows[:, 0].argsort()], atol=1e-9)


def test_the_witness_is_drawn_where_the_user_put_each_row():
    result, (data, _) = result_for(2, "full"), table(2)
    embedding = pd.DataFrame({"UMAP1": ROWS, "UMAP2": ROWS**2}, data.index)[::-1]
    ax = result.plot("witness", embedding=embedding)
    rings = ax.collections[-1].get_offsets()[:, 0]
    flagged = result.witness().query("flagged").index
    assert {f"cell{place:.0f}" for place in rings} == set(flagged) != set()
    assert ax.get_xlabel() == "UMAP1"
    points = points_of(witness_scene(result._outcome, Colors(), embedding=embedding)).dropna()
    assert len(points) == 90
    assert_allclose(points["value"], result.witness()["witness"].iloc[points["x"].astype(int)])


def test_the_volcano_names_the_leading_discoveries():
    ax = result_for(2).plot("feature_tests", top=2)
    assert {text.get_text() for text in ax.texts} == {"GENE0", "GENE1"}
    none_found = result_for(2).feature_tests().assign(pvalue_adjusted=1.0)
    assert not result_for(2).plot("feature_tests", table=none_found).texts


def test_the_pairwise_plot_draws_the_table_that_it_is_given():
    result = result_for(3, 2)
    pairs = result.pairwise().assign(effect_size=[0.1, 0.2, 0.3], pvalue_adjusted=[0.01, 0.5, 0.5])
    texts = [text.get_text() for text in result.plot("pairwise", table=pairs).texts]
    assert sorted(texts) == ["0.1*", "0.2", "0.3"]
    ax = result.plot("pairwise", control=result.groups[1])
    expected = result.pairwise(result.groups[1])["effect_size"]
    assert_allclose(ax.lines[0].get_xdata(), sorted(expected, reverse=True))
    with pytest.raises(TypeError, match="pairwise"):
        result.plot("pairwise", table=result.summary_frame())


def test_of_many_groups_those_that_stand_out_are_named():
    values, groups = np.random.default_rng(0).normal(size=(300, 3)), np.arange(300) % 30
    values[groups == 17] += 4
    legend = tmmd.k_sample(values, groups, truncation=3).plot("scores").get_legend()
    texts = [text.get_text() for text in legend.get_texts()]
    assert (texts[0], texts[-1]) == ("17", "23 other groups")


def test_a_name_of_both_a_colour_and_a_colormap_is_whichever_the_plot_needs():
    result = result_for(2)
    usual = colors_in(result.plot("spectrum"))
    assert colors_in(result.plot("spectrum", colors="pink")) - usual == {to_hex("pink")}
    palette = plt.get_cmap("Set2")
    assert {to_hex(palette(0)), to_hex(palette(1))} == colors_in(
        result.plot("scores", colors="Set2")
    )
    ends = {to_hex(plt.get_cmap("pink")(end)) for end in (0.0, 1.0)}
    assert ends <= colors_in(result.plot("scores", color_by=ROWS, colors="pink"))


def test_each_point_has_its_levels_colour_and_its_groups_shape():
    result, levels = result_for(3), np.array(["u", "v", None, "u", "u"] * 18)
    colors = Colors(by_name={"u": "#111111", "v": "#999999"})
    scene = witness_scene(result._outcome, colors, embedding=np.c_[ROWS, ROWS], color_by=levels)
    *points, _ = scene.marks
    drawn = {x: (mark.style.color, mark.style.shape) for mark in points for x in mark.data["x"]}
    color = {**colors.by_name, None: "#C4C4C4"}
    shapes = ["circle", "triangle", "square"]
    assert drawn == {row: (color[levels[row]], shapes[row % 3]) for row in ROWS}
    assert "missing" in dict(scene.legend)


def test_a_bar_with_two_changes_shows_both():
    x, y = np.random.default_rng(0).normal(size=(2, 200, 3))
    result = tmmd.two_sample(x, y * [4, 1, 1] + [6, 0, 0], truncation=3)
    assert result.feature_contributions()["change"].iloc[0] == "higher, more variable"
    ax = result.plot("features", top=1, colors={"higher": "#111111", "more variable": "#999999"})
    ((bar,), (diamond,)) = ax.patches, ax.lines
    assert (to_hex(bar.get_facecolor()), to_hex(diamond.get_color())) == ("#111111", "#999999")
    assert bar.get_width() < diamond.get_xdata()[0] < ax.get_xlim()[1]


def test_a_colour_keeps_its_columns_kind():
    polars = pytest.importorskip("polars")
    outcome = tmmd.k_sample(np.arange(12.0), np.arange(12) >= 6, truncation=1)._outcome
    days = row_variable(outcome, pd.Series(pd.date_range("2020-01-01", periods=12), name="day"))
    assert (days.levels, days.values.tolist()) == (None, list(range(12)))
    grades = polars.Series(
        ["severe", "none", "mild"] * 4, dtype=polars.Enum(["none", "mild", "severe"])
    )
    assert row_variable(outcome, grades).levels == ("none", "mild", "severe")
