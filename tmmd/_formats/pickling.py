"""What a pickled result holds: its outcome's state, its data, and users' functions."""

import pickle
from typing import Any

import cloudpickle

from .._inference.outcome import Outcome
from .sample import describe_sample, restore_sample
from .state import describe, require_known, restore
from .version_1 import sample_from_version_1


def pack(outcome: Outcome) -> dict[str, Any]:
    state = describe(outcome)
    for kernel in state["kernel_table"]:
        if "function" in kernel:
            # Plain pickle refuses lambdas, and loses functions defined in a notebook.
            kernel["function"] = cloudpickle.dumps(kernel["function"])
    if callable(state["metric"]):
        state["metric"] = cloudpickle.dumps(state["metric"])
    return state | {"sample": describe_sample(outcome.sample)}


def unpack(state: dict[str, Any]) -> Outcome:
    require_known(state)
    table = [
        {"function": pickle.loads(kernel["function"])} if "function" in kernel else kernel
        for kernel in state["kernel_table"]
    ]
    if isinstance(state.get("metric"), bytes):
        state = state | {"metric": pickle.loads(state["metric"])}
    sample = sample_from_version_1(state["sample"]) if state["format"] == 1 else state["sample"]
    return restore(state | {"kernel_table": table}, restore_sample(sample))
