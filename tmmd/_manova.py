"""A test of each term of a formula."""

from typing import Any, Literal

from ._design.terms import TermReader
from ._errors import warn_urgent
from ._inference.arguments import (
    KernelLike,
    MethodLike,
    MetricLike,
    TruncationLike,
    by_step,
    intake,
)
from ._inference.options import resolve, seed_of
from ._inference.terms import run_terms, shared_caveats
from ._input.factorial import read_factorial
from ._result import TwoSampleResult
from ._result.terms import ManovaResult
from ._types import NanPolicyOrKeep, Seed


def manova(
    data: Any,
    formula: str,
    variables: Any = None,
    *,
    strata: Any = None,
    clusters: Any = None,
    covariates: Any = None,
    features: Any = None,
    layer: str | None = None,
    use_rep: str | None = None,
    truncation: TruncationLike = "default",
    kernel: KernelLike = "auto",
    metric: MetricLike = None,
    method: MethodLike = "auto",
    n_resamples: int | None = None,
    standardize: bool = False,
    n_landmarks: int | Literal["auto"] | None = "auto",
    nan_policy: NanPolicyOrKeep = "raise",
    rng: Seed = None,
) -> ManovaResult:
    """Test each term of a formula: factors, gradients such as a dose, and interactions.

    Each term is tested given all the others that do not contain it. A factor is tested as by
    `k_sample`. A number or an ordered factor is a gradient: its test is strongest for a trend in
    location, and also sees a U shape and a trend in spread. An interaction is a test of means, on
    the scale given or in the metric's embedding.

    Parameters
    ----------
    data : array_like
        As for `k_sample`.
    formula : str
        A right side, such as ``"genotype * diet + age"``. It is evaluated as Python code. Write
        ``C(batch)`` for a factor that is coded by numbers.
    variables : table or dict, optional
        Where names are looked up, matched to the rows as labels are. Names that it lacks are
        those of the data's own columns, which are then not features.
    strata : array_like or str, optional
        Each row's batch or block. Every term is tested within strata.
    clusters : array_like, str or list of str, optional
        Each row's patient, cage or site. A term may vary between clusters or within them. Several
        names, such as ``["litter", "pup"]``, are nested levels, of which each term takes the
        outermost that it needs.
    covariates : table, vector, list of str, or str, optional
        Further terms to adjust for, which are not tested.
    features, layer, use_rep, metric, nan_policy
        As for `k_sample`. A row that is omitted is omitted for every term.
    truncation, kernel, method, n_resamples, standardize, n_landmarks, rng
        As for `k_sample`. Every term has the same seed.

    Returns
    -------
    ManovaResult
        With ``table``, ``summary()``, ``methods()`` and ``plot()``. ``result["age"]`` is that
        term's own result, whose ``feature_tests()`` names the features that follow it.

    See Also
    --------
    k_sample : The test of one factor.

    Examples
    --------
    >>> import numpy as np, tmmd
    >>> rng = np.random.default_rng(0)
    >>> mice = {"diet": ["chow", "fat"] * 30, "age": rng.uniform(8, 80, 60)}
    >>> genes = rng.normal(size=(60, 20))
    >>> genes[:, 3] += mice["age"] / 10
    >>> result = tmmd.manova(genes, "diet * age", mice, rng=0)
    >>> (result.table.pvalue < 0.01).to_dict()
    {'diet': False, 'age': True, 'diet:age': False}
    >>> result["age"].feature_tests()["change"].head(1).to_dict()
    {3: 'up'}
    """
    _, planning, reading = by_step(locals())
    from ._report.terms import TermRow

    reading |= intake(resolve(**planning), nan_policy)
    policy, _ = reading.pop("nan_policy"), reading.pop("rng")
    reader = TermReader(read_factorial(data, metric=planning["metric"], **reading), policy)
    rows, results, caveats = {}, {}, {}
    for test in run_terms(reader, planning, seed_of(method, rng)):
        rows[test.name], results[test.name] = TermRow.of(test), TwoSampleResult(test.outcome)
        caveats[test.name] = list(test.outcome.caveats)
    warn_urgent(shared_caveats(caveats))
    return ManovaResult(formula.strip().removeprefix("~").strip(), rows, results)
