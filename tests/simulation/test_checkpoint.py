import json
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tmmd.simulation import LocationScale, run_study

SPECIMEN = Path(__file__).with_name("checkpoint-v1.jsonl")


def coin(x, y, rng, power=1):
    return rng.random() ** power


def study(checkpoint, **changes):
    settings = {
        "tests": {"coin": partial(coin, power=2)},
        "designs": {"shift": LocationScale(mean=1)},
        "grid": {"q": [1, 2], "n": 3, "m": 3},
        "n_replications": 25,
        "rng": 7,
    }
    return run_study(checkpoint=checkpoint, **settings | changes)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


def test_a_study_killed_at_any_byte_resumes_to_the_same_file(path):
    expected = study(path)
    whole = path.read_bytes()
    for length in [0, 5, 60, *range(300, len(whole), 499), len(whole) - 1, len(whole)]:
        path.write_bytes(whole[:length])
        xr.testing.assert_identical(study(path), expected)
        assert path.read_bytes() == whole


def test_an_interrupted_study_does_not_repeat_its_work(path):
    calls = []

    def counted(x, y, rng):
        calls.append(1)
        if len(calls) == 45:
            raise KeyboardInterrupt
        return rng.random()

    with pytest.raises(KeyboardInterrupt):
        study(path, tests={"t": counted})
    resumed = study(path, tests={"t": counted}, rng=None)
    assert len(calls) - 45 == 10 + 7  # the unfinished, and those replayed as a check
    xr.testing.assert_identical(resumed, study(None, tests={"t": counted}))


def test_a_repeated_line_counts_once(path):
    expected = study(path)
    path.write_text(path.read_text() + path.read_text().splitlines(keepends=True)[-1])
    xr.testing.assert_identical(study(path), expected)


@pytest.mark.parametrize("changes", [{"n_replications": 7}, {"n_replications": 40}, {"alpha": 0.5}])
def test_length_and_level_may_change(path, changes):
    study(path)
    xr.testing.assert_identical(study(path, **changes), study(None, **changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"rng": 8},
        {"grid": {"q": [1, 3], "n": 3, "m": 3}},
        {"designs": {"shift": LocationScale(mean=2)}},
        {"tests": {"coin": partial(coin, power=3)}},
        {"tests": {"other": partial(coin, power=2)}},
    ],
)
def test_other_settings_are_refused(path, changes):
    study(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="other settings"):
        study(path, **changes)
    assert path.read_bytes() == before


@pytest.mark.parametrize("changed", ["test", "design"])
def test_a_change_hidden_inside_a_function_is_refused(path, changed):
    hidden = {"test": 1, "design": 1}
    functions = {
        "tests": {"t": lambda x, y, rng: rng.random() / hidden["test"]},
        "designs": {"d": lambda rng, **_: (rng.random(3), rng.random(3) + hidden["design"])},
    }
    study(path, **functions)
    hidden[changed] = 2
    with pytest.raises(ValueError, match=f"{changed}.* gave other numbers"):
        study(path, **functions)


def test_a_test_with_its_own_randomness_can_resume(path):
    tests = {"t": lambda x, y: np.random.default_rng().random()}
    xr.testing.assert_identical(study(path, tests=tests), study(path, tests=tests))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "my,own,data", "not a study checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "Upgrade"),
        (lambda text: text.replace('"pvalues"', "?", 1), "Line 2 .* is damaged"),
    ],
)
def test_files_that_cannot_be_read_are_left_alone(path, edit, message):
    text = edit(SPECIMEN.read_text())
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        study(path)
    assert path.read_text() == text


def test_format_version_1_resumes(path):
    shutil.copy(SPECIMEN, path)
    stored = [json.loads(line) for line in path.read_text().splitlines()[1:]]
    result = study(path, n_replications=5).pvalue.sel(q=1).squeeze()
    assert list(result[:3]) == [entry["pvalues"]["coin"] for entry in stored[:3]]
    assert len(path.read_text().splitlines()) == 1 + 2 * 5


def test_a_finished_checkpoint_is_only_read(path, monkeypatch):
    expected = study(path)
    real_open = Path.open

    def read_only(file, mode="r", *args, **options):  # file modes would not bind the superuser
        if file == path and mode != "rb":
            raise PermissionError
        return real_open(file, mode, *args, **options)

    monkeypatch.setattr(Path, "open", read_only)
    xr.testing.assert_identical(study(path), expected)
    with pytest.raises(PermissionError, match="Make it writable"):
        study(path, n_replications=26)


@pytest.mark.parametrize("lost", ['{"form', '"version"', '"grid": ', "seed", "}\n"])
def test_the_advice_for_a_damaged_first_line_works(path, lost):
    expected = study(path)
    path.write_text(path.read_text().replace(lost, "", 1))
    with pytest.raises(ValueError, match=r"Line 1 .* delete it to start again"):
        study(path)
    path.unlink()
    xr.testing.assert_identical(study(path), expected)
