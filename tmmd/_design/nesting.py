"""Nested clusters, such as pups in litters, and which of the levels is a term's unit."""

from collections.abc import Sequence
from itertools import accumulate

from .._types import IntArray
from .coding import Coded
from .pooling import crossed, is_constant
from .schemes import FEWEST_FLIPPED


def nested_levels(given: Sequence[IntArray], variables: Sequence[Coded]) -> list[IntArray]:
    """From the outermost in. Pups may have labels of their own, or be numbered in each litter."""
    ordered = sorted(given, key=lambda level: sum(is_constant(each, level) for each in given))
    *outer, innermost = accumulate(ordered, crossed)
    # As in ["group", "cage"], an outer level may only be there to tell the inner ones apart.
    factors = [each.codes for each in variables if each.labels is not None or each.n_values == 2]
    return [*(level for level in outer if not _is_fixed(level, factors)), innermost]


def level_for(variables: Sequence[Coded], levels: Sequence[IntArray]) -> int:
    """The outermost level that has enough clusters, or at which a term's variable was assigned.

    A treatment of litters has only as many replicates as there are litters. So has an effect of sex
    that differs between litters, but if they are too few it can still be tested within them.
    """
    for place, level in enumerate(levels):
        enough = level.max() + 1 >= FEWEST_FLIPPED
        if enough or any(is_constant(variable.codes, level) for variable in variables):
            return place
    return len(levels) - 1


def _is_fixed(level: IntArray, factors: Sequence[IntArray]) -> bool:
    return any(is_constant(each, level) and is_constant(level, each) for each in factors)
