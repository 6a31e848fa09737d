"""How the columns that are not plain numbers were taken."""

from .._analysis.features.variables import count_gaps
from .._design.sample import Sample
from .._errors import counted
from .._inference.outcome import Outcome
from .render import in_words

MOST_NAMED = 20
HEADINGS = {
    "category": "Categories",
    "ordered": "Ordered",
    "date": "In days",
    "duration": "In days",
}


def column_rows(outcome: Outcome) -> list[tuple[str, str]]:
    """For the first table of a summary."""
    sample = outcome.sample
    rows = [(heading, in_words(names, MOST_NAMED)) for heading, names in _by_kind(sample).items()]
    if gaps := count_gaps(outcome):
        use = "only the observed ones are used"
        if sample.names.encoding is not None:
            use = "the test compares the gaps too"
        rows.append(("Gaps", f"{counted(gaps, 'missing value')}; {use}"))
    return rows


def about_columns(sample: Sample) -> list[str]:
    """Sentences for a paragraph of methods."""
    ways = {
        "Categories": "as unordered categories",
        "Ordered": "by the ranks of the levels",
        "In days": "in days",
    }
    taken = [f"{in_words(names, MOST_NAMED)} {ways[k]}" for k, names in _by_kind(sample).items()]
    sentences = ["We took " + "; ".join(taken) + "."] if taken else []
    if sample.names.encoding is not None and sample.names.encoding.with_gaps:
        sentences.append(
            "We kept the rows with missing values, and tested both the observed values and which "
            "were missing."
        )
    return sentences


def _by_kind(sample: Sample) -> dict[str, list[str]]:
    if (encoding := sample.names.encoding) is None:
        return {}
    found: dict[str, list[str]] = {heading: [] for heading in HEADINGS.values()}
    index = sample.feature_index()
    for name, scale in zip(index, encoding.scales, strict=True):
        if scale.kind in HEADINGS:
            found[HEADINGS[scale.kind]].append("column " * (index.dtype.kind in "iu") + str(name))
    return {heading: names for heading, names in found.items() if names}
