"""Formulas keep the columns that patsy gives them. The splines are built on those columns."""

import numpy as np
import pytest

from tmmd._input.formulas import model_matrix, variables_in

RNG, N = np.random.default_rng(0), 40
VARIABLES = {
    "age": RNG.uniform(20, 70, N),
    "dose": RNG.uniform(1, 5, N),
    "body mass": RNG.normal(size=N),
    "k": 1.0 + np.arange(N) % 3,
    "sex": RNG.choice(["f", "m"], N).astype(object),
    "site": RNG.choice(["n", "s", "e"], N).astype(object),
}
CONTRASTS = [
    "Sum", "Sum('e')", "Sum(omit=1)", "Treatment('s')", "Treatment(reference=-1)", "Helmert",
    "Diff", "Poly", "levels=['s', 'n', 'e']", "[[1], [2], [4]]",
    "ContrastMatrix([[1], [2], [4]], ['a'])",
]  # fmt: skip
FORMULAS = [
    "age * sex + np.log(dose) + C(k) + Q('body mass')", "(age + sex + site) ** 2", "site / age",
    "0 + sex", "age:sex", "I(age > 40):dose", "age > 40", "dose:(sex == 'm')", "age + k % 2",
    "np.where(age > 40, 'a', 'b')", "I((age - age.mean()) / age.std())", "scale(age)",
    "center(age):dose", "C(k, Treatment(2))", "bs(age, df=4)", "I(2 * cr(age, df=4))",
    "cc(age, df=4)", "te(cr(age, df=3), cr(dose, df=3), constraints='center')",
    *(f"C(site, {contrast}) {operator} age" for contrast in CONTRASTS for operator in "*:"),
    "C(site, Sum) + C(site, Sum):age",
]  # fmt: skip


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_columns_are_those_of_patsy(formula):
    design = pytest.importorskip("patsy").dmatrix(formula, VARIABLES)
    expected = np.asarray(design)[:, np.array(design.design_info.column_names) != "Intercept"]
    found = model_matrix(formula, VARIABLES, N)
    in_any_order = (m[:, np.argsort(np.cos(np.arange(N)) @ m)] for m in (found, expected))
    np.testing.assert_allclose(*in_any_order, atol=1e-10)


def test_variables_come_as_written_and_functions_are_none():
    formula = "site:np.log(age) + C(k, Sum) + Q('body mass') + scale + typo"
    expected = ["site", "age", "k", "body mass", "scale", "typo"]
    assert variables_in(formula, list(VARIABLES)) == expected


def test_levels_that_leave_one_out_are_refused():
    with pytest.raises(ValueError, match="lack 'e'"):
        model_matrix("C(site, levels=['s', 'n'])", VARIABLES, N)
