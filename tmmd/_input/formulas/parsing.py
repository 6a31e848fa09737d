"""From what the user typed to formulaic's terms, or to the remedy for a slip."""

import ast
import keyword
import re
from collections.abc import Collection
from functools import partial
from itertools import groupby
from typing import Any
from unicodedata import normalize

from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.algos import tokenize

from ..._errors import quoted
from ..._messages import Message

# Python's operators that mean nothing in a formula, and so need no I() around them.
PYTHON_OPERATORS = {"<", "<=", ">", ">=", "==", "!=", "//"}
# The names that a formula may use without calling them.
NOT_VARIABLES = {"np", "contr", "Treatment", "Sum", "Helmert", "Diff", "Poly"}
# The only keywords that an expression can hold. Any other, such as `class`, is a column's name.
IN_EXPRESSIONS = {"and", "or", "not", "in", "is", "if", "else", "for", "None", "True", "False"}
STRING = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
OPERATOR = re.compile(r"[-+*/:^|<>=%~(),&]")
CALL = re.compile(r"\w+\((\w+)\)")

RANDOM_EFFECT = "tmmd fits no random effects: give the donor, school or litter as clusters instead."
# What other packages' formulas call, and what to do here.
FOREIGN = {
    **dict.fromkeys(("Error", "cluster", "frailty"), RANDOM_EFFECT),
    **dict.fromkeys(("factor", "as.factor"), "Write C() for a factor."),
    **dict.fromkeys(("s", "ns", "offset", "Condition"), "Write the variable alone."),
    "strata": "Give it as strata instead.",
}


def variables_in(formula: str, known: list[Any]) -> list[Any]:
    """The variables in a formula, as written. A name that is not called must be one."""
    names = [name for factor in _factors(formula, known) for name in _names_in(factor)]
    return [name for name in dict.fromkeys(names) if name in known or name not in NOT_VARIABLES]


def declared_factors(formula: str, known: list[Any]) -> list[str]:
    """The variables that are inside C()."""
    declared = (factor for factor in _factors(formula, known) if factor.expr.startswith("C("))
    return [name for factor in declared for name in _names_in(factor)]


def as_written(code: str) -> str:
    """Without the Q() around unusual names."""
    return re.sub(rf"\bQ\(({STRING})\)", lambda found: ast.literal_eval(found[1]), code)


def parsed(formula: str, known: Collection[Any], ordering: Any) -> Any:
    names = [name for name in known if isinstance(name, str)]
    one_sided = DefaultFormulaParser(feature_flags=DefaultFormulaParser.FeatureFlags.NONE)
    try:
        text = _with_conditions_wrapped(_right_side(_with_names_quoted(formula, names), formula))
        return Formula(text, _ordering=ordering, _parser=one_sided)
    except (FormulaicError, SyntaxError) as error:
        parts = re.split(r"\s*[,;&]\s*|\s+(?:and\s+)?", formula.strip())
        if len(parts) > 1 and set(parts) <= set(names):
            remedy = "Join the names with +, as in " + quoted(" + ".join(parts)) + "."
        else:
            remedy = (
                "In a formula, join terms with +, put arithmetic inside I(), and write an unusual "
                "name as Q('my name')."
            )
        raise ValueError(
            Message("covariates is ", quoted(formula), ", which is neither a column's name nor a ")
            + Message("formula such as 'age + sex'. ", remedy)
        ) from error


def _factors(formula: str, known: list[Any]) -> list[Any]:
    return [factor for term in parsed(formula, known, "none") for factor in term.factors]


def _with_names_quoted(formula: str, names: list[str]) -> str:
    """With Q() around each column that Python could not read, or would respell, as it does µ."""
    respelt = {normalize("NFKC", name): name for name in names} | {name: name for name in names}
    words = re.findall(r"\w+", formula)
    meant = {word: respelt.get(word, respelt.get(normalize("NFKC", word))) for word in words}
    unusual = {w: n for w, n in meant.items() if n and not (_is_plain(w) and _is_plain(n))}
    unusual |= {name: name for name in names if name in formula and not _is_plain(name, names)}
    spellings = "|".join(map(re.escape, sorted(unusual, key=len, reverse=True))) or "(?!)"
    pattern = rf"{STRING}|`([^`]+)`|(?<![\w.])({spellings})(?![\w.(])"
    return re.sub(pattern, partial(_quoted_name, unusual), formula)


def _is_plain(name: str, names: Collection[str] = ()) -> bool:
    """Whether it can stay as it is. So can a number, and log(dose) if there is a dose."""
    if (call := CALL.fullmatch(name)) and call[1] in names:
        return True
    if keyword.iskeyword(name):
        return name in IN_EXPRESSIONS
    readable = name.isidentifier() and normalize("NFKC", name) == name
    return readable or not any(map(str.isalpha, name))


def _quoted_name(unusual: dict[str, str], found: re.Match[str]) -> str:
    backticked, bare = found.groups()
    if bare is not None and OPERATOR.search(bare):
        raise ValueError(
            Message("In covariates, ", quoted(bare), " is the name of a column, but a formula ")
            + f"reads it as an expression. For the column, write Q({bare!r}). For the expression, "
            "change its spacing."
        )
    name = backticked or unusual.get(bare)
    return found[0] if name is None else f"Q({name!r})"


def _right_side(text: str, formula: str) -> str:
    """Also the one look for what belongs to other packages' formulas."""
    text = text.strip().removeprefix("~")
    # formulaic would take % for the start of %in%.
    for token in tokenize(text.replace("%", "<")):
        kind, function = token.kind.value, token.token.partition("(")[0]
        if kind == "operator" and "~" in token.token:
            raise ValueError(
                "covariates takes only the right side of a formula, as in 'age + sex', not "
                + Message(quoted(formula), ". To negate a boolean, write I(~flag).")
            )
        if kind == "operator" and "|" in token.token:
            start = "covariates is " + quoted(formula) + ", where | would mark a random effect. "
            raise ValueError(start + RANDOM_EFFECT + " If you meant 'or', put it inside I().")
        if kind == "python" and function in FOREIGN:
            raise ValueError(f"A formula in covariates has no {function}(). {FOREIGN[function]}")
    return text


def _with_conditions_wrapped(text: str) -> str:
    def is_python(token: Any) -> bool:
        return token.kind.value not in ("operator", "context") or token.token in PYTHON_OPERATORS

    tokens = tokenize(text.replace("%", "<"))
    runs: list[list[Any]] = [list(run) for _, run in groupby(tokens, is_python)]
    for run in reversed(runs):
        if any(token.token in PYTHON_OPERATORS for token in run[1:]):
            start, end = run[0].source_start, run[-1].source_end + 1
            text = f"{text[:start]}I({text[start:end]}){text[end:]}"
    return text


def _names_in(factor: Any) -> list[str]:
    if factor.eval_method.value == "lookup":
        return [factor.expr]
    nodes = list(ast.walk(ast.parse(factor.expr, mode="eval")))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    called = [call.func for call in calls]
    quotes = [call.args[0] for call in calls if ast.unparse(call.func) == "Q" and call.args]
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return names + [str(each.value) for each in quotes if isinstance(each, ast.Constant)]
