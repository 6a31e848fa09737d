import html
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from routes import normals, quiet_test

HOSTILE = r"<b>&$x_1%#{\}~^"


def words(result):
    return " ".join(str(result.summary(detail=True)).split())


def sentences(draw, replications=40):
    return [words(quiet_test(*draw(seed), n_resamples=199)) for seed in range(replications)]


def share(texts, phrase):
    return np.mean([phrase in text for text in texts])


@pytest.mark.parametrize("shape", [(40, 40, 1), (40, 40, 20), (100, 12, 200)])
@pytest.mark.parametrize(("shift", "scale"), [(1.5, 1), (0, 3), (3, 2.5)])
def test_the_sentence_names_the_kind_of_difference(shape, shift, scale):
    def draw(seed):
        x, y = normals(seed, *shape)
        return x, scale * y + shift

    texts = sentences(draw, 20)
    assert share(texts, "a shift in location") == pytest.approx(float(shift > 0), abs=0.15)
    assert share(texts, "y is more variable than x") == pytest.approx(float(scale > 1), abs=0.15)


def test_no_kind_is_claimed_without_a_difference():
    texts = sentences(normals)
    assert share(texts, "looks like") <= 0.1
    assert share(texts, "does not show that they are the same") >= 0.85


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        ({}, ["EWS: 23 rows; RMS: 20 rows", "2,308", "999 permutations", "Seed 0", "smallest"]),
        ({"truncation": 1}, ["TMMD(d = 1)", "0.0966", "asymptotic", "nearly blind"]),
        ({"truncation": 2, "method": "bootstrap"}, ["999 parametric bootstrap draws"]),
        ({"truncation": "split"}, ["Held out EWS: 12 rows; RMS: 10 rows"]),
    ],
)
def test_it_says_what_was_done(study, options, phrases):
    text = words(quiet_test(*study("khan").groups("EWS", "RMS"), **options))
    assert [phrase for phrase in phrases if phrase not in text] == []


def hostile_summary():
    x, y = (pd.DataFrame(a * [1e6, 1, 1, 1, 1], columns=[HOSTILE, *"abcd"]) for a in normals())
    x.attrs["name"] = HOSTILE
    strata = ([HOSTILE, "[1]"] * 15,) * 2
    return quiet_test(x, y + 1e6, strata=strata).summary(detail=True)


def test_users_text_stays_text_in_html():
    page = hostile_summary()._repr_html_()
    assert "<b>" not in page
    assert page.count(html.escape(HOSTILE)) >= 4


def test_users_text_stays_text_in_latex():
    source = hostile_summary().as_latex()
    escaped = (
        r"\textless{}b\textgreater{}\&\$x\_1\%\#\{\textbackslash{}\}"
        r"\textasciitilde{}\textasciicircum{}"
    )
    assert source.count(escaped) >= 4
    assert not re.search(r"(?<!\\)[$%#_^~]|^\[", source, re.MULTILINE)
    assert source.count(r"\begin{tabular}") == len(hostile_summary().tables)


def test_one_wild_cell_does_not_decide_which_group_is_wider():
    x, y = normals(n=400, m=400)
    x[0, 0] = 45  # enough to give x the larger variance
    assert "y is more variable than x" in words(quiet_test(x, 1.3 * y, truncation=1))


def test_too_few_rows_leave_the_kind_unsaid():
    x, y = normals(n=4, m=4)
    assert "not clearly" not in words(quiet_test(x, y + 10, truncation="full"))


def test_a_change_of_correlation_is_not_called_one_of_spread():
    def draw(seed):
        x, y = normals(seed, 150, 150, 21)
        return x[:, 1:], np.sqrt(0.1) * y[:, 1:] + np.sqrt(0.9) * y[:, :1]

    texts = sentences(draw, 10)
    assert share(texts, "a change in the correlation between features") == 1
    assert share(texts, "more variable") == 0


@pytest.mark.parametrize("n_landmarks", [None, 30])
def test_a_users_kernel_gets_the_verdict_of_its_own_distances(n_landmarks):
    x, y = normals(n=80, m=80, q=6)
    x, y = x * [9, 9, 9, 1, 1, 1], y * [1, 1, 1, 3, 3, 3] + 2
    result = quiet_test(x, y, kernel=lambda a, b: a[:, 3:] @ b[:, 3:].T, n_landmarks=n_landmarks)
    assert "the groups' centres differ, and y is more dispersed than x" in words(result)
    assert "As the kernel measures distance" in words(result)
    assert "looks like" not in words(result)
    assert "x is more variable than y" in words(quiet_test(x, y, truncation="auto"))


def test_several_kernels_with_a_users_among_them_get_no_verdict():
    x, y = normals()
    text = words(quiet_test(x, y + 2, kernel=["gaussian", lambda a, b: a @ b.T], truncation=2))
    assert "differ at the 5% level. Members" in text


def test_many_rows_are_judged_by_some():
    x, y = normals(n=3000, m=200)
    assert "y is more variable than x" in words(quiet_test(x, 2 * y, n_landmarks=30, truncation=1))


@pytest.mark.parametrize(
    ("character", "shown"),
    [("\n", r"\n"), ("\t", r"\t"), ("\x1b", r"\x1b"), ("\u202e", r"\u202e"), ("\x85", r"\x85")],
)
def test_control_characters_in_names_are_shown_escaped(character, shown):
    def kernel(a, b):
        return a @ b.T

    column, group, stratum, kernel.__name__ = (f"{each}{character}z" for each in "CGSK")
    x, y = (pd.DataFrame(a * [1e3, 1, 1, 1, 1], columns=[column, *"abcd"]) for a in normals())
    y += np.array([2e3, 0, 0, 0, 0])
    y.attrs["name"] = group
    result = quiet_test(
        x,
        y,
        strata=([stratum, "t"] * 15,) * 2,
        kernel=kernel,
        truncation=2,
    )
    summary = result.summary(detail=True)
    latex = summary.as_latex().replace(r"\textbackslash{}", "\\")
    for text in (
        summary.as_text(),
        summary.as_html(),
        latex,
        summary.as_markdown().replace("\\\\", "\\"),
    ):
        assert f"{character}z" not in text
        assert [each for each in "CGSK" if f"{each}{shown}z" not in text] == []
    for kind, names in (("scores", "GK"), ("features", "CG")):
        ax = result.plot(kind, ax=Figure().subplots())
        labels = " ".join(text.get_text() for text in ax.findobj(Text))
        assert f"{character}z" not in labels
        assert [each for each in names if f"{each}{shown}z" not in labels] == []
