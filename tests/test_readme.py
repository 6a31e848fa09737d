import doctest
import re
from pathlib import Path

README = Path(__file__).parents[1] / "README.md"
TEXT = README.read_text(encoding="utf-8")


def test_the_python_examples_show_real_output():
    """The manual's first page includes the same block."""
    (examples,) = re.findall(r"```pycon\n(.*?)```", TEXT, re.DOTALL)
    test = doctest.DocTestParser().get_doctest(examples, {}, "README", None, None)
    assert sum(bool(example.want) for example in test.examples) == 5
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_links_lead_to_files():
    paths = re.findall(r"\]\((?!https:)([^)#]+)", TEXT)
    assert paths
    assert [path for path in paths if not (README.parent / path).is_file()] == []
