"""Running joblib's tasks on any of its backends."""

from collections.abc import Generator, Iterable
from typing import Any


def in_parallel(
    tasks: Iterable[Any], n_jobs: int | None, *, ordered: bool = True, **options: Any
) -> Generator[Any, None, None]:
    """The tasks' results, as soon as the backend can give them. Closing cancels the rest."""
    from joblib import Parallel

    return_as = "generator" if ordered else "generator_unordered"
    try:
        parallel = Parallel(n_jobs, return_as=return_as, **options)
    except ValueError:  # the backend can only return everything at the end
        parallel = Parallel(n_jobs, **options)
    yield from parallel(tasks)
