"""The order of each row of a table, sooner than `argsort` finds it."""

import numpy as np

from ._types import FloatArray, IntArray


def sorted_rows(values: FloatArray) -> tuple[FloatArray, IntArray]:
    """Each row in increasing order, and where each entry came from in the flattened table.

    NumPy sorts three times as fast as it argsorts. So each value's last bits are replaced by its
    place, which travels with it. That misorders only values that differ in those bits alone.
    """
    size = values.shape[1]
    last_bits, offsets = (1 << size.bit_length()) - 1, np.arange(0, values.size, size)[:, None]
    values = np.ascontiguousarray(values, np.float64)
    order = values.view(np.int64) & ~last_bits
    order |= np.arange(size)
    order.view(np.float64).sort(axis=1)
    order &= last_bits
    order += offsets
    ordered = values.take(order)
    if not (ordered[:, 1:] >= ordered[:, :-1]).all():
        order = values.argsort(axis=1) + offsets
        ordered = values.take(order)
    return ordered, order
