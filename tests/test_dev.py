import ast
import importlib.util
import os
import re
import shlex
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

import tmmd

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def dev(monkeypatch, tmp_path):
    """dev.py, with an empty checkout and no environment to build."""
    spec = importlib.util.spec_from_file_location("dev", ROOT / "dev.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setattr(module, "ROOT", tmp_path)
    monkeypatch.setattr(module, "DEV", tmp_path / ".dev")
    monkeypatch.setattr(module, "main_environment", lambda: dict(os.environ))
    return module


def test_environment_is_rebuilt_only_for_a_new_recipe_or_after_a_failure(dev):
    builds = []

    def build(prefix):
        prefix.mkdir()
        builds.append(prefix)

    def fail(prefix):
        prefix.mkdir()
        sys.exit(1)

    dev.ensure("env", "first", build)
    dev.ensure("env", "first", build)
    assert len(builds) == 1
    with pytest.raises(SystemExit):
        dev.ensure("env", "second", fail)
    dev.ensure("env", "second", build)
    assert len(builds) == 2


@pytest.mark.parametrize("failing", ["ruff", "lintr"])
def test_a_failing_step_fails_the_run_but_not_the_other_steps(dev, capsys, failing):
    def exits(status):
        return shlex.join([sys.executable, "-S", "-c", f"raise SystemExit({status})"])

    dev.STEPS.update({failing: [exits(1), exits(0)], "mypy": [exits(0)]})
    dev.test("mypy")
    capsys.readouterr()
    with pytest.raises(SystemExit, match="1"):
        dev.test(failing, "mypy")
    verdicts = re.findall(r"^(\w+) +(ok|FAILED) ", capsys.readouterr().out, re.MULTILINE)
    assert dict(verdicts) == {failing: "FAILED", "mypy": "ok"}


def test_a_misspelt_step_is_an_error(dev):
    with pytest.raises(SystemExit, match="No step is called 'pytests'"):
        dev.test("pytests")


def test_every_dependency_has_a_lower_bound_and_is_in_the_environment(dev):
    listed = re.findall(r"- (\w+)", (ROOT / "environment.yml").read_text())
    for pin in dev.lowest_versions():
        assert re.fullmatch(r"(\w+)(\[.*\])?==[\d.]+", pin)[1] in listed


def test_citation_has_the_version():
    assert f"\nversion: {tmmd.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_wheel_made_from_the_sdist_is_complete(monkeypatch, tmp_path):
    build = pytest.importorskip("hatchling.build")
    monkeypatch.chdir(ROOT)
    with tarfile.open(tmp_path / build.build_sdist(str(tmp_path))) as sdist:
        sdist.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path / f"tmmd-{tmmd.__version__}")
    with zipfile.ZipFile(tmp_path / build.build_wheel(str(tmp_path))) as wheel:
        shipped = set(wheel.namelist())
    modules = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("tmmd/**/*.py")}
    data = {"tmmd/py.typed", "tmmd/datasets/khan.npz", "tmmd/datasets/KHAN_LICENSE.txt"}
    assert modules | data <= shipped


def test_an_old_python_reaches_the_version_message(monkeypatch):
    tree = ast.parse((ROOT / "dev.py").read_text(encoding="utf-8"), feature_version=(3, 8))
    code = compile(tree, "dev.py", "exec")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 8, 0))
        with pytest.raises(SystemExit, match=r"needs Python 3\.11"):
            exec(code, {})


def test_commands_get_their_arguments(dev, monkeypatch):
    calls = []
    monkeypatch.setattr(dev, "run", lambda *command: calls.append(command))
    dev.main("run", "ls", "-l")
    assert calls == [("ls", "-l")]
    for wrong in (["run"], ["demo", "now"], ["tset"]):
        with pytest.raises(SystemExit, match=r"python dev\.py demo"):
            dev.main(*wrong)
