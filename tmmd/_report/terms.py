"""The tests of a formula's terms together: their table, summary, methods paragraph and plot."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from .._analysis.r_squared import describe_metric, r_squared
from .._errors import counted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._inference.terms import TermTest, shared_caveats
from .._messages import Caveat, Message, printable
from .columns import about_columns, column_rows
from .methods import PAPER, SOFTWARE
from .null import describe_null, exactness
from .plots.axes import name_axis
from .plots.colors import PALE, SKY, Colors
from .plots.scene import Axis, Scene, Style, mark
from .remarks import caveats
from .render import Summary, Table, in_words, number, short
from .wording import describe_calibration, describe_question, describe_test, n_clusters

MARGINAL = "Each term is tested given all the others that do not contain it."


class TermRow(NamedTuple):
    """A term's row of the table."""

    df: int
    r_squared: float
    pvalue: float
    exact: bool

    @classmethod
    def of(cls, test: TermTest) -> "TermRow":
        outcome = test.outcome
        exact = outcome.status == "tested" and exactness(outcome) == "exact"
        return cls(test.freedom, r_squared(outcome), outcome.calibration.pvalue, exact)


def term_columns(rows: Mapping[str, TermRow]) -> dict[str, Any]:
    return {
        name: np.array([getattr(row, name) for row in rows.values()]) for name in TermRow._fields
    }


def summarize_terms(
    formula: str, rows: Mapping[str, TermRow], outcomes: Mapping[str, Outcome]
) -> Summary:
    first = next(iter(outcomes.values()))
    facts = [("Rows", f"{first.sample.design.size:,}")]
    if not first.sample.names.distances:
        facts.append(("Features", f"{first.sample.n_features:,}"))
    facts += column_rows(first)
    if metric := describe_metric(first):
        facts.append(("Distance", metric))
    if isinstance(first.draws.seed, int):
        facts.append(("Seed", str(first.draws.seed)))
    cells = [
        (
            name,
            str(row.df),
            number(row.r_squared, 3),
            number(row.pvalue, 3),
            ("no", "yes")[row.exact],
        )
        for name, row in rows.items()
    ]
    table = Table(cells, "lrrrl", ("term", "df", "R-squared", "p-value", "exact"))
    blocks: list[Table | str] = [Table(facts, "ll"), table, MARGINAL]
    blocks += [f"{name}: {_how(outcome)}" for name, outcome in outcomes.items()]
    texts = {name: caveats(o, described=o.sample.rows.at_hand) for name, o in outcomes.items()}
    notes = shared_caveats({name: list(map(Caveat, own)) for name, own in texts.items()})
    blocks += [Message("Note: ", note.text) for note in notes]
    return Summary(f"Kernel tests of terms: {formula}", blocks)


def terms_paragraph(
    formula: str, rows: Mapping[str, TermRow], outcomes: Mapping[str, Outcome]
) -> str:
    first = next(iter(outcomes.values()))
    sample, metric, seed = first.sample, describe_metric(first), first.draws.seed
    features = f" of {counted(sample.n_features, 'feature')}" * (not sample.names.distances)
    sentences = [
        f"We tested the terms of the model {formula} on {sample.design.size:,} observations"
        f"{features}, with kernel tests based on the maximum mean discrepancy (MMD; Cui, Li and "
        "Song)" + (f" and the {metric} distance." if metric else "."),
        MARGINAL.replace(" is ", " was ").replace(" do ", " did "),
    ]
    sentences += about_columns(sample)
    if omitted := sum(sample.n_omitted) + sample.names.n_ungrouped:
        sentences.append(f"We omitted {counted(omitted, 'observation')} with missing values.")
    for name, row in rows.items():
        found = (
            f"df = {row.df}, R-squared = {number(row.r_squared, 3)}, p = {number(row.pvalue, 3)}"
        )
        sentences.append(f"For {name} ({found}), we ran {_how(outcomes[name])}")
    # R loads the package under another name.
    version = import_module(__name__.partition(".")[0]).__version__
    seeded = f", with random seed {seed}" if isinstance(seed, int) else ""
    sentences.append(
        "R-squared is the term's share of the squared distances, as in PERMANOVA. The analysis "
        f"used tmmd version {version}{seeded}. References: {PAPER}; the tmmd developers, "
        f"{SOFTWARE}."
    )
    return printable(" ".join(sentences))


def terms_scene(rows: Mapping[str, TermRow], colors: Colors) -> Scene:
    columns, places = term_columns(rows), np.arange(len(rows))
    shares, found = np.nan_to_num(columns["r_squared"]), columns["pvalue"] <= CONVENTIONAL_LEVEL
    kinds = {"significant": found, "other": ~found}
    words = f"p at most {CONVENTIONAL_LEVEL:g}", f"p above {CONVENTIONAL_LEVEL:g}"
    marks, legend = [], []
    palette = colors.palette(tuple(kinds), (SKY, PALE))
    for (name, chosen), color, text in zip(kinds.items(), palette, words, strict=True):
        style, y = Style(color, name=name), places[chosen]
        marks.append(mark("bars", style, x=0, xend=shares[chosen], y=y - 0.35, yend=y + 0.35))
        legend += [(text, style._replace(shape="square", size=6))] * bool(chosen.any())
    top = max(float(shares.max()), 1e-3)
    texts = [f"p = {number(pvalue, 2)}" for pvalue in columns["pvalue"]]
    marks.append(mark("text", Style(align=0), x=shares.clip(0) + top / 40, y=places, text=texts))
    x = Axis("R-squared, given the other terms", (min(float(shares.min()), 0), 1.5 * top))
    return Scene("Terms of the model", x, name_axis(list(map(short, rows))), marks, legend)


def _how(outcome: Outcome) -> str:
    if outcome.status != "tested":
        reason = "do not vary" if outcome.status == "constant" else "have missing values"
        return f"no test, since the data {reason}."
    drawn, exact, set_aside = describe_null(outcome)
    details = [describe_test(outcome), describe_calibration(outcome)]
    if count := n_clusters(outcome.design):
        details.append(f"{count:,} clusters")
    clauses = [drawn, f"the p-value is {exact}"] + [set_aside] * bool(outcome.n_set_aside)
    text = in_words(clauses)
    return f"{describe_question(outcome)} ({'; '.join(details)}). {text[0].upper()}{text[1:]}."
