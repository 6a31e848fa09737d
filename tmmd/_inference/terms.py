"""One plan, run on each term of a formula."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from .._design.randomness import replayed
from .._design.terms import TermReader
from .._errors import quoted
from .._geometry.dissimilarity import as_dissimilarity
from .._geometry.memo import TableMemo
from .._messages import Caveat, Message
from .options import resolve
from .outcome import Outcome
from .run import run


class TermTest(NamedTuple):
    name: str
    freedom: int
    outcome: Outcome


def run_terms(reader: TermReader, options: dict[str, Any], rng: Any) -> Iterator[TermTest]:
    """`options` are for `resolve`. The terms share a seed, and a table of distances."""
    memo, distance = TableMemo(), as_dissimilarity(options["metric"])
    if distance is not None and distance.name != "precomputed":
        distance = replace(distance, memo=memo)
    plan = resolve(**options | {"metric": distance})
    # All are read first, so that a term that cannot be tested wastes no other's test.
    samples = {":".join(term): reader.read(term) for term in reader.factorial.terms}
    try:
        for name, (sample, freedom) in samples.items():
            outcome = run(plan, sample, rng)
            rng = rng if outcome.draws.seed is None else replayed(outcome.draws.seed)
            yield TermTest(name, freedom, outcome)
    finally:
        memo.close()


def shared_caveats(caveats: dict[str, list[Caveat]]) -> list[Caveat]:
    """Each term's, said once. One that is not every term's names those that have it."""
    found = []
    for caveat in dict.fromkeys(each for own in caveats.values() for each in own):
        names = [name for name, own in caveats.items() if caveat in own]
        parts = [part for name in names for part in (", ", quoted(name))][1:]
        start = Message("For ", *parts, ": ") if len(names) < len(caveats) else ""
        found.append(caveat._replace(text=start + caveat.text))
    return found
