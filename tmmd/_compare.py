"""Our tests and the comparators on one data set."""

from collections.abc import Callable, Iterable
from functools import partial
from math import nan
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from ._design.randomness import as_generator
from ._design.reading import read_samples
from ._design.sample import Sample
from ._errors import collected_warnings, message_of, one_of, warn_urgent
from ._geometry.choose import EXACT_ROWS
from ._inference.options import resolve
from ._progress import progress
from ._two_sample import two_sample
from ._types import NanPolicy, Seed

if TYPE_CHECKING:
    import pandas as pd

_FAST_COMPARATORS = ("MMDAggInc", "BMMD", "LinearTimeMMD", "max-t")
_TOO_SLOW = (
    "Not run: its time grows at least as the square of {:,} rows. Name it in tests to run it."
)


def compare(
    x: Any,
    y: Any,
    *,
    tests: str | Iterable[str] | None = None,
    standardize: bool = False,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
) -> "pd.DataFrame":
    """Run our tests and fourteen others on one data set, each with its default settings.

    The table shows how the methods differ. Its smallest p-value is not a valid p-value: choose
    the test that you will report before you look.

    Parameters
    ----------
    x, y : array_like
        Observations in rows, as in `two_sample`.
    tests : str or list of str, optional
        The names of the rows to compute. By default all, except that beyond 5,000 pooled rows
        the comparators that take quadratic time are not run.
    standardize, nan_policy, rng
        As in `two_sample`. Every test gets the same seed, which is kept in ``attrs["seed"]``.

    Returns
    -------
    pandas.DataFrame
        A row for each test, with its `statistic`, `pvalue` and `seconds`, and a `note` that holds
        its warnings. A test that cannot run on these data has NaN, and its note says why. A
        warning about the input itself is raised once instead.

    See Also
    --------
    tmmd.baselines : The comparators, with their options.

    Examples
    --------
    >>> import tmmd
    >>> x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
    >>> tmmd.compare(x, y, tests=["TMMD", "TMMD(d=1)", "MMD"], rng=0).pvalue.round(3).to_dict()
    {'TMMD': 0.001, 'TMMD(d=1)': 0.097, 'MMD': 0.001}
    """
    read = partial(read_samples, x, y, nan_policy=nan_policy)
    return compared(read, tests=tests, standardize=standardize, rng=rng)


def compared(
    read: Callable[[], Sample],
    *,
    tests: str | Iterable[str] | None,
    standardize: bool,
    rng: Seed,
    word: Callable[[str], str] = str,
) -> "pd.DataFrame":
    """`compare`, on the two groups that `read` gives once the options have been checked.

    Notes are worded by `word` before pandas drops their fields.
    """
    import pandas as pd

    known = all_tests()
    names = [tests] if isinstance(tests, str) else list(known if tests is None else tests)
    names = list(dict.fromkeys(one_of(name, "Each of tests", list(known)) for name in names))
    # A fault in the input is the caller's to mend, and not a note on every row.
    resolve(standardize=standardize)
    sample = read()
    warn_urgent(sample.caveats)
    size, about_input = sample.design.size, [caveat.text for caveat in sample.caveats]
    generator = as_generator(rng)
    seed = int(rng if isinstance(rng, int | np.integer) else generator.integers(2**31 - 1))

    rows: list[tuple[Any, ...]] = []
    for name in progress(names, len(names), "Comparing"):
        fast = name.startswith("TMMD") or name in _FAST_COMPARATORS
        if tests is None and size > EXACT_ROWS and not fast:
            rows.append((nan, nan, nan, _TOO_SLOW.format(size)))
        else:
            *numbers, notes = _attempt(
                partial(known[name], sample, None, standardize=standardize, rng=seed)
            )
            own = (note for note in notes if note not in about_input)
            rows.append((*numbers, " ".join(map(word, own))))
    table = pd.DataFrame(
        rows, pd.Index(names, name="test"), ["statistic", "pvalue", "seconds", "note"]
    )
    table.attrs["seed"] = seed
    return table


def all_tests() -> dict[str, Callable[..., Any]]:
    """The rows of the table, by name."""
    from . import baselines

    return {
        "TMMD": two_sample,
        "TMMD(d=1)": partial(two_sample, truncation=1),
        "TMMD(split)": partial(two_sample, truncation="split"),
        "MMD": baselines.mmd,
        "MMD(split)": baselines.mmd_split,
        "MMDAgg": baselines.mmd_agg,
        "MMDAggInc": baselines.mmd_agg_inc,
        "MMD-FUSE": baselines.mmd_fuse,
        "Mahalanobis-MMD": baselines.mahalanobis_mmd,
        "Martingale-MMD": baselines.martingale_mmd,
        "BMMD": baselines.block_mmd,
        "xMMD": baselines.cross_mmd,
        "SpectrumMMD": baselines.spectrum_mmd,
        "SpectraRegu": baselines.spectral_regularized_mmd,
        "LinearTimeMMD": baselines.linear_mmd,
        "TMMD(auto)": partial(two_sample, truncation="auto"),
        "max-t": baselines.max_t,
        "Edge-count": baselines.edge_count,
    }


def _attempt(test: Callable[[], Any]) -> tuple[float, float, float, list[str]]:
    with collected_warnings() as notes:
        start = perf_counter()
        try:
            statistic, pvalue = test()
        except (ValueError, MemoryError) as error:
            return nan, nan, nan, ["Not run: " + message_of(error)]
        return statistic, pvalue, perf_counter() - start, notes
