"""What is public stays public. Add to public_interface.txt; never change or remove a line.

Names may be added, and so may arguments that have a default and move no positional one.
"""

import inspect
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import tmmd

PINNED = Path(__file__).with_name("public_interface.txt")
R_PACKAGE = Path(__file__).parents[1] / "r-wrapper"
# "auto" names one recipe for ever, so the default needs a name of its own to move on.
PERMITTED_DEFAULTS = {("truncation", "'auto'", "'default'"), ("truncation", '"auto"', '"default"')}
# R's plots choose their usual panels by the result, as Python's do.
PERMITTED_DEFAULTS |= {("which", 'c("scores","null","evidence","spectrum")', "NULL")}


def returned_classes():
    """Users get these from us, and never construct them."""
    x, y = np.random.default_rng(0).normal(size=(2, 30, 2))
    result = tmmd.two_sample(x, y + 1, truncation="full", rng=0)
    return {
        "TwoSampleResult": tmmd.TwoSampleResult,
        "PerturbationResult": type(result.perturbation([1.0])),
        "ManovaResult": type(tmmd.manova(x, "dose", {"dose": y[:, 0]}, n_resamples=9, rng=0)),
        "Summary": type(result.summary()),
        "DispersionResult": type(result.dispersion()),
        "Interval": type(result.conf_int()),
        "Dataset": tmmd.datasets.Dataset,
    }


def signature(function):
    found = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def attributes(name, cls):
    inherited = set(dir(tuple)) | set(dir(Warning))
    for attribute in sorted({*dir(cls), *getattr(cls, "__dataclass_fields__", ())} - inherited):
        if not attribute.startswith("_"):
            value = getattr(cls, attribute, None)
            yield f"{name}.{attribute}{signature(value) if inspect.isfunction(value) else ''}"


def lines(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield from lines(value)
        elif value in (tmmd.TwoSampleResult, tmmd.datasets.Dataset, tmmd.TMMDWarning):
            yield path
        else:
            yield path + (signature(value) if callable(value) else "")
            yield from attributes(path, value) if inspect.isclass(value) else ()


def python_interface():
    returned = [line for item in returned_classes().items() for line in attributes(*item)]
    return [*lines(tmmd), *returned]


def arguments(text):
    """The arguments of a signature, from just after its opening bracket to the closing one."""
    found, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|#[^\n]*|\S""", text):
        depth += (token in "([{") - (token in ")]}")
        if depth < 0:
            break
        if token == "," and depth == 0:
            found.append("")
        elif not token.startswith("#"):
            found[-1] += token
    return [argument for argument in found if argument]


def r_interface():
    """The exports, and the formal arguments of those and of the S3 methods that we define."""
    namespace = (R_PACKAGE / "NAMESPACE").read_text()
    source = "\n".join(file.read_text(encoding="utf-8") for file in R_PACKAGE.glob("R/*.R"))
    exports = re.findall(r"^export\((.*)\)", namespace, re.MULTILINE)
    methods = re.findall(r'^S3method\("?(.*?)"?,(.*)\)', namespace, re.MULTILINE)
    yield from (f"tmmd::{name}" for name in exports)
    for name in [*exports, *map(".".join, methods)]:
        if start := re.search(rf"^`?{re.escape(name)}`? <- function\(", source, re.MULTILINE):
            yield f"tmmd:::{name}({', '.join(arguments(source[start.end() :]))})"


class Parameter(NamedTuple):
    position: int | None
    by_name: bool
    default: str | None


def parameters(text):
    found, positional = {}, True
    for argument in arguments(text):
        name, _, default = argument.partition("=")
        positional = positional and not name.startswith(("*", "..."))
        if name == "/":
            found = {key: each._replace(by_name=False) for key, each in found.items()}
        elif name != "*":
            found[name] = Parameter(len(found) if positional else None, True, default or None)
    return found


def signature_breaks(pinned, today):
    old, new = parameters(pinned), parameters(today)
    for name, was in old.items():
        now = new.get(name)
        if now is None:
            yield f"lost {name}"
        elif (was.position, was.by_name) != (now.position, now.by_name):
            yield f"moved {name}"
        elif (
            was.default != now.default
            and (name, was.default, now.default) not in PERMITTED_DEFAULTS
        ):
            yield f"changed the default of {name}"
    if [name for name in new if name in old] != [name for name in old if name in new]:
        yield "reordered its arguments"
    for name, now in new.items():
        if name not in old and now.default is None and not name.startswith(("*", "...")):
            yield f"requires {name}"


def breaks(pinned, today):
    """How the lines of `today` could break code that was written for those of `pinned`."""
    current = {name: rest for name, _, rest in (line.partition("(") for line in today)}
    for name, _, rest in (line.partition("(") for line in pinned):
        if name not in current:
            yield f"{name} is lost"
        elif bool(rest) != bool(current[name]):
            yield f"{name} changed between a function and a value"
        else:
            yield from (f"{name} {each}" for each in signature_breaks(rest, current[name]))


@pytest.mark.filterwarnings("ignore::tmmd.TMMDWarning")
def test_the_pinned_interface_is_kept():
    pinned = PINNED.read_text(encoding="utf-8").splitlines()
    assert list(breaks(pinned, [*python_interface(), *r_interface()])) == []


@pytest.mark.parametrize(
    ("pinned", "today"),
    [
        ("f(x, *, a=1, b=2)", "f(x, *, a=1, new=(1, ')'), b=2)"),
        ("f(x, a=1)", "f(x, a=1, new=None, **options)"),
        ("f(*, truncation='auto')", "f(*, truncation='default')"),
        ('f(x, ..., truncation="auto")', 'f(x, ..., new=c(1, 2), truncation="default")'),
    ],
)
def test_the_interface_may_grow(pinned, today):
    assert list(breaks([pinned], [today, "new_name(x)"])) == []


@pytest.mark.parametrize(
    ("pinned", "today", "complaint"),
    [
        ("f(x)", "g(x)", "f is lost"),
        ("f", "f(self)", "f changed between a function and a value"),
        ("f(x, *, a=1)", "f(x)", "f lost a"),
        ("f(x, **options)", "f(x)", "f lost **options"),
        ("f(x, y)", "f(y, x)", "f moved x"),
        ("f(x, a=1)", "f(x, new=0, a=1)", "f moved a"),
        ("f(x, a=1)", "f(x, *, a=1)", "f moved a"),
        ("f(x, a=1)", "f(x, ..., a=1)", "f moved a"),
        ("f(x)", "f(x, /)", "f moved x"),
        ("f(*, a=1, b=2)", "f(*, b=2, a=1)", "f reordered its arguments"),
        ("f(x)", "f(x, *, new)", "f requires new"),
        ("f(a=1)", "f(a)", "f changed the default of a"),
        ("f(kernel='auto')", "f(kernel='default')", "f changed the default of kernel"),
        ("f(truncation='auto')", "f(truncation='full')", "f changed the default of truncation"),
    ],
)
def test_a_break_is_refused(pinned, today, complaint):
    assert complaint in breaks([pinned], [today])


def test_everything_public_is_documented():
    modules = (tmmd, tmmd.baselines, tmmd.datasets, tmmd.power, tmmd.simulation)
    public = [getattr(module, name) for module in modules for name in module.__all__]
    public += [v for k, v in vars(tmmd.TwoSampleResult).items() if not k.startswith("_")]
    assert [each for each in public if not each.__doc__] == []
