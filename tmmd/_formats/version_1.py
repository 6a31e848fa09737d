"""Results stored by tmmd 0.1, in format 2. They kept their options, and not their plan."""

from typing import Any

import numpy as np

from .._messages import Message, Option, as_plain

# What truncation="auto" meant: each member's kernel, the factor on its bandwidth, its truncation.
OWN_MEMBERS = (
    (0, 1, 1), (0, 1, "full"), (0, 1 / 2, "full"), (1, 1, 1), (1, 1, "capped"), (1, 1 / 16, "full"),
)  # fmt: skip
OWN_KERNELS = ("gaussian", "laplacian")
ON_EACH_KERNEL = (1, 5, "full", "capped")


def state_from_version_1(old: dict[str, Any]) -> dict[str, Any]:
    table, options = list(old["kernel_table"]), dict(old["options"])
    truncation, given = options.pop("truncation"), options.pop("kernels")

    def own(position: int, factor: float = 1) -> int:
        table.append({"name": OWN_KERNELS[position], "bandwidth": "median", "factor": factor})
        return len(table) - 1

    if given is None:
        asked = [(own(position, factor), cut, position) for position, factor, cut in OWN_MEMBERS]
    elif truncation == "auto":
        asked = [(k, cut, position) for position, k in enumerate(given) for cut in ON_EACH_KERNEL]
    else:
        same = [1 if isinstance(truncation, dict) else "full"] * len(given)
        cuts = truncation if isinstance(truncation, list | tuple) else same
        asked = list(zip(given, cuts, range(len(given)), strict=True))
    plan = options | {
        "truncation": {"kind": "Split", "fields": truncation}
        if isinstance(truncation, dict)
        else truncation,
        "kernels": [{"kernel": k} for k in given or map(own, (0, 1))],
        "own_kernels": given is None,
        "members": [_mmd(*member) for member in asked],
        "combination": "harmonic mean" if truncation == "auto" else "sum",
    }
    draws = {"seed": old["seed"], "held_out": old["held_out"], "landmarks": old["drawn"]}
    evidence = 1 / np.maximum(old["verdict"]["member_pvalues"], 1e-300) / len(asked)
    return old | {
        "kernel_table": table,
        "plan": {"kind": "Plan", "fields": plan},
        "draws": draws | {"training_landmarks": None, "numpy_version": None},
        "kernels": [{"kernel": k} for k in old["kernels"]],
        "members": [_mmd(k, cut, a[2]) for (k, cut), a in zip(old["members"], asked, strict=False)],
        "calibration": old["verdict"] | {"evidence": evidence if truncation == "auto" else None},
        "caveats": [[_with_fields(text), urgent] for text, urgent in old["caveats"]],
    }


def sample_from_version_1(old: dict[str, Any]) -> dict[str, Any]:
    strata, n = old["strata"], old["sizes"][0]
    return old | {
        "clusters": None,
        "covariates": (),
        "order": None,
        "model_matrix": None,
        "levels": old["groups"],
        "arguments": {} if strata is None else {"strata": (strata[:n], strata[n:])},
        "n_ungrouped": 0,
        "distances": False,
        "categories": {},
        "group_codes": (~old["in_x"]).astype(np.intp),
        "cluster_codes": None,
        "covariate_columns": None,
    }


def _with_fields(text: str) -> Any:
    """Caveats were finished text, of which only this advice would not run in R."""
    before, found, after = text.partition("standardize=True")
    return as_plain(Message(before, Option("standardize", True), after) if found else text)


def _mmd(kernel: int, truncation: int | str, position: int) -> dict[str, Any]:
    fields = {"kernel": {"kernel": kernel}, "truncation": truncation, "position": position}
    return {"kind": "MMD", "fields": fields}
