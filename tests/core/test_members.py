"""A new kind of member, or of kernel, needs no change to the rest of the package."""

import pickle
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import tmmd
from tmmd._inference import options
from tmmd._statistics.member import Description, Member
from tmmd._statistics.recipes import RECIPES


class SquaredSums:
    def __init__(self, columns):
        self.columns, self.tolerance = columns, np.full(columns.shape[1], 1e-9)

    def __call__(self, contrasts):
        return (contrasts[0] @ self.columns).T ** 2


@dataclass(frozen=True)
class ColumnMean(Member):
    column: int

    @classmethod
    def statistics(cls, members, views, scheme):
        columns = np.column_stack([member.values(views) for member in members])
        return SquaredSums(scheme.model.pooled(columns))

    def describe(self, kernel_labels):
        return Description("toy", f"column {self.column}")

    def witness(self, views, design):
        return np.outer(self.values(views), design.model.row_contrasts @ self.values(views))

    def values(self, views):
        return views["raw"].rows.take(slice(None))[:, self.column]


@pytest.fixture(autouse=True)
def _six_members_by_default(monkeypatch):
    monkeypatch.setattr(options, "DEFAULT", "auto")


@pytest.fixture
def samples():
    """A shift in one column, hidden from every kernel by the others' noise."""
    x, y = np.random.default_rng(0).normal(size=(2, 30, 6)) * [1, 50, 50, 50, 50, 50]
    y[:, 0] += 2
    return x, y


def add_toy(monkeypatch):
    recipe = RECIPES["auto"]
    monkeypatch.setitem(RECIPES, "auto", recipe._replace(members=(*recipe.members, ColumnMean(0))))


def test_a_new_member_reaches_every_report(samples, monkeypatch):
    without = tmmd.two_sample(*samples, rng=0)
    add_toy(monkeypatch)
    result = tmmd.two_sample(*samples, rng=0)
    assert result.pvalue < 0.02 < without.pvalue

    toy = result.summary_frame().iloc[-1]
    gap = samples[0][:, 0].mean() - samples[1][:, 0].mean()
    assert (toy["kernel"], toy["statistic"]) == ("toy", pytest.approx((15 * gap) ** 2))
    assert any(
        "toy" in row and "column 0" in row for row in str(result.summary(detail=True)).splitlines()
    )
    assert result.feature_contributions().index[0] == 0
    assert result.effect_size == pytest.approx(without.effect_size)
    assert (result.perturbation([50, 400]).table["pvalue"] < 0.02).all()

    figure = result.plot("overview")
    assert f"combination of {len(RECIPES['auto'].members)} " in figure.get_suptitle()
    assert result.plot("features").get_yticklabels()[0].get_text() == "column 0"
    plt.close("all")


def test_a_new_member_tests_gene_sets(samples, monkeypatch):
    sets = {"shifted": [0, 1, 2, 3]}
    without = tmmd.two_sample_sets(*samples, sets, rng=0)["pvalue"].item()
    add_toy(monkeypatch)
    assert tmmd.two_sample_sets(*samples, sets, rng=0)["pvalue"].item() < 0.02 < without


@pytest.mark.parametrize("stored_with_toy", [False, True])
def test_a_stored_result_ignores_a_change_of_recipe(samples, stored_with_toy, monkeypatch):
    if stored_with_toy:
        add_toy(monkeypatch)
    result = tmmd.two_sample(*samples, rng=0)
    stored, expected = pickle.dumps(result), result.perturbation([50, 400]).table
    monkeypatch.undo() if stored_with_toy else add_toy(monkeypatch)
    assert tmmd.two_sample(*samples, rng=0).pvalue != result.pvalue

    restored = pickle.loads(stored)
    assert_frame_equal(restored.summary_frame(), result.summary_frame())
    assert_frame_equal(restored.perturbation([50, 400]).table, expected)


class Doubled(tmmd.Gaussian):
    def __call__(self, a, b):
        return 2 * super().__call__(a, b)


def test_a_kernel_subclass_with_its_own_call_is_honoured(samples):
    doubled, plain = (
        tmmd.two_sample(*samples, kernel=kind(100), truncation=2)
        for kind in (Doubled, tmmd.Gaussian)
    )
    assert doubled.statistic == pytest.approx(2 * plain.statistic)


@pytest.mark.parametrize("kernel", [Doubled, Doubled()])
def test_it_is_refused_without_a_length(samples, kernel):
    with pytest.raises(ValueError, match="Doubled has a __call__ of its own"):
        tmmd.two_sample(*samples, kernel=kernel)
