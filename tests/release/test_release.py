"""Today's code gives the numbers of release 0.1.0, afresh and from that release's pickles."""

import functools
import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import release_cases as release

HERE = Path(__file__).parent
PINNED = json.loads((HERE / release.NUMBERS).read_text())

pytestmark = pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")


def differences(found, label):
    """Only what was pinned is compared, so columns and keys may be added."""
    for key, pinned in PINNED[label].items():
        if key not in found:
            yield f"{label}: {key} is lost"
            continue
        today, expected = release.digest(found[key]), np.array(pinned, dtype=float)
        # One resample more or less moves a p-value by far more than this: counts must be equal.
        atol = 0 if "pvalue" in key else 1e-10
        if today.shape != expected.shape or not np.allclose(
            today, expected, rtol=1e-7, atol=atol, equal_nan=True
        ):
            yield f"{label}: {key} is {today.tolist()}, and was {pinned}"


def assert_none(changes):
    changes = list(changes)
    assert not changes, "\n".join(changes)


def follow_up_differences(result, name):
    for label in PINNED:
        if label.startswith(f"{name}/"):
            yield from differences(release.FOLLOW_UPS[label.split("/")[1]](result, name), label)


@functools.cache
def specimens():
    return pickle.loads(gzip.decompress((HERE / release.SPECIMENS).read_bytes()))


def test_the_cases_are_the_pinned_ones():
    assert {label.split("/")[0] for label in PINNED} == {*release.cases(), *release.CALLS}


@pytest.mark.parametrize("name", release.cases())
def test_a_route_and_its_follow_ups_keep_their_numbers(name):
    if name == "dask":
        pytest.importorskip("dask.array")
    assert_none(follow_up_differences(release.result_of(name), name))


@pytest.mark.parametrize("name", release.CALLS)
def test_another_call_keeps_its_numbers(name):
    assert_none(differences(release.CALLS[name](), name))


@pytest.mark.parametrize("name", release.STORED)
def test_a_stored_result_keeps_its_numbers(name):
    result = pickle.loads(specimens()[name])
    assert_none(follow_up_differences(result, name))
    assert str(result.summary())


@pytest.mark.parametrize("name", release.STORED_PERTURBATIONS)
def test_a_stored_perturbation_keeps_its_numbers(name):
    label = f"{name}/perturbation"
    check = pickle.loads(specimens()[label])
    assert_none(differences(release.perturbation_numbers(check), label))
    assert str(check.summary())


def test_a_changed_or_lost_number_is_noticed():
    label = "auto/null_distribution"
    null = np.array(release.result_of("auto").null_distribution)
    assert not list(differences({"values": null, "new": 1}, label))
    assert list(differences({}, label))
    assert list(differences({"values": null * (1 + 1e-6)}, label))
    null[[10, 500]] = null[[500, 10]]
    assert list(differences({"values": null}, label))
