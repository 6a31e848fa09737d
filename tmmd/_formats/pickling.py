"""What a pickled result holds: its outcome's state, its data, and users' kernel functions."""

import pickle
from typing import Any

import cloudpickle

from .._inference.outcome import Outcome
from .state import describe, describe_sample, require_known, restore, restore_sample


def pack(outcome: Outcome) -> dict[str, Any]:
    state = describe(outcome)
    for kernel in state["kernel_table"]:
        if "function" in kernel:
            # Plain pickle refuses lambdas, and loses functions defined in a notebook.
            kernel["function"] = cloudpickle.dumps(kernel["function"])
    return state | {"sample": describe_sample(outcome.sample)}


def unpack(state: dict[str, Any]) -> Outcome:
    require_known(state)
    table = [
        {"function": pickle.loads(kernel["function"])} if "function" in kernel else kernel
        for kernel in state["kernel_table"]
    ]
    return restore(state | {"kernel_table": table}, restore_sample(state["sample"]))
