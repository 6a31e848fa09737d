"""A result as an R object in this process, through rpy2."""

from typing import Any

from .._analysis.effect.estimate import describe_effect
from .._errors import warn_urgent
from .._inference.caveats import CONVENTIONAL_LEVEL
from .._inference.outcome import Outcome
from .htest import htest_fields
from .render import in_words


def to_r(outcome: Outcome) -> Any:
    try:
        from rpy2 import robjects
    except ImportError as error:
        raise ImportError("to_r needs R and rpy2. Install it with: pip install rpy2") from error

    def vector(value: Any) -> Any:
        if isinstance(value, str):
            return robjects.StrVector([value])
        if not isinstance(value, dict):
            return robjects.FloatVector([value])
        named = robjects.FloatVector(list(value.values()))
        named.names = robjects.StrVector(list(value))
        return named

    of_groups = outcome.sample.design.predictor is None
    effect = describe_effect(outcome, CONVENTIONAL_LEVEL) if of_groups else None
    warn_urgent(effect.caveats if effect else ())
    # Under the caller's converter, R's vectors might come back as arrays.
    with robjects.default_converter.context():
        fields = {name: vector(value) for name, value in htest_fields(outcome).items()}
        fields["data.name"] = vector(in_words(outcome.sample.names.groups))
        if effect and not effect.refusal:
            fields["conf.int"] = robjects.FloatVector(effect.interval)
            fields["conf.int"].do_slot_assign("conf.level", vector(1 - CONVENTIONAL_LEVEL))
        htest = robjects.ListVector(fields)
        htest.rclass = robjects.StrVector(["htest"])
    return htest
