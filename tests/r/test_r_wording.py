"""Messages keep their fields, and R words them from those."""

import ast
import json
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import tmmd
from tmmd._errors import collected_warnings, message_of, quoted, warn, whole_number
from tmmd._messages import (
    Group,
    Message,
    Option,
    Position,
    Row,
    Source,
    Term,
    Value,
    as_plain,
    from_plain,
)
from tmmd._r.methods import METHODS
from tmmd._r.wording import GLOSSARY, Grouping, in_r_terms

SAME_IN_R = set()
WORDINGS = [
    (Row("y", 0), "y, row 0 (counting from 0)", "y, row 1"),
    (Position(np.int64(9)), "9 (counting from 0)", "10"),
    (Option("standardize", True), "standardize=True", "standardize = TRUE"),
    (Option("truncation", "full"), 'truncation="full"', 'truncation = "full"'),
    (Option("bandwidths", (1, 2.5)), "bandwidths=(1, 2.5)", "bandwidths = c(1, 2.5)"),
    (Option("kernel", Term("tmmd.Gaussian")), "kernel=tmmd.Gaussian", "kernel = gaussian_kernel"),
    (Value(None), "None", "NULL"),
    (Value(np.False_), "False", "FALSE"),
    (Value("ratio=None"), "'ratio=None'", "'ratio=None'"),
    (Value("a\n\x1b"), r"'a\n\x1b'", r"'a\n\x1b'"),
    (Value(float("inf")), "inf", "inf"),
    (Value({1}), "{1}", "{1}"),
    ("row 0 (counting from 0), True", *["row 0 (counting from 0), True"] * 2),
]


@pytest.mark.parametrize(("part", "python", "r"), WORDINGS)
def test_wording_survives_joining_pickling_and_json(part, python, r):
    message = "<" + Message(part) + ">"
    stored = json.loads(json.dumps(as_plain(message), allow_nan=False))
    raised = pickle.loads(pickle.dumps(ValueError(message)))
    for each in (message, from_plain(stored), message_of(raised)):
        assert (each, in_r_terms(each)) == (f"<{python}>", f"<{r}>")


def test_plain_strings_pass_unchanged():
    text = "In y, row 0 (counting from 0), use standardize=True"
    assert in_r_terms(from_plain(as_plain(text))) == text


def test_a_formula_speaks_of_its_data_and_groups():
    grouping = Grouping(["a", "b"], [0, 1, 0, 1], [1, 2, 3, 7])
    message = Message(Group("y"), " has 1 row. In ", Source("x"), ". In ", Row("y", 1))
    expected = "Group 'b' has 1 row. In the data. In the data, row 7"
    assert in_r_terms(message, grouping) == expected
    rows = Message("In ", Row("data", 3), " and ", Row("new", 3))
    assert in_r_terms(rows, grouping) == "In the data, row 7 and new, row 4"


def test_a_refused_value_is_shown_as_r_writes_it():
    with pytest.raises(ValueError, match="not True") as caught:
        whole_number(True, "n_resamples")
    assert in_r_terms(message_of(caught.value)).endswith("not TRUE.")
    assert in_r_terms(quoted("True")) == "'True'"


def test_every_term_has_a_name_in_r():
    terms = {
        node.args[0].value
        for file in Path(tmmd.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", None) == "Term"
        and isinstance(node.args[0], ast.Constant)
    }
    assert terms
    assert terms - set(GLOSSARY) - SAME_IN_R == set()


def test_each_thread_collects_its_own_warnings():
    together, filters = threading.Barrier(4, timeout=60), list(warnings.filters)

    def collect(name):
        with collected_warnings() as collected:
            together.wait()
            warn(name)
            together.wait()
        return collected

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(collect, "abcd")) == [[name] for name in "abcd"]
    assert warnings.filters == filters
    with pytest.warns(tmmd.TMMDWarning, match="after"):
        warn("after")


def test_notes_and_advice_about_a_result_reach_r_in_its_terms():
    x, y = np.random.default_rng(0).normal(size=(2, 30, 3)) * [1, 100, 1]
    result = tmmd.two_sample(x, y, truncation=1)
    text = " ".join(METHODS["summary"](result, 0, False)["text"].split())
    for words in "column 2 has", "standardize = TRUE", 'truncation = "default"':
        assert words in text
    with pytest.raises(ValueError, match="keys") as raised:
        result.perturbation({"other": [1]})
    assert in_r_terms(raised.value.args[0]).startswith("The names of bandwidths")
    with pytest.raises(ValueError, match="nobs1=1 with") as raised:
        result.local_power(1)
    assert "nobs1 = 1 with ratio = 1 " in in_r_terms(raised.value.args[0])
