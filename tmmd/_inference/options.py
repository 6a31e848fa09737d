"""From the arguments of `two_sample`, checked against each other, to a plan."""

from dataclasses import replace
from math import inf
from typing import Any, TypeAlias

import numpy as np

from .._errors import counted, one_of, whole_number
from .._geometry.choose import Landmarks
from .._geometry.dissimilarity import Dissimilarity, as_dissimilarity
from .._geometry.kernels import Kernel, RadialKernel
from .._input.table import is_instance
from .._kernels import as_kernel
from .._messages import Message, Option, Term, Value
from .._statistics.member import Member
from .._statistics.mmd import MMD
from .._statistics.recipes import (
    DEFAULT,
    FOR_DISTANCES,
    FOR_INTERACTIONS,
    GAUSSIAN,
    MEANS,
    OF_DISTANCES,
    OF_FEATURES,
    RECIPES,
    Recipe,
    on_distance,
    on_kernels,
    trend_members,
)
from .._statistics.trend import Trend
from .calibrator import DEFAULT_RESAMPLES
from .plan import Plan
from .selection import Split

METHODS = ("auto", "asymptotic", "bootstrap", "permutation")
MAX_CANDIDATES = 10**6
PERMUTATION = Option("method", "permutation")


Truncation: TypeAlias = tuple[int, ...] | Split | str


def resolve(
    *,
    truncation: Any = "default",
    kernel: Any = "auto",
    method: Any = "auto",
    n_resamples: Any = None,
    standardize: Any = False,
    n_landmarks: Any = "auto",
    metric: Any = None,
) -> Plan:
    """The test that these arguments ask for."""
    if not isinstance(standardize, bool | np.bool_):
        truth = Term("True"), " or ", Term("False")
        raise TypeError(Message("standardize must be ", *truth, ", not ", Value(standardize), "."))
    own_kernels, distance = _says(kernel, "auto"), as_dissimilarity(metric)
    of_means = _says(truncation, FOR_INTERACTIONS)  # as a result's settings have it
    if of_means or _says(truncation, "default"):
        default = DEFAULT if distance is None else FOR_DISTANCES
        truncation = default if own_kernels else "auto"
    if isinstance(truncation, str) and truncation in RECIPES:
        cut: Truncation = truncation
        recipe = _recipe(truncation, None if own_kernels else _kernels(kernel))
    else:
        kernels, own_kernels = _kernels(kernel), False
        cut = _truncation(truncation, len(kernels))
        recipe = Recipe(kernels, _summed(kernels, cut), "sum")
    kernels, members = recipe.kernels, recipe.members
    _check_metric(distance, kernels, cut, bool(standardize))
    if distance is not None:
        kernels, members = on_distance(kernels, members, distance)
    name, count, batch = _calibration(method, n_resamples, cut)
    plan = Plan(
        truncation=cut,
        kernels=kernels,
        own_kernels=own_kernels,
        members=members,
        combination=recipe.combination,
        method=name,
        n_resamples=count,
        standardize=bool(standardize),
        n_landmarks=_landmarks(n_landmarks),
        batch=batch,
        serial=recipe.serial,
        blended=recipe.blended,
        coarse=recipe.coarse,
    )
    return for_interaction(plan) if of_means else plan


def for_interaction(plan: Plan) -> Plan:
    """The test of means that takes the place of `plan`. A kernel function has means of its own."""
    kernels, members, combination, *_ = MEANS
    count = plan.n_resamples or DEFAULT_RESAMPLES
    plan = replace(plan, method="permutation", n_resamples=count)
    if given := tuple(kernel for kernel in plan.kernels if not isinstance(kernel, RadialKernel)):
        members = _summed(given, "full")
        return replace(plan, truncation="full", kernels=given, members=members, combination="sum")
    if plan.distance is not None:
        kernels, members = on_distance(kernels, members[:1], plan.distance)
    plan = replace(plan, kernels=kernels, members=members, combination=combination)
    return replace(plan, truncation=FOR_INTERACTIONS, own_kernels=True, coarse=False)


def for_gradient(plan: Plan, contrasts: tuple[str, ...]) -> Plan:
    """A recipe gains a member for each of the gradient's contrasts. Other tests stay as asked."""
    if not (plan.combines and plan.own_kernels) or any(isinstance(m, Trend) for m in plan.members):
        return plan
    added = trend_members(plan.members, contrasts)
    if plan.distance is not None:
        added = on_distance((), added, plan.distance)[1]
    return replace(plan, members=added + plan.members)


def _check_metric(
    distance: Dissimilarity | None,
    kernels: tuple[Kernel, ...],
    truncation: Truncation,
    standardize: bool,
) -> None:
    if distance is None:
        if truncation in OF_DISTANCES:
            raise ValueError(
                Message(Option("truncation", truncation), " needs a metric, such as ")
                + Message(Option("metric", "euclidean"), ". Give one, or leave truncation out.")
            )
        return
    if truncation in OF_FEATURES:
        raise ValueError(
            Message(Option("truncation", truncation), " looks at the features one by one, and a ")
            + "test with a metric sees distances only. Leave out truncation or metric."
        )
    if not all(isinstance(kernel, RadialKernel) for kernel in kernels):
        raise ValueError(
            "A kernel function measures the rows in its own way, so it cannot have a metric too. "
            'Leave out one of them, or name a kernel: "gaussian", "laplacian" or "imq".'
        )
    if standardize and not distance.traits.scalable:
        raise ValueError(
            Message(Option("standardize", True), f" does not go with the {distance.label} ")
            + "distance, which takes the values as they are or scales them itself. Leave it out, "
            "and transform the data first if you need to."
        )


def _recipe(name: str, kernels: tuple[Kernel, ...] | None) -> Recipe:
    if kernels is None:
        return RECIPES[name]
    if name != "auto":
        raise ValueError(
            Message(Option("truncation", name), " has kernels of its own. Leave kernel out, or ")
            + Message(
                "use ", Option("truncation", "auto"), ", which combines truncations of yours."
            )
        )
    return on_kernels(kernels)


def _summed(kernels: tuple[Kernel, ...], truncation: Truncation) -> tuple[Member, ...]:
    if isinstance(truncation, str):
        return tuple(MMD(kernel, "full", position) for position, kernel in enumerate(kernels))
    # A split replaces these truncations by those that it chooses.
    counts = (1,) * len(kernels) if isinstance(truncation, Split) else truncation
    return tuple(map(MMD, kernels, counts, range(len(kernels))))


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


def _kernels(kernel: Any) -> tuple[Kernel, ...]:
    if _says(kernel, "auto"):
        return (GAUSSIAN,)
    kernels = tuple(map(as_kernel, kernel if _is_list(kernel) else [kernel]))
    if not kernels:
        raise ValueError('kernel is an empty list. Give at least one kernel, or "auto".')
    return kernels


def _truncation(value: Any, n_kernels: int) -> Truncation:
    if _says(value, "full"):
        return "full"
    if _says(value, "split") or isinstance(value, Split):
        split = value if isinstance(value, Split) else Split()
        if split.max_components**n_kernels > MAX_CANDIDATES:
            raise ValueError(
                f"{counted(n_kernels, 'kernel')} with "
                + Message(Option("max_components", split.max_components))
                + f" make more than {MAX_CANDIDATES:,} candidates. Lower it, or use fewer kernels."
            )
        return split
    if isinstance(value, str) or value is None:
        names = ", ".join(f'"{name}"' for name in ("default", *RECIPES, "full", "split"))
        raise ValueError(
            Message("truncation must be a whole number, a ", Term("list"), " of them, ", names)
            + Message(" or ", Term("tmmd.Split"), "(), not ", Value(value), ".")
        )
    if not _is_list(value):
        return (whole_number(value, "truncation"),) * n_kernels
    if len(value) != n_kernels:
        raise ValueError(
            f"truncation has {counted(len(value), 'entry', 'entries')} for "
            f"{counted(n_kernels, 'kernel')}. Give one for each kernel, or a single number; the "
            "default combines several truncations."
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
            Message(Option("truncation", truncation), " is calibrated by permutation only, not by ")
            + Message(
                f"the {name} method. Use ", PERMUTATION, ", or an integer or split truncation."
            )
        )
    if name == "asymptotic":
        if n_resamples is not None:
            raise ValueError(
                "n_resamples was given, but the asymptotic p-value (the default for this "
                "truncation) draws no resamples. Add "
                + Message(
                    PERMUTATION, " or ", Option("method", "bootstrap"), ", or drop n_resamples."
                )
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
        allowed = Message('"auto", ', Term("None"), " or a number")
        raise ValueError(Message("n_landmarks must be ", allowed, ", not ", Value(value), "."))
    return whole_number(value, "n_landmarks", minimum=2)
