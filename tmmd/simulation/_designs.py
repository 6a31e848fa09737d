"""The data-generating processes of Cui, Li and Song, as their scripts ran them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.signal import lfilter

from .._design.randomness import as_generator
from .._errors import one_of, positive_number, quoted, whole_number
from .._types import FloatArray, Seed

Shape = tuple[int, int]
Pair = tuple[FloatArray, FloatArray]

_NULL_LAWS: dict[str, Callable[[np.random.Generator, Shape], FloatArray]] = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "t5": lambda rng, shape: rng.standard_t(5, shape),
    "chi2": lambda rng, shape: rng.chisquare(3, shape),
    "poisson": lambda rng, shape: rng.poisson(1, shape).astype(np.float64),
}


class _PaperDesign(ABC):
    def __call__(self, rng: Seed = None, *, n: int = 100, m: int = 100, q: int = 100) -> Pair:
        """Draw `x` with `n` rows and `y` with `m` rows, both with `q` columns."""
        sizes = whole_number(n, "n"), whole_number(m, "m"), whole_number(q, "q")
        return self._draw(as_generator(rng), *sizes)

    @abstractmethod
    def _draw(self, rng: np.random.Generator, n: int, m: int, q: int) -> Pair: ...


@dataclass(frozen=True)
class Null(_PaperDesign):
    """Both samples have independent entries from one law: the paper's null designs.

    Like every design here, it is called as ``design(rng, n=100, m=100, q=100)`` and returns
    `x` (`n` × `q`) and `y` (`m` × `q`).

    Parameters
    ----------
    law : {"normal", "t5", "chi2", "poisson"}
        Standard normal, Student's t with 5 degrees of freedom, χ² with 3, or Poisson(1).

    Examples
    --------
    >>> x, y = Null("poisson")(rng=0, n=100, m=10, q=50)
    >>> x.shape, y.shape
    ((100, 50), (10, 50))
    """

    law: str = "normal"

    def __post_init__(self) -> None:
        one_of(self.law, "law", list(_NULL_LAWS))

    def _draw(self, rng: np.random.Generator, n: int, m: int, q: int) -> Pair:
        draw = _NULL_LAWS[self.law]
        return draw(rng, (n, q)), draw(rng, (m, q))


@dataclass(frozen=True)
class LocationScale(_PaperDesign):
    """Standard normals, but for the first tenth of the columns of `y`.

    This is the paper's design 1; design 4 has ``mean=0``, and design 5 has ``sd=1``. With fewer
    than ten columns, one differs.

    Parameters
    ----------
    mean : float
        The mean of the columns that differ.
    sd : float
        Their standard deviation. The paper calls this number σ².

    Examples
    --------
    >>> x, y = LocationScale(sd=0.5)(rng=0, n=5000, m=5000, q=20)
    >>> y.std(axis=0)[:4].round(1)
    array([0.5, 0.5, 1. , 1. ])
    """

    mean: float = 0.0
    sd: float = 1.0

    def __post_init__(self) -> None:
        _check_finite(self.mean, "mean")
        positive_number(self.sd, "sd")

    def _draw(self, rng: np.random.Generator, n: int, m: int, q: int) -> Pair:
        x, y = rng.standard_normal((n, q)), rng.standard_normal((m, q))
        y[:, : _tenth(q)] = self.mean + self.sd * y[:, : _tenth(q)]
        return x, y


@dataclass(frozen=True)
class HeavyTails(_PaperDesign):
    """Standard normals, but the last tenth of the columns of `x` is Student's t: design 2.

    With fewer than ten columns, one differs.

    Parameters
    ----------
    df : float
        The degrees of freedom. The variance of those columns is df / (df − 2).

    Examples
    --------
    >>> x, y = HeavyTails(df=10)(rng=0, n=20_000, q=10)
    >>> x.std(axis=0)[-3:].round(1)
    array([1. , 1. , 1.1])
    """

    df: float

    def __post_init__(self) -> None:
        positive_number(self.df, "df")

    def _draw(self, rng: np.random.Generator, n: int, m: int, q: int) -> Pair:
        x, y = rng.standard_normal((n, q)), rng.standard_normal((m, q))
        x[:, -_tenth(q) :] = rng.standard_t(self.df, (n, _tenth(q)))
        return x, y


@dataclass(frozen=True)
class Mixture(_PaperDesign):
    """Weighted sums of correlated normals and Student's t, in every column: design 3.

    A row of `x` is 0.8 N(0, Σ) + 0.2 t₅, and a row of `y` is 0.8 N(a, bΣ) + 0.2 t₃, where
    Σᵢⱼ = 0.5^(distance from i to j).

    Parameters
    ----------
    a : float
        The mean of the normal part of `y`.
    b : float
        The factor on its covariance.

    Examples
    --------
    >>> x, y = Mixture(a=1, b=1.1)(rng=0, q=1000)
    >>> print(round(y.mean(), 1))
    0.8
    """

    a: float
    b: float

    def __post_init__(self) -> None:
        _check_finite(self.a, "a")
        positive_number(self.b, "b")

    def _draw(self, rng: np.random.Generator, n: int, m: int, q: int) -> Pair:
        x = 0.8 * _autoregressive(rng, (n, q)) + 0.2 * rng.standard_t(5, (n, q))
        normal_part = self.a + math.sqrt(self.b) * _autoregressive(rng, (m, q))
        return x, 0.8 * normal_part + 0.2 * rng.standard_t(3, (m, q))


def paper_designs() -> dict[str, Callable[..., Pair]]:
    """The paper's 19 settings: four null designs, and three of each of five alternatives.

    Returns
    -------
    dict
        Designs by name, in the form ``"scenario: setting"``, ready for `run_study`.

    Examples
    --------
    >>> paper_designs()["scale: sd=0.8"]
    LocationScale(mean=0.0, sd=0.8)
    """
    return {
        **{f"size: {law}": Null(law) for law in _NULL_LAWS},
        **{
            f"location-scale: mu={mean}, sd={sd}": LocationScale(mean, sd)
            for mean, sd in [(0.05, 0.5), (0.1, 1.3), (-0.05, 0.6)]
        },
        **{f"t: df={df}": HeavyTails(df) for df in (3, 5, 10)},
        **{
            f"mixture: a={a}, b={b}": Mixture(a, b)
            for a, b in [(-0.05, 0.85), (0, 1.1), (0.05, 1.05)]
        },
        **{f"scale: sd={sd}": LocationScale(sd=sd) for sd in (0.6, 0.8, 1.3)},
        **{f"location: mu={mean}": LocationScale(mean=mean) for mean in (-1, 0.6, 1.3)},
    }


def _tenth(q: int) -> int:
    return max(q // 10, 1)


def _autoregressive(rng: np.random.Generator, shape: Shape) -> FloatArray:
    """Normal rows with unit variances and correlations 0.5^lag."""
    innovations = rng.standard_normal(shape)
    innovations[:, 1:] *= math.sqrt(0.75)
    return np.asarray(lfilter([1.0], [1.0, -0.5], innovations, axis=1), dtype=np.float64)


def _check_finite(value: float, name: str) -> None:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {quoted(value)}.")
