"""Kernel two-sample tests by truncated maximum mean discrepancy.

Do two multivariate samples come from the same distribution, and if not, how do they differ?
Start with `two_sample`, or with `k_sample` for the groups of one table. `manova` tests the
terms of a formula.
"""

import importlib as _importlib
import typing as _typing

from ._compare import compare
from ._errors import TMMDWarning
from ._inference.selection import Split
from ._k_sample import k_sample
from ._kernels import IMQ, Gaussian, Laplacian
from ._manova import manova
from ._result import TwoSampleResult
from ._scan.scan import scan
from ._scan.two_sample_sets import two_sample_sets
from ._two_sample import two_sample

if _typing.TYPE_CHECKING:
    from . import baselines, datasets, power, simulation

__version__ = "0.3.0"

__all__ = [
    "IMQ",
    "Gaussian",
    "Laplacian",
    "Split",
    "TMMDWarning",
    "TwoSampleResult",
    "baselines",
    "compare",
    "datasets",
    "k_sample",
    "manova",
    "power",
    "scan",
    "simulation",
    "two_sample",
    "two_sample_sets",
]


def __getattr__(name: str) -> _typing.Any:
    if name in ("baselines", "datasets", "power", "simulation"):
        return _importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
