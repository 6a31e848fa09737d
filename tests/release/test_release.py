"""Today's code gives the numbers of each release, afresh and from that release's pickles."""

import functools
import gzip
import json
import pickle
from pathlib import Path

import design_cases
import numpy as np
import pytest
import recipe_cases
import release_cases

HERE = Path(__file__).parent
RELEASES = {"0.1.0": release_cases, "0.2.0": design_cases, "0.3.0": recipe_cases}
PINNED = {key: json.loads((HERE / cases.NUMBERS).read_text()) for key, cases in RELEASES.items()}
# Members on single features work in single precision, whose rounding depends on the processor.
TOLERANCES = {"0.1.0": (1e-7, 1e-10), "0.2.0": (1e-4, 1e-6), "0.3.0": (1e-3, 1e-4)}
# Follow-ups of 0.2's cases that have been corrected since; docs/upgrading.md says why.
RESAMPLED = {
    "outcome",
    "summary_frame",
    "null_distribution",
    "pairwise",
    "feature_tests",
    "witness",
}
CORRECTED_IF_STORED = {"gower": {"feature_tests"}}
# The effect size is now at equal covariates. The other numbers beside it are still compared.
ADJUSTED = RESAMPLED | {"effect: size"}
CORRECTED = CORRECTED_IF_STORED | {"covariates": ADJUSTED, "both": ADJUSTED}

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


def differences(found, label, version="0.1.0", corrected=()):
    """Only what was pinned is compared, so columns and keys may be added."""
    rtol, atol = TOLERANCES[version]
    for key, pinned in PINNED[version][label].items():
        if f"{label.split('/')[-1]}: {key}" in corrected:
            continue
        if key not in found:
            yield f"{label}: {key} is lost"
            continue
        today, expected = release_cases.digest(found[key]), np.array(pinned, dtype=float)
        # One resample more or less moves a p-value by far more than this: counts must be equal.
        if today.shape != expected.shape or not np.allclose(
            today, expected, rtol=rtol, atol=0 if "pvalue" in key else atol, equal_nan=True
        ):
            yield f"{label}: {key} is {today.tolist()}, and was {pinned}"


def assert_none(changes):
    changes = list(changes)
    assert not changes, "\n".join(changes)


def follow_up_differences(result, name, version, corrected):
    for label in PINNED[version]:
        if label.startswith(f"{name}/") and label.split("/")[1] not in corrected.get(name, ()):
            follow_up = RELEASES[version].FOLLOW_UPS[label.split("/")[1]]
            yield from differences(follow_up(result, name), label, version, corrected.get(name, ()))


@functools.cache
def specimens(version):
    return pickle.loads(gzip.decompress((HERE / RELEASES[version].SPECIMENS).read_bytes()))


def test_the_cases_are_the_pinned_ones():
    names = {key: {label.split("/")[0] for label in labels} for key, labels in PINNED.items()}
    assert names["0.1.0"] == {*release_cases.cases(), *release_cases.CALLS}
    assert names["0.2.0"] == set(design_cases.cases())
    assert names["0.3.0"] == set(recipe_cases.cases())


@pytest.mark.parametrize(
    ("version", "name"), [(key, name) for key in RELEASES for name in RELEASES[key].cases()]
)
def test_a_route_and_its_follow_ups_keep_their_numbers(version, name):
    if name == "dask":
        pytest.importorskip("dask.array")
    assert_none(follow_up_differences(RELEASES[version].result_of(name), name, version, CORRECTED))


@pytest.mark.parametrize("name", release_cases.CALLS)
def test_another_call_keeps_its_numbers(name):
    assert_none(differences(release_cases.CALLS[name](), name))


@pytest.mark.parametrize(
    ("version", "name"), [(key, name) for key in RELEASES for name in RELEASES[key].STORED]
)
def test_a_stored_result_keeps_its_numbers(version, name):
    result = pickle.loads(specimens(version)[name])
    assert_none(follow_up_differences(result, name, version, CORRECTED_IF_STORED))
    assert str(result.summary())


@pytest.mark.parametrize("name", release_cases.STORED_PERTURBATIONS)
def test_a_stored_perturbation_keeps_its_numbers(name):
    label = f"{name}/perturbation"
    check = pickle.loads(specimens("0.1.0")[label])
    assert_none(differences(release_cases.perturbation_numbers(check), label))
    assert str(check.summary())


@pytest.mark.parametrize("name", design_cases.STORED)
def test_a_stored_result_says_if_its_test_has_been_corrected(name):
    result = pickle.loads(specimens("0.2.0")[name])
    for each in result, pickle.loads(pickle.dumps(result)):
        text = " ".join(str(each.summary()).split())
        assert text.count("Run the test again") == (name in ("covariates", "both"))
        assert "flipped" not in text


def test_a_changed_or_lost_number_is_noticed():
    label = "auto/null_distribution"
    null = np.array(release_cases.result_of("auto").null_distribution)
    assert not list(differences({"values": null, "new": 1}, label))
    assert list(differences({}, label))
    assert list(differences({"values": null * (1 + 1e-6)}, label))
    null[[10, 500]] = null[[500, 10]]
    assert list(differences({"values": null}, label))
