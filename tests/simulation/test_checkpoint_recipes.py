import json
import shutil
from functools import partial
from pathlib import Path

import pytest
import xarray as xr

import tmmd
from tmmd.simulation import LocationScale, plot_power, run_study

AUTO = partial(tmmd.two_sample, truncation="auto")


def study(tests, checkpoint=None, count=3):
    designs, grid = {"shift": LocationScale(mean=0.2)}, {"q": 3, "n": 10, "m": 10}
    return run_study(tests, designs, grid=grid, n_replications=count, rng=7, checkpoint=checkpoint)


def specimen(name, tmp_path):
    return Path(shutil.copy(Path(__file__).with_name(name), tmp_path))


def three_tests(test, wrapped):
    return {
        "bare": test,
        "partial": partial(test, n_resamples=199),
        "wrapper": lambda x, y, rng: wrapped(x, y, rng=rng).pvalue,
    }


@pytest.mark.parametrize("test", [tmmd.two_sample, AUTO])
def test_a_study_from_release_0_1_keeps_its_recipe_each_time_it_grows(test, tmp_path):
    path = specimen("checkpoint-v1-default.jsonl", tmp_path)
    for count in (3, 4):
        expected = study(three_tests(AUTO, AUTO), count=count)
        xr.testing.assert_identical(study(three_tests(test, AUTO), path, count), expected)


def test_a_wrapper_of_the_default_is_told_what_to_add(tmp_path):
    path = specimen("checkpoint-v1-default.jsonl", tmp_path)
    with pytest.raises(ValueError, match=r"'wrapper' gave other.*truncation=\"auto\""):
        study(three_tests(tmmd.two_sample, tmmd.two_sample), path)


def test_another_named_recipe_is_refused(tmp_path):
    path = specimen("checkpoint-v1-default.jsonl", tmp_path)
    with pytest.raises(ValueError, match="its tests"):
        study(three_tests(partial(tmmd.two_sample, truncation="omnibus"), AUTO), path)


def test_version_2_resumes_with_the_recipe_that_it_records(tmp_path):
    path = specimen("checkpoint-v2.jsonl", tmp_path)  # written with "auto" as the default
    xr.testing.assert_identical(study({"bare": tmmd.two_sample}, path), study({"bare": AUTO}))


def test_a_new_checkpoint_records_the_recipes(tmp_path):
    path = tmp_path / "study.jsonl"
    tests = {"bare": tmmd.two_sample, "own": partial(tmmd.two_sample, kernel="laplacian")}
    tests["named"] = AUTO
    study(tests, path, 2)
    first = json.loads(path.read_text().splitlines()[0])
    assert (first["version"], first["settings"]["recipes"]) == (
        2,
        {"bare": "omnibus-2", "own": "auto"},
    )
    xr.testing.assert_identical(study(tests, path), study(tests))


def test_control_characters_in_a_plot_are_spelt_out():
    import matplotlib.pyplot as plt

    figure = plot_power(study({"a\x1b\n$": lambda x, y: 0.5}))
    assert figure.legends[0].get_texts()[0].get_text() == r"a\x1b\n\$"
    plt.close(figure)


@pytest.mark.parametrize(("version", "recipe"), [(1, "auto"), (2, "omnibus")])
def test_a_changed_default_is_seen_past_pvalues_at_their_floor(tmp_path, version, recipe):
    path, changed = tmp_path / "study.jsonl", []
    first = []

    def test(x, y):
        if x[0, 0] not in first and len(first) < 8:
            first.append(x[0, 0])
        return 0.001 if x[0, 0] in first else 0.4 + 0.1 * len(changed)

    study({"wrapper": test}, path, 10)
    path.write_text(path.read_text().replace('"version": 2', f'"version": {version}'))
    changed.append(True)
    with pytest.raises(ValueError, match=f'truncation="{recipe}"'):
        study({"wrapper": test}, path, 11)
