"""What the R package repeats of the Python package's metadata."""

import re
import tomllib
from pathlib import Path

import tmmd

ROOT = Path(__file__).parents[2]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_requirements_and_version_match():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    source = read("r-wrapper/R/python.R")
    needed = [each for each in project["dependencies"] if not each.startswith("matplotlib")]
    assert re.findall(r'"([a-z]+>=[\d.]+)"', source) == needed
    assert f'python_version <- "{project["requires-python"].removeprefix(">=")}"' in source
    assert f"\nVersion: {tmmd.__version__}\n" in read("r-wrapper/DESCRIPTION")


def test_citation_matches():
    fields = re.findall(r'(?:title|names?): "?([^"\n]+)', read("CITATION.cff"))
    assert len(fields) > 5
    assert [each for each in fields if f'"{each}"' not in read("r-wrapper/inst/CITATION")] == []
