"""Each term of a formula as a `Sample`, whose covariates are the terms that do not contain it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import counted, listed, message_of, one_of, quoted
from .._input.checking import checked_rows, refuse_missing
from .._input.covariates import ModelMatrix
from .._input.factorial import Factorial, Factors
from .._input.labels import label_codes, ordered_codes
from .._input.missing import LARGEST
from .._input.study import Study
from .._messages import Caveat, Message
from .._types import FloatArray, IntArray
from .building import FEWEST_RESIDUALS, LITTLE_LEFT, UntestableError
from .coding import Coded, by_level, distinct_columns, term_columns, term_contrasts
from .design import Design
from .nesting import level_for, nested_levels
from .nuisance import Nuisance
from .pooling import crossed, first_places, is_constant
from .predictor import Predictor
from .reading import NAN_POLICIES, sample_of
from .sample import Sample
from .splines import UNITS_PER_PRODUCT, is_continuous, with_splines

# An interaction's level can fail if a cell has fewer rows, and is noisier than the others.
FEWEST_IN_CELL = 5
# Over this many features, the cell's noise is still known well enough.
ENOUGH_FEATURES = 10


class TermSample(NamedTuple):
    """A term's test, with its degrees of freedom in an ordinary linear model."""

    sample: Sample
    freedom: int


@dataclass(frozen=True, eq=False)
class TermReader:
    """Makes the terms' samples, which all have the same rows. See `read_study` for `stored`."""

    factorial: Factorial
    nan_policy: str
    stored: bool = False

    def read(self, term: Factors) -> TermSample:
        """`UntestableError` says why the term cannot be tested."""
        variables = [self._variables[name] for name in term]
        try:
            return self._read(term, variables)
        except UntestableError as error:
            start = Message("The term ", quoted(":".join(term)), " cannot be tested. ")
            raise UntestableError(start + message_of(error)) from None

    def _read(self, term: Factors, variables: list[Coded]) -> TermSample:
        every = [*self.factorial.terms, *self.factorial.untested]
        given = [other for other in every if not set(term) <= set(other)]
        of_means = any(self._sources(other) & self._sources(term) for other in given)
        if len(term) > 1 and not of_means:
            raise UntestableError(
                "Without its main effects, it would take them for an interaction. Write "
                + Message(quoted(" * ".join(term)), ".")
            )
        study = self._study(variables, given)
        strata, covariates = self._codes(study.labels.get("strata")), study.covariates.values
        nuisance = Nuisance(strata, None if covariates is None else covariates[self._kept])
        columns = term_columns(variables)
        if not (freedom := nuisance.added_axes(columns).shape[1]):
            raise UntestableError(_why_aliased(variables, given, nuisance))
        first = variables[0]
        is_repeated = not first.ordered and np.bincount(first.codes).min() >= 2
        is_factor = first.n_values == 2 or (first.labels is not None and is_repeated)
        if is_factor and not of_means and freedom == Nuisance(strata).added_axes(columns).shape[1]:
            sample = self._of_groups(study, first.name)
        else:
            sample = self._of_predictor(study, variables, of_means)
        caveats = sample.caveats + _about_margins(term, every)
        caveats += _about_outer_clusters(variables, self._levels)
        names = replace(sample.names, of_formula=True)
        return TermSample(replace(sample, names=names, caveats=caveats), freedom)

    def _of_groups(self, study: Study, name: str) -> Sample:
        """What `k_sample` would test. Beside other terms, a cluster's levels may be a series."""
        column = self.factorial.variables[name].columns[0]
        groups, levels = ordered_codes(column.take(self._with_variables))
        study = replace(study, groups=groups, levels=levels)
        sample = sample_of(study, self.nan_policy, stored=self.stored)
        if study.covariates.values is None:
            return sample
        return replace(sample, design=replace(sample.design, serial=True))

    def _of_predictor(self, study: Study, variables: list[Coded], of_means: bool) -> Sample:
        clusters = study.labels.get("clusters")
        units = np.arange(len(self._kept)) if clusters is None else self._codes(clusters)
        classes, names = _classes(variables, units)
        study = replace(study, groups=self._on_every_row(classes, -1), levels=names)
        study = replace(study, arguments=self.factorial.arguments)  # only `manova` can replay it
        sample = sample_of(study, self.nan_policy, stored=self.stored, check=False)
        if sample.has_missing:
            return sample
        order = np.argsort(classes, kind="stable")
        linear = replace(sample.design, interaction=of_means, serial=True)
        linear = _with_predictor(linear, variables, order)
        design = _with_curves(linear, variables)
        caveats = sample.caveats + _about_overlap(design)
        caveats += _about_small_cells(design, sample.rows.n_features)
        return replace(sample, design=design, caveats=caveats)

    def _study(self, variables: list[Coded], given: list[Factors]) -> Study:
        """With the term's clusters, strata and covariates."""
        study = self.factorial.study
        labels, arguments = dict(study.labels), dict(study.arguments)
        if levels := self._levels:
            place = level_for(variables, levels)
            lone = len(self.factorial.nesting) == 1
            labels["clusters"] = self.factorial.nesting[0] if lone else self._labels(levels[place])
            if place and all(is_constant(each.codes, levels[place]) for each in variables):
                strata = crossed(self._codes(labels.get("strata")), levels[place - 1])
                labels["strata"] = self._labels(strata)
        covariates = study.covariates
        if given:
            parts = [term_columns([self._variables[name] for name in term]) for term in given]
            blocks = [self._on_every_row(np.column_stack(parts), np.nan)]
            blocks += [] if covariates.values is None else [covariates.values]
            names = tuple(dict.fromkeys(name for term in given for name in term))
            terms = tuple(map(":".join, given))
            covariates = ModelMatrix(
                np.column_stack(blocks), names + covariates.names, terms + covariates.terms
            )
            arguments["covariates"] = covariates.values
        return replace(study, labels=labels, covariates=covariates, arguments=arguments | labels)

    def _sources(self, term: Factors) -> set[str]:
        return {source for name in term for source in self.factorial.variables[name].sources}

    @cached_property
    def _with_variables(self) -> IntArray:
        """Each row's own position, or −1 if it lacks one of the variables."""
        study, policy = self.factorial.study, one_of(self.nan_policy, "nan_policy", NAN_POLICIES)
        if study.refusal is not None and policy == "raise":
            raise ValueError(study.refusal)
        rows = np.arange(len(study.groups))
        for name, variable in self.factorial.variables.items():
            gaps = np.any([column.gaps for column in variable.columns], axis=0)
            refuse_missing(study, gaps, name, policy)
            rows[gaps] = -1
        return rows

    @cached_property
    def _kept(self) -> IntArray:
        """The rows that lack nothing."""
        study, lacking = self.factorial.study, self._with_variables < 0
        labels = [*study.labels.items(), *(("clusters", each) for each in self.factorial.nesting)]
        gaps = [(f"the label in {what}", label_codes(each)[0] < 0) for what, each in labels]
        if study.covariates.values is not None:
            gaps.append(("a covariate", np.isnan(study.covariates.values).any(axis=1)))
        for subject, flags in gaps:
            refuse_missing(study, flags, subject, self.nan_policy)
            lacking |= flags
        if self.nan_policy == "omit":
            lacking |= checked_rows(study, self.nan_policy, self.stored)[1]
        if lacking.all():
            raise ValueError("Every row lacks a value or a variable, so there is nothing to test.")
        return np.flatnonzero(~lacking)

    @cached_property
    def _variables(self) -> dict[str, Coded]:
        kept, found = self._kept, {}
        for name, variable in self.factorial.variables.items():
            found[name] = coded = Coded.of(name, [each.take(kept) for each in variable.columns])
            if coded.numbers is not None and np.abs(coded.numbers).max() > LARGEST:
                raise ValueError(
                    Message(quoted(name), " has infinite or huge values. If they come from ")
                    + "log(0), take log(1 + value) instead; otherwise replace them, or drop "
                    "their rows."
                )
            if coded.labels is not None and not coded.ordered:
                _refuse_identifier(coded)
        return found

    @cached_property
    def _levels(self) -> list[IntArray]:
        given = [self._codes(labels) for labels in self.factorial.nesting]
        return given and nested_levels(given, list(self._variables.values()))

    def _codes(self, labels: NDArray[Any] | None) -> IntArray:
        """Of the kept rows."""
        return np.zeros_like(self._kept) if labels is None else label_codes(labels[self._kept])[0]

    def _labels(self, codes: IntArray) -> NDArray[Any]:
        return self._on_every_row((codes + 1).astype(str).astype(object), None)

    def _on_every_row(self, values: NDArray[Any], gap: Any) -> NDArray[Any]:
        whole = np.full((len(self._with_variables), *values.shape[1:]), gap, values.dtype)
        whole[self._kept] = values
        return whole


def _refuse_identifier(factor: Coded) -> None:
    if factor.n_values == len(factor.codes) > 2:
        raise ValueError(
            Message(quoted(factor.name), " is a factor with another level in every row, so it ")
            + "looks like an identifier. If it holds numbers or dates as text, convert it."
        )


def _classes(variables: Sequence[Coded], units: IntArray) -> tuple[IntArray, tuple[str, ...]]:
    """The combinations of the variables' classes that occur, and their names."""
    each = [variable.classes(units) for variable in variables]
    classes = reduce(crossed, (codes for codes, _ in each))
    firsts = first_places(classes)
    return classes, tuple(", ".join(names[codes[row]] for codes, names in each) for row in firsts)


def _with_predictor(design: Design, variables: Sequence[Coded], order: IntArray) -> Design:
    """`order` takes the variables' rows to the design's."""
    columns, labels, shares = term_contrasts(variables, design.interaction)
    levels = reduce(crossed, (each.levels for each in variables))[order]
    columns = columns[order] - columns.mean(axis=0)
    units = np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), 1)
    name, span = ":".join(each.name for each in variables), term_columns(variables)[order]

    def with_columns(coding: FloatArray, chosen: IntArray) -> Design:
        named = tuple(labels[each] for each in chosen)
        predictor = Predictor(name, levels, coding, shares[chosen], named, units[chosen], span)
        return replace(design, predictor=predictor)

    coding = by_level(columns / units, levels)
    model = with_columns(coding, np.arange(len(coding))).model
    if not len(chosen := distinct_columns(model.pooled(columns), model.nuisance)):
        raise UntestableError(
            "Among the clusters that can be compared, the other terms or the strata determine it. "
            "Leave one of them out."
        )
    design = with_columns(coding[chosen], chosen)
    if (left := design.model.whole.freedom) < FEWEST_RESIDUALS:
        raise UntestableError(
            f"Beside the other terms, it leaves the {design.unit_noun} "
            f"{counted(max(left, 0), 'degree')} of freedom, and the test needs {FEWEST_RESIDUALS}. "
            f"Fit fewer terms, or add {design.unit_noun}: an interaction needs replicates in its "
            "cells."
        )
    return design


def _with_curves(linear: Design, variables: Sequence[Coded]) -> Design:
    """Numbers among the other terms act through splines, unless those would fit the term."""
    model, covariates = linear.model, linear.covariates
    if covariates is None or not linear.adjusted:
        return linear
    cost = model.nuisance.rank
    n_free = min(model.size - model.n_strata + 1, (model.whole.freedom + cost) * 2)
    if not linear.interaction:
        covariates = with_splines(covariates, n_free, cost, UNITS_PER_PRODUCT)
    elif len(variables) > 1:
        covariates = _without_products(covariates, n_free, cost)
    curved = replace(linear, covariates=covariates)
    affordable = curved.model.whole.freedom >= FEWEST_RESIDUALS
    return curved if affordable and (curved.model.weights > 1e-6 * model.weights).all() else linear


def _without_products(covariates: FloatArray, n_units: int, n_linear: int) -> FloatArray:
    """`with_splines` for an interaction, which is itself one of the products."""
    numbers, columns = [each for each in covariates.T if is_continuous(each, covariates)], []
    for number in numbers:
        budget = n_units // len(numbers), n_linear // len(numbers), UNITS_PER_PRODUCT
        columns.append(with_splines(number[:, None], *budget)[:, 1:])
    return np.column_stack([covariates, *columns])


def _why_aliased(variables: Sequence[Coded], given: Sequence[Factors], nuisance: Nuisance) -> str:
    for variable in variables:
        if variable.n_values == 1:
            return Message(quoted(variable.name), " has the same value in every row. Leave it out.")
    others: list[str] = [listed(map(":".join, given))] if given else []
    others += ["the strata"] * nuisance.stratified
    beside = (
        Message(others[0], " and ", others[1])
        if len(others) > 1
        else [*others, "the covariates"][0]
    )
    cause = "Empty cells can do that. " * (len(variables) > 1)
    return (
        Message(
            "It is aliased: it adds nothing to ", beside, ". ", cause, "Leave out one of them. "
        )
        + "Donors or sites that each belong to one group are clusters, not terms or strata."
    )


def _about_overlap(design: Design) -> tuple[Caveat, ...]:
    model = design.model
    share = float((model.weights / np.maximum(model.unadjusted.weights, 1e-300)).max())
    if design.interaction or share >= LITTLE_LEFT:
        return ()
    text = (
        f"The other terms almost determine this one: they leave {100 * share:.2g}% of the "
        "information on it. The test has little power, and rests on extrapolation."
    )
    return (Caveat(text, urgent=True),)


def _about_margins(term: Factors, every: Sequence[Factors]) -> tuple[Caveat, ...]:
    """As in a / b, a term takes in those within it that the formula lacks."""
    present = set(map(frozenset, every))
    within = (part for size in range(1, len(term)) for part in combinations(term, size))
    if not (lacking := [":".join(part) for part in within if frozenset(part) not in present]):
        return ()
    text = Message(
        "The formula lacks ", listed(lacking), ", whose effect counts as part of this term. "
    ) + Message("To test the interaction alone, write ", quoted(" * ".join(term)), ".")
    return (Caveat(text),)


def _about_outer_clusters(variables: list[Coded], levels: list[IntArray]) -> tuple[Caveat, ...]:
    if not levels or level_for(variables, levels) == 0:
        return ()
    text = (
        f"{counted(int(levels[0].max()) + 1, 'outer cluster')} are too few to test this on, so the "
        "units are the inner clusters. The p-value is about these outer ones only: an effect in "
        "them counts even if it averages to nothing over others like them. If that is the "
        "question, give them as strata. If not, add more of them."
    )
    return (Caveat(text, urgent=True),)


def _about_small_cells(design: Design, n_features: int) -> tuple[Caveat, ...]:
    assert design.predictor is not None
    of_cells = design.interaction and design.predictor.is_of_factors and design.clusters is None
    if not of_cells or (fewest := int(design.group_sizes.min())) >= FEWEST_IN_CELL:
        return ()
    text = (
        f"The smallest cell has {counted(fewest, 'row')}. If such cells are much noisier than the "
        "others, and that noise is skewed or lies in a few features, the p-value can be too small."
    )
    return (Caveat(text, urgent=n_features < ENOUGH_FEATURES),)
