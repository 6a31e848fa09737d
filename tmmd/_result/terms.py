"""What `manova` returns."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .._errors import listed, quoted
from . import TwoSampleResult

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .._inference.outcome import Outcome
    from .._report.render import Summary
    from .._report.terms import TermRow


class ManovaResult(Mapping[str, TwoSampleResult]):
    """The result of `manova`. Like a dict, it holds each term's own result by name."""

    def __init__(
        self, formula: str, rows: Mapping[str, "TermRow"], results: Mapping[str, TwoSampleResult]
    ) -> None:
        self._formula, self._rows, self._results = formula, rows, results

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each term.

        ``df``, ``r_squared``
            Its degrees of freedom in a linear model, and its share of the squared distances beyond
            the other terms and any strata, as in ``adonis2(by = "margin")``.
        ``pvalue``, ``exact``
            Its p-value, not adjusted for the number of terms, and whether that is exact.
        """
        import pandas as pd

        from .._report.terms import term_columns

        return pd.DataFrame(term_columns(self._rows), pd.Index(list(self), name="term"))

    def summary(self) -> "Summary":
        """The table, with what each term's test asked and how its null was drawn."""
        from .._report.terms import summarize_terms

        return summarize_terms(self._formula, self._rows, self._outcomes)

    def methods(self) -> str:
        """A paragraph for a paper: the model, each term's test and numbers, and the citation."""
        from .._report.terms import terms_paragraph

        return str(terms_paragraph(self._formula, self._rows, self._outcomes))

    def plot(
        self, *, ax: "Axes | None" = None, title: str | None = None, colors: Any = None
    ) -> "Axes":
        """Draw each term's R² as a bar, with its p-value.

        Parameters
        ----------
        ax, title, colors
            As for a term's own ``plot``. The colours are named "significant" and "other".
        """
        from .._report.plots.figures import plot_scene
        from .._report.terms import terms_scene

        return plot_scene(lambda chosen: terms_scene(self._rows, chosen), ax, title, colors)

    @property
    def _outcomes(self) -> dict[str, "Outcome"]:
        return {name: result._outcome for name, result in self._results.items()}

    def __getitem__(self, term: str) -> TwoSampleResult:
        if term in self._results:
            return self._results[term]
        for name, result in self._results.items():
            if _factors(name) == _factors(str(term)):
                return result
        raise KeyError(f"There is no term {quoted(term)}. The terms are {listed(self)}.")

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __getstate__(self) -> dict[str, Any]:
        """Plain values, beside the terms' results, which have a format and a version."""
        rows = {name: row._asdict() for name, row in self._rows.items()}
        return {"formula": self._formula, "rows": rows, "results": dict(self._results)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .._report.terms import TermRow

        self._formula, self._results = state["formula"], state["results"]
        self._rows = {name: TermRow(**row) for name, row in state["rows"].items()}

    def __repr__(self) -> str:
        return f"ManovaResult({self._formula!r})\n{self.table}"


def _factors(term: str) -> list[str]:
    """So that "diet:genotype" finds "genotype:diet"."""
    return sorted("".join(term.split()).split(":"))
