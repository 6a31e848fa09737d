"""The arguments of `two_sample`, checked against each other."""

from dataclasses import dataclass
from math import inf
from typing import Any, Literal, TypeAlias

import numpy as np

from .._errors import counted, fraction, one_of, quoted, whole_number
from .._geometry.choose import Landmarks
from .._input.table import is_instance
from .._kernels import Gaussian, Kernel, as_kernel

METHODS = ("auto", "asymptotic", "bootstrap", "permutation")
DEFAULT_RESAMPLES = 999
MAX_CANDIDATES = 10**6


@dataclass(frozen=True)
class Split:
    """Choose the truncation on one part of the data, and test on the rest.

    This is the paper's Algorithm 1. ``truncation="split"`` means ``Split()``.

    Parameters
    ----------
    max_components : int, default 5
        The largest truncation tried, for each kernel.
    train_size : float, default 0.5
        The share of each group that is spent on choosing.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> result = tmmd.two_sample(x, y, truncation=tmmd.Split(max_components=3), rng=0)
    >>> result.snr.shape
    (3,)
    """

    max_components: int = 5
    train_size: float = 0.5

    def __post_init__(self) -> None:
        ceiling = whole_number(self.max_components, "max_components")
        object.__setattr__(self, "max_components", ceiling)
        object.__setattr__(self, "train_size", fraction(self.train_size, "train_size"))


Truncation: TypeAlias = tuple[int, ...] | Split | Literal["auto", "full"]


@dataclass(frozen=True)
class Options:
    """A test, apart from its data and its seed.

    Attributes
    ----------
    truncation : A tuple holds one integer for each kernel.
    kernels : None for the default test's own.
    method : "asymptotic", "bootstrap" or "permutation".
    n_resamples : None if asymptotic; `inf` to enumerate every arrangement.
    batch : Resamples held in memory at once, if the user said.
    """

    truncation: Truncation
    kernels: tuple[Kernel, ...] | None
    method: str
    n_resamples: float | None
    standardize: bool = False
    n_landmarks: Landmarks = "auto"
    batch: int | None = None


def read_options(
    *,
    truncation: Any = "auto",
    kernel: Any = "auto",
    method: Any = "auto",
    n_resamples: Any = None,
    standardize: Any = False,
    n_landmarks: Any = "auto",
) -> Options:
    if not isinstance(standardize, bool | np.bool_):
        raise TypeError(f"standardize must be True or False, not {quoted(standardize)}.")
    kernels = _kernels(kernel, default_test=_says(truncation, "auto"))
    cut = _truncation(truncation, len(kernels or ()))
    name, count, batch = _calibration(method, n_resamples, cut)
    return Options(cut, kernels, name, count, bool(standardize), _landmarks(n_landmarks), batch)


def seed_of(method: Any, rng: Any) -> Any:
    """The `rng` argument, or that of a SciPy method object."""
    own = getattr(method, "rng", None)
    own = getattr(method, "random_state", None) if own is None else own
    if own is not None and rng is not None:
        raise ValueError("Both rng and the method object give a seed. Give it in one place.")
    if isinstance(own, np.random.RandomState):
        return int(own.randint(2**31 - 1))
    return rng if own is None else own


def _says(value: object, word: str) -> bool:
    return isinstance(value, str) and value == word


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim == 1
    )


def _kernels(kernel: Any, *, default_test: bool) -> tuple[Kernel, ...] | None:
    if _says(kernel, "auto"):
        return None if default_test else (Gaussian(),)
    kernels = tuple(map(as_kernel, kernel if _is_list(kernel) else [kernel]))
    if not kernels:
        raise ValueError('kernel is an empty list. Give at least one kernel, or "auto".')
    return kernels


def _truncation(value: Any, n_kernels: int) -> Truncation:
    if _says(value, "auto"):
        return "auto"
    if _says(value, "full"):
        return "full"
    if _says(value, "split") or isinstance(value, Split):
        split = value if isinstance(value, Split) else Split()
        if split.max_components**n_kernels > MAX_CANDIDATES:
            raise ValueError(
                f"{counted(n_kernels, 'kernel')} with max_components={split.max_components} make "
                f"more than {MAX_CANDIDATES:,} candidates. Lower max_components, or use fewer."
            )
        return split
    if isinstance(value, str) or value is None:
        raise ValueError(
            'truncation must be a whole number, a list of them, "auto", "full", "split" or '
            f"tmmd.Split(), not {quoted(value)}."
        )
    if not _is_list(value):
        return (whole_number(value, "truncation"),) * n_kernels
    if len(value) != n_kernels:
        raise ValueError(
            f"truncation has {counted(len(value), 'entry', 'entries')} for "
            f"{counted(n_kernels, 'kernel')}. Give one for each kernel, or a single number; "
            'truncation="auto" combines several truncations.'
        )
    return tuple(whole_number(entry, "truncation") for entry in value)


def _calibration(
    method: Any, n_resamples: Any, truncation: Truncation
) -> tuple[str, float | None, int | None]:
    batch = None
    if not isinstance(method, str) and is_instance(
        method, "scipy.stats", "PermutationMethod", "MonteCarloMethod"
    ):
        method, n_resamples, batch = _from_scipy(method, n_resamples)
    name = one_of(method, "method", METHODS)
    has_limit_law = not isinstance(truncation, str)
    if name == "auto":
        name = "asymptotic" if has_limit_law else "permutation"
    if name != "permutation" and not has_limit_law:
        raise ValueError(
            f'truncation="{truncation}" is calibrated by permutation only, not by the {name} '
            'method. Use method="permutation", or an integer or split truncation.'
        )
    if name == "asymptotic":
        if n_resamples is not None:
            raise ValueError(
                "n_resamples was given, but the asymptotic p-value (the default for this "
                'truncation) draws no resamples. Add method="permutation" or '
                'method="bootstrap", or drop n_resamples.'
            )
        return name, None, None
    if name == "permutation" and isinstance(n_resamples, float) and n_resamples == inf:
        return name, inf, batch
    count = DEFAULT_RESAMPLES if n_resamples is None else whole_number(n_resamples, "n_resamples")
    return name, count, batch


def _from_scipy(method: Any, n_resamples: Any) -> tuple[str, Any, int | None]:
    if n_resamples is not None:
        raise ValueError(
            "Both n_resamples and the method object give a number of resamples. "
            "Give it in one place."
        )
    if getattr(method, "rvs", None) is not None:
        raise ValueError(
            "MonteCarloMethod's rvs cannot be used: the bootstrap draws from the statistic's own "
            "limit law. Leave rvs out."
        )
    name = "permutation" if is_instance(method, "scipy.stats", "PermutationMethod") else "bootstrap"
    batch = None if method.batch is None else whole_number(method.batch, "batch")
    return name, method.n_resamples, batch


def _landmarks(value: Any) -> Landmarks:
    if value is None:
        return None
    if _says(value, "auto"):
        return "auto"
    if isinstance(value, str):
        raise ValueError(f'n_landmarks must be "auto", None or a number, not {quoted(value)}.')
    return whole_number(value, "n_landmarks", minimum=2)
