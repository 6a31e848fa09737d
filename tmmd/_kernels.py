"""The kernels that users name, and their translation to and from the package's own."""

from dataclasses import dataclass
from math import inf
from numbers import Real
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from ._errors import quoted
from ._geometry.kernels import (
    CustomKernel,
    GaussianKernel,
    IMQKernel,
    Kernel,
    KernelFunction,
    LaplacianKernel,
    LinearKernel,
    RadialKernel,
)
from ._messages import Message, Option, Term
from ._types import FloatArray


@dataclass(frozen=True)
class _Radial:
    """A function of distance / bandwidth."""

    bandwidth: float | Literal["median"] = "median"

    _kind: ClassVar[type[RadialKernel]]

    def __post_init__(self) -> None:
        value: object = self.bandwidth
        if isinstance(value, str) and value == "median":
            return
        is_number = isinstance(value, float | Real) and not isinstance(value, bool)
        if not (is_number and 0 < float(self.bandwidth) < inf):
            raise ValueError(
                f'bandwidth must be "median" or a positive length, not {quoted(value)}.'
            )
        object.__setattr__(self, "bandwidth", float(self.bandwidth))

    def __call__(self, a: ArrayLike, b: ArrayLike) -> FloatArray:
        """The kernel between each row of `a` and each row of `b`."""
        if isinstance(self.bandwidth, str):
            raise ValueError(
                'A kernel with bandwidth="median" has no values until it meets data. '
                "Give it a length, or take one from result.kernels."
            )
        kernel = self._kind(self.bandwidth)
        left, right = (np.asarray(rows, dtype=np.float64) for rows in (a, b))
        return kernel.profile(
            cdist(left.reshape(len(left), -1), right.reshape(len(right), -1), kernel.own_metric)
        )


class Gaussian(_Radial):
    """The Gaussian kernel, exp(−‖a − b‖₂² / h²).

    Parameters
    ----------
    bandwidth : float or "median", default "median"
        The length h. "median" is the root of the median squared distance between
        pooled rows. The paper's σ is h².

    Examples
    --------
    >>> import tmmd
    >>> tmmd.Gaussian(bandwidth=2)([[0.0]], [[0.0], [2.0]]).round(3)
    array([[1.   , 0.368]])
    """

    _kind = GaussianKernel


class Laplacian(_Radial):
    """The Laplacian kernel, exp(−‖a − b‖₁ / h).

    Parameters
    ----------
    bandwidth : float or "median", default "median"
        The length h. "median" is the median L1 distance between pooled rows.

    Examples
    --------
    >>> import tmmd
    >>> tmmd.Laplacian(bandwidth=2)([[0.0, 0.0]], [[1.0, 1.0]]).round(3)
    array([[0.368]])
    """

    _kind = LaplacianKernel


class IMQ(_Radial):
    """The inverse multiquadric kernel, (1 + ‖a − b‖₂² / h²)^(−1/2).

    Parameters
    ----------
    bandwidth : float or "median", default "median"
        The length h. "median" is the median Euclidean distance between pooled rows.

    Examples
    --------
    >>> import tmmd
    >>> tmmd.IMQ(bandwidth=2)([[0.0]], [[2.0]]).round(3)
    array([[0.707]])
    """

    _kind = IMQKernel


BY_NAME = {"gaussian": Gaussian, "laplacian": Laplacian, "imq": IMQ}


def as_kernel(value: Any) -> Kernel:
    """One kernel, from its name, its object or a function."""
    if isinstance(value, str) and value in BY_NAME:
        value = BY_NAME[value]
    if isinstance(value, type) and issubclass(value, _Radial):
        value = value()
    if isinstance(value, Kernel):
        return value
    if isinstance(value, _Radial) and type(value).__call__ is _Radial.__call__:
        return value._kind(value.bandwidth)
    if isinstance(value, _Radial) and value.bandwidth == "median":
        raise ValueError(
            f"{type(value).__name__} has a __call__ of its own, so it is used as any function "
            "would be, and tmmd cannot choose its bandwidth. Give it a length as its bandwidth."
        )
    if callable(value):
        return CustomKernel(value)
    raise (ValueError if isinstance(value, str) else TypeError)(
        Message(
            'A kernel must be "gaussian", "laplacian", "imq", an object such as ',
            Term("tmmd.Gaussian"), "(", Option("bandwidth", 2), "), or a function from two ",
            f"matrices to their Gram block, not {quoted(value)}.",
        )
    )  # fmt: skip


def as_given(kernel: Kernel) -> KernelFunction:
    """The kernel as a user would pass it."""
    if isinstance(kernel, CustomKernel):
        return kernel.function
    if isinstance(kernel, LinearKernel):
        unresolved = kernel.bandwidth == "median"
        return Gaussian("median" if unresolved else kernel.length * kernel.widening**0.5)
    assert isinstance(kernel, RadialKernel)
    return BY_NAME[kernel.name](kernel.bandwidth)
