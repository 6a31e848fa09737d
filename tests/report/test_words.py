"""What the summary and the methods paragraph say of recipes and designs, in every format."""

import functools
import html
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from result_kinds import every_kind, result_of, untested_results
from scipy.spatial.distance import pdist

import tmmd
from tmmd._report.htest import htest_fields
from tmmd._report.render import Summary, Table

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
GENES = [f"gene{j}" for j in range(60)]


def words(result):
    return " ".join(str(result.summary(detail=True)).split())


def missing(phrases, text):
    return [phrase for phrase in phrases if phrase not in text]


@functools.cache
def study(design):
    rng = np.random.default_rng(0)
    values, rows = rng.normal(size=(120, 4)), np.arange(120)
    three, two = np.array(["ctrl", "low", "high"])[rows % 3], np.array(["a", "b"])[rows % 2]
    values[three == "high", 0] += 3
    data, groups, options = {
        "three": (values, three, {}),
        "truncated": (values, three, {"truncation": 2, "strata": rows // 60}),
        "many": (values, [f"guide{i}" for i in rows % 32], {"truncation": "full"}),
        "donors": (values, two, {"clusters": rows % 8}),
        "three donors": (values, two, {"clusters": rows % 6}),
        "covariates": (values, three, {"covariates": pd.DataFrame({"age": rng.random(120)})}),
        "metric": (np.exp(values), three, {"metric": "braycurtis"}),
        "precomputed": (pdist(values), three, {"metric": "precomputed"}),
    }[design]
    return tmmd.k_sample(data, groups, rng=7, **options)


@pytest.mark.parametrize(
    ("design", "summary", "methods"),
    [
        (
            "three",
            ["ctrl: 40 rows", "high: 40 rows", "At least two of the 3 groups", '"omnibus-2"'],
            ["high (n = 40)", "k-sample", '"omnibus-2"', "999 permutations"],
        ),
        ("truncated", ["chi-squared", "Rows by stratum"], ["d = 2", "within 2 strata"]),
        ("many", ["120 rows in 32 groups of 3 to 4", "smallest of 32"], ["32 groups (n = 3"]),
        # 4 against 4 can be arranged in 70 ways, which pair off as mirror images.
        ("donors", ["Clusters 8 (a: 4; b: 4)", "Floor on p 0.029"], ["8 clusters", "70 arr"]),
        ("three donors", ["Floor on p 0.1 ", "too few clusters"], ["6 clusters"]),
        (
            "covariates",
            ["age", "flipped in sign; approximate"],
            ["adjusted for age", "approximate"],
        ),
        ("metric", ["Distance Bray-Curtis"], ["Bray-Curtis"]),
        ("precomputed", ["Distance"], ["distance"]),
    ],
)
def test_each_design_is_described_within_a_page(design, summary, methods):
    result = study(design)
    assert missing(summary, words(result)) == []
    assert missing([*methods, "seed 7"], result.methods()) == []
    assert str(result.summary()).count("\n") < 25
    lines = str(result.summary(detail=True)).splitlines()
    assert max(map(len, lines)) <= 79
    assert len(lines) < 70
    assert not re.search(r"\bnan\b", words(result) + result.methods())
    assert ("Features" in words(result)) == (design != "precomputed")
    assert f"AUC {result.auc:.2f}, " in words(result)
    assert f"R-squared {result.r_squared:.3g} " in words(result)


def test_several_groups_keep_their_names():
    result = study("three")
    components = result.components
    assert sorted(result.groups) == ["ctrl", "high", "low"]
    assert repr(result).endswith("groups=3)")
    means = components["scores"].groupby("group").mean().sel(group=list(result.groups))
    np.testing.assert_allclose(components["mean_score"].transpose("level", ...), means, atol=1e-12)
    assert "k-sample test of 3 groups" in htest_fields(result._outcome)["method"]
    assert "1.7% by chance" in words(result)  # 2 / 119


def test_the_member_that_carried_the_evidence_names_its_features():
    x, y = (
        pd.DataFrame(a, columns=GENES) for a in np.random.default_rng(0).normal(size=(2, 20, 60))
    )
    # In such small units, the distances between rows do not show it.
    x["gene17"], y["gene17"] = x["gene17"] / 100, (y["gene17"] + 4) / 100
    result = tmmd.two_sample(x, y, rng=0)
    members = result.summary_frame()
    top = members.loc[members["evidence"].idxmax()]
    assert top["kernel"] == "features"
    assert f"the member that looks for {top['sees']}" in words(result)
    assert "The leading features are gene17 and" in words(result)
    assert '"Evidence" is' in words(result)
    assert members[["weight", "evidence"]].sum().tolist() == pytest.approx([1, 1])
    assert "columns 17 and " in words(tmmd.two_sample(x.to_numpy(), y.to_numpy(), rng=0))
    assert "leading feature" not in words(tmmd.two_sample(x, y, truncation="auto", rng=0))


def test_evidence_is_the_excess_of_each_members_term():
    x, y = np.random.default_rng(0).normal(size=(2, 30, 5))
    members = tmmd.two_sample(x, y + 0.3, truncation="auto", rng=0).summary_frame()
    excess = 1 / members["pvalue"] - 1
    np.testing.assert_allclose(members["evidence"], excess / excess.sum())
    assert list(members)[:5] == ["kernel", "bandwidth", "truncation", "statistic", "pvalue"]
    assert result_of("several").summary_frame()["evidence"].isna().all()


def test_standardising_is_advised_only_for_what_it_changes():
    x, y = np.random.default_rng(0).normal(size=(2, 40, 4)) * [1e3, 1, 1, 1]
    assert "dominates the distances" in words(tmmd.two_sample(x, y, truncation="auto", rng=0))
    assert "standardize" not in words(tmmd.two_sample(x, y, standardize=True, rng=0))
    text = words(tmmd.two_sample(x, y + 2, rng=0))
    assert "dominates the effect size" in text
    assert "dominates the distances" not in text


def test_only_the_smallest_pvalue_is_called_the_smallest():
    x, y = np.random.default_rng(0).normal(size=(2, 30, 5))
    results = [
        tmmd.two_sample(x, y + shift, truncation="auto", n_resamples=99, rng=0)
        for shift in np.linspace(0.2, 0.8, 13)
    ]
    at_floor = [result.pvalue == 0.01 for result in results]
    assert ["about the smallest" in words(result) for result in results] == at_floor
    assert set(at_floor) == {True, False}


@every_kind
def test_every_kind_of_result_has_a_methods_paragraph(kind):
    result = result_of(kind)
    numbers = [f"p = {result.pvalue:.3g}", f"{result.effect_size:.3g}", f"{result.statistic:.4g}"]
    assert missing([*numbers, "seed 0", tmmd.__version__], result.methods()) == []
    assert max(map(len, str(result.summary()).splitlines())) <= 79


def test_a_result_without_a_test_says_so():
    for result, _ in untested_results():
        assert "nothing could be tested" in result.methods()
        assert "p =" not in result.methods()
        assert "nothing was tested" in result.summary().as_markdown()
        assert result.summary_frame().empty


def test_the_references_are_those_of_the_citation_file():
    source = (Path(__file__).parents[2] / "CITATION.cff").read_text(encoding="utf-8")
    cited = re.findall(r'(?:title|family-names|value): "?([^"\n]+)', source)
    assert len(cited) >= 6
    assert missing(cited, result_of("full").methods()) == []


MARKUP = [
    "a|b", "*a* _b_ `c`", "<b>x</b> &amp;", "[a](b) ![c](d) [^1]", r"$x^2$ \(y\) \[z\] ~s~", "# a",
    "1. a", "- a", "> a", "(a) b", "@cite", "a -- b...", "http://a.b www.c.d", "a\\", "{#id}",
]  # fmt: skip


@pytest.mark.parametrize("dialect", ["gfm", "markdown+tex_math_single_backslash"])
def test_users_text_stays_text_in_markdown(dialect):
    if not (pandoc := shutil.which("pandoc")):
        pytest.skip("needs pandoc")
    summary = Summary("title", [Table([(t, "1") for t in MARKUP], "lr", ("a", "b")), *MARKUP])
    command = [pandoc, "-f", dialect, "-t", "html", "--wrap=none"]
    page = subprocess.run(
        command, input=summary._repr_markdown_(), capture_output=True, encoding="utf-8", check=True
    ).stdout
    cells = re.findall(r"<td[^>]*>(.*?)</td>", page)[::2]
    paragraphs = re.findall(r"<p>(.*?)</p>", page)[1:]
    assert "<" not in "".join(cells + paragraphs)
    assert list(map(html.unescape, cells)) == list(map(html.unescape, paragraphs)) == MARKUP


def test_markdown_has_every_table():
    summary = study("truncated").summary(detail=True)
    rules = re.findall(r"^\| :-", summary.as_markdown(), re.MULTILINE)
    assert len(rules) == len(summary.tables) == 3


def test_one_feature_is_not_said_to_have_main_axes():
    x, y = np.random.default_rng(0).normal(size=(2, 40))
    text = words(tmmd.two_sample(x, y + 1, rng=0))
    assert "With one feature, the members" in text
    assert "comes from the member" not in text


def test_the_methods_give_the_bandwidth_of_a_recipe():
    result = result_of("default")
    assert f"bandwidth {result.summary_frame().bandwidth[0]:.4g}" in result.methods()
