"""What the package needs of a kernel: a metric, and a profile that turns it into a similarity."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import nan, sqrt
from typing import ClassVar, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._types import FloatArray
from .dissimilarity import Dissimilarity

KernelFunction: TypeAlias = Callable[[FloatArray, FloatArray], ArrayLike]
Distance: TypeAlias = Literal["sqeuclidean", "cityblock"]
# What a table of pairwise values holds. Kernels that share it share the table.
Metric: TypeAlias = "Distance | Dissimilarity | Literal['inner'] | CustomKernel"


class Kernel(ABC):
    """A hashable value, whose Gram matrix is `profile` of the table of its `metric`."""

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def metric(self) -> Metric: ...

    @property
    def length(self) -> float:
        """The bandwidth; NaN if there is none, or none yet."""
        return nan

    @abstractmethod
    def profile(self, table: FloatArray) -> FloatArray:
        """The kernel's values, as a new array."""

    def scaled(self, factor: float) -> Self:
        """The kernel with its bandwidth, if it has one, times `factor`."""
        return self


@dataclass(frozen=True)
class RadialKernel(Kernel):
    """A function of distance / bandwidth. A bandwidth of "median" is `factor` times the median.

    The distance is the kernel's `own_metric`, unless the user chose a `distance`.
    """

    bandwidth: float | Literal["median"] = "median"
    factor: float = 1.0
    distance: Dissimilarity | None = None

    name: ClassVar[str]
    own_metric: ClassVar[Distance]

    @property
    def metric(self) -> Distance | Dissimilarity:
        return self.distance or self.own_metric

    @property
    def length(self) -> float:
        return nan if isinstance(self.bandwidth, str) else float(self.bandwidth)

    def scaled(self, factor: float) -> Self:
        if isinstance(self.bandwidth, str):
            return type(self)("median", self.factor * factor, self.distance)
        return type(self)(self.bandwidth * factor, 1.0, self.distance)

    def on(self, distance: Dissimilarity | None) -> Self:
        return type(self)(self.bandwidth, self.factor, distance)

    def profile(self, table: FloatArray) -> FloatArray:
        exponent = self._relative(table, -1)
        return np.exp(exponent, out=exponent)

    def median_length(self, lower: float, upper: float) -> float:
        """The median bandwidth, from the two middle entries of the table."""
        return (lower + upper) / 2

    def _relative(self, table: FloatArray, sign: int) -> FloatArray:
        """A new array of ± distance / bandwidth, squared if the kernel's own distances are."""
        rate = 1 / self.length
        if self.own_metric == "sqeuclidean":
            rate, table = rate * rate, table if self.distance is None else table * table
        if rate <= 1e8:  # no usable distance can overflow, and `errstate` is slow
            return table * (sign * rate)
        with np.errstate(over="ignore"):
            return table * (sign * min(rate, sys.float_info.max))


class GaussianKernel(RadialKernel):
    name, own_metric = "gaussian", "sqeuclidean"

    def median_length(self, lower: float, upper: float) -> float:
        power = 1 if self.distance is None else 2
        return sqrt((lower**power + upper**power) / 2)


class LinearKernel(GaussianKernel):
    """A constant less (distance / bandwidth)², whose MMD compares means and nothing else.

    It is made as a very wide Gaussian, which needs no origin and so serves any distance. At the
    bandwidth, the two differ by 0.05%.
    """

    name = "linear"
    widening: ClassVar[int] = 2**10

    def profile(self, table: FloatArray) -> FloatArray:
        return self.widening * np.exp(self._relative(table, -1) / self.widening)


class LaplacianKernel(RadialKernel):
    name, own_metric = "laplacian", "cityblock"


class IMQKernel(RadialKernel):
    name, own_metric = "imq", "sqeuclidean"

    def profile(self, table: FloatArray) -> FloatArray:
        values = self._relative(table, 1)
        values += 1
        return np.reciprocal(np.sqrt(values, out=values), out=values)

    def median_length(self, lower: float, upper: float) -> float:
        return (sqrt(lower) + sqrt(upper) if self.distance is None else lower + upper) / 2


@dataclass(frozen=True)
class QuadraticKernel(Kernel):
    """(a · b)², whose MMD is the squared distance between the groups' second moments."""

    name: ClassVar[str] = "quadratic"
    metric: ClassVar[Metric] = "inner"

    def profile(self, table: FloatArray) -> FloatArray:
        return table * table


@dataclass(frozen=True, eq=False)
class CustomKernel(Kernel):
    """A user's function. Its values take the place of distances, so it is its own metric."""

    function: KernelFunction

    @property
    def name(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return "custom" if name == "<lambda>" else str(name)

    @property
    def metric(self) -> "CustomKernel":
        return self

    def profile(self, table: FloatArray) -> FloatArray:
        return table.copy()


# Results store a kernel as its name and its fields.
KERNELS_BY_NAME: dict[str, Callable[..., Kernel]] = {
    kind.name: kind
    for kind in (GaussianKernel, LinearKernel, LaplacianKernel, IMQKernel, QuadraticKernel)
}


def kernel_labels(kernels: Sequence[Kernel]) -> list[str]:
    """Distinct names: 'gaussian', or 'gaussian 1' and 'gaussian 2' where there are two."""
    names = [kernel.name for kernel in kernels]
    return [
        name if names.count(name) == 1 else f"{name} {names[: position + 1].count(name)}"
        for position, name in enumerate(names)
    ]
