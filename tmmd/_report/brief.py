"""`result.summary()`: what was found, on one screen."""

from functools import partial

from .._analysis.effect.estimate import describe_effect
from .._analysis.features.leaders import count_discoveries, leaders
from .._analysis.sightings import clearest_sighting
from .._errors import counted
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .._input.held import is_small
from .._messages import Message, Term
from .._statistics.search import Search
from .columns import column_rows
from .facts import Facts, auc_fact, covariate_facts, effect_fact, share_facts
from .layout import cluster_rows, describe_sizes
from .leaders import leader_blocks
from .members import sighting
from .null import describe_null, exactness
from .remarks import decisive_caveats, kind_of_difference, verdict
from .render import Summary, Table, number
from .summary import describe_title, summarize
from .wording import describe_calibration, describe_test, recipe_name

MOST_LINES = 25
MOST_FEATURES, FEWEST_FEATURES = 5, 3
DETAIL = Term("summary(detail=True)")


def brief_summary(outcome: Outcome) -> Summary:
    """It lists fewer features if the screen is full."""
    rows, tested = outcome.sample.rows, outcome.status == "tested"
    described = tested and (rows.at_hand or is_small(len(rows), rows.n_features))
    found = described and outcome.calibration.pvalue <= CONVENTIONAL_LEVEL
    notes, facts = decisive_caveats(outcome, described=described), _facts(outcome)
    if described:
        facts += _sizes(outcome, notes)
    more = Message("For the rest, see ", DETAIL, ".")
    if tested and not described:
        more = Message(DETAIL, " describes the difference. It reads the Dask data again.")
    opening = [_headline(outcome) if found else verdict(outcome)] if tested else []
    closing = [*("Note: " + text for text in dict.fromkeys(notes)), more]
    listed = found and not outcome.sample.names.distances
    for count in range(MOST_FEATURES, FEWEST_FEATURES - 1, -1):
        features = leader_blocks(outcome, count) if listed else []
        blocks = [*opening, Table(facts, "ll"), *features, *closing]
        summary = Summary(describe_title(outcome), blocks, whole=partial(summarize, outcome))
        if summary.as_text().count("\n") < MOST_LINES:
            break
    return summary


def _headline(outcome: Outcome) -> str:
    """That a difference is of no clear kind is said only if nothing else shows what it is."""
    found, sample = clearest_sighting(outcome), outcome.sample
    family = None if found is None else found.family
    seen = "" if _is_plain_shift(outcome, family) else sighting(outcome)
    if seen and family == "values":
        return verdict(outcome) + seen  # one wild value would pass for a shift or a wider spread
    shown = bool(seen) or not (sample.names.distances or not count_discoveries(outcome))
    return verdict(outcome) + kind_of_difference(outcome, or_unclear=not shown) + seen


def _is_plain_shift(outcome: Outcome, family: str | None) -> bool:
    """Whether the searches only echo the table of features. A large shift makes odd rows too."""
    if family in (None, "values", "ties", "pairs"):
        return False
    (first,), others = leaders(outcome, 1), [not isinstance(m, Search) for m in outcome.members]
    shifted = first.is_discovery and first.subject in ("mean", "level", "gap")
    calibration = outcome.calibration
    return shifted and bool(calibration.member_pvalues[others].min() <= calibration.pvalue)


def _facts(outcome: Outcome) -> Facts:
    sample, plan, seed = outcome.sample, outcome.plan, outcome.draws.seed
    of_groups = sample.design.predictor is None
    data = describe_sizes(sample) if of_groups else counted(sample.design.size, "row")
    if sample.design.stratified:
        data += f"; {sample.design.n_strata:,} strata"
    if not sample.names.distances:
        data += "; " + counted(sample.n_features, "standardised " * plan.standardize + "feature")
    recipe = recipe_name(plan)
    test = f'the "{recipe}" recipe' if recipe else describe_test(outcome)
    test += "" if plan.distance is None else f", on the {plan.distance.label} distance"
    test += "" if outcome.n_landmarks is None else f", with {outcome.n_landmarks:,} landmarks"
    test += f"; seed {seed}" * isinstance(seed, int)
    how = describe_calibration(outcome)
    if outcome.status == "tested" and plan.method == "permutation":
        how += "" if exactness(outcome) == "exact" else "; " + exactness(outcome)
    facts = [("p-value", f"{number(outcome.calibration.pvalue, 3)} ({how})"), ("Test", test)]
    facts += [("Samples", data), *cluster_rows(outcome)[:1], *covariate_facts(sample)]
    if outcome.n_set_aside:
        facts.append(("Rows", describe_null(outcome)[2]))
    return facts + column_rows(outcome)


def _sizes(outcome: Outcome, notes: list[str]) -> Facts:
    """The AUC has no units. The others are given where they measure what the test does.

    Doubts about them are added to `notes`.
    """
    plan = outcome.plan
    if outcome.design.predictor is not None:
        return share_facts(outcome)
    facts = auc_fact(outcome)
    if plan.distance is not None or outcome.design.interaction:
        facts += share_facts(outcome)
    if not plan.combines:
        effect = describe_effect(outcome)
        label, text = effect_fact(effect)
        facts.append((label, f"{text} ({'truncated ' * plan.truncates}squared MMD)"))
        notes += [caveat.text for caveat in effect.caveats if caveat.urgent]
    return facts
