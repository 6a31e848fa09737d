"""Scenes as R receives them, and the ticks that are chosen without matplotlib."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from result_kinds import every_kind, result_of

from tmmd._r.plots import result_scenes
from tmmd._r.values import plain
from tmmd._report.plots.axes import log_ticks, pvalue_axis, round_ticks


@every_kind
@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_r_is_left_no_limit_or_tick_to_choose(kind):
    which = ["scores", "null", "evidence", "spectrum", "features", "feature_tests", "witness"]
    for scene in plain(result_scenes(result_of(kind), which, None, None, None, None, None)):
        for side in "xy":
            low, high = sorted(scene[side]["limits"])
            ticks = scene[side]["ticks"]["data.frame"]
            assert len(ticks["at"]) >= 2 or not scene[side]["label"]
            # A density's tails may run off the plot, and nothing else.
            marks = (
                each["data"]["data.frame"] for each in scene["marks"] if each["kind"] != "area"
            )
            columns = [data.get(name, []) for data in marks for name in (side, f"{side}end")]
            places = np.concatenate([ticks["at"], *columns])
            assert low <= np.nanmin(places) <= np.nanmax(places) <= high, scene["title"]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.floats(-50, 50), st.floats(0.01, 100), st.integers(-12, 12))
def test_round_ticks_are_few_even_and_within_the_range(start, width, power):
    low, high = start * 10.0**power, (start + width) * 10.0**power
    ticks = np.array(round_ticks(low, high, 6))
    assert 2 <= len(ticks) <= 7
    step = ticks[1] - ticks[0]
    assert f"{step:.3e}"[:5] in ("1.000", "2.000", "5.000")
    assert np.diff(ticks) == pytest.approx(step, abs=0, rel=1e-6)
    assert low - 1e-6 * step <= ticks[0] < low + step
    assert high - step < ticks[-1] <= high + 1e-6 * step


def test_ticks_say_what_stands_at_their_places():
    assert list(log_ticks(4, 120).values()) == ["5", "10", "20", "50", "100"]
    assert list(log_ticks(5, 20_000).values()) == ["10", "100", "1,000", "10,000"]
    for smallest in (1, 0.001, 1e-7, 0):
        ticks = pvalue_axis("", [np.nan, smallest]).ticks
        assert len(ticks) >= 3
        assert [-np.log10(float(text)) for text in ticks.values()] == pytest.approx(list(ticks))
