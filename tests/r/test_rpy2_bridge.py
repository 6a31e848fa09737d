import sys

import numpy as np
import pytest

import tmmd

robjects = pytest.importorskip("rpy2.robjects")
r = robjects.r

r("""
set.seed(1)
draw <- function(n) matrix(sample(9L, 3 * n, TRUE), n, dimnames = list(NULL, c("a", "b", "c")))
x <- draw(25)
y <- draw(22) + 1L
""")
X, Y = (np.reshape(list(r(name)), (3, -1)).T for name in "xy")


def needs(package):
    if not r(f"(requireNamespace('{package}', quietly = TRUE))")[0]:
        pytest.skip(f"needs the R package {package}")


@pytest.mark.parametrize(
    "form",
    [
        "{}",
        "{} + 0",
        "as.data.frame({})",
        "Matrix::Matrix({}, sparse = TRUE)",
        "Matrix::Matrix({}, sparse = FALSE)",
    ],
)
def test_r_objects_keep_their_rows_and_names(form):
    if "Matrix" in form:
        needs("Matrix")
    result = tmmd.two_sample(r(form.format("x")), r(form.format("y[, 3:1]")), truncation=2)
    assert tuple(result) == pytest.approx(tuple(tmmd.two_sample(X, Y, truncation=2)), rel=1e-10)
    assert sorted(result.feature_contributions().index) == ["a", "b", "c"]


def test_vectors_are_one_feature():
    found = tmmd.two_sample(r("x[, 1]"), r("y[, 1]"), truncation=1)
    assert tuple(found) == tuple(tmmd.two_sample(X[:, 0], Y[:, 0], truncation=1))


def test_the_callers_converter_changes_nothing():
    from rpy2.robjects import pandas2ri

    x, y = r("as.data.frame(x)"), r("y")
    with (robjects.default_converter + pandas2ri.converter).context():
        htest = tmmd.two_sample(x, y, truncation="full", rng=0).to_r()
    assert htest.rx2("p.value")[0] == tmmd.two_sample(X, Y, truncation="full", rng=0).pvalue


@pytest.mark.parametrize("values", ["x", "x > 4", "x + 0"])
@pytest.mark.parametrize("form", ["identity", "as.data.frame"])
def test_na_stays_missing(values, form):
    x = r(f"{form}(`rownames<-`(replace({values}, cbind(4, 2), NA), paste0('s', 1:25)))")
    with pytest.raises(ValueError, match=r"In x, row 3 .*named 's4', column 'b' is missing"):
        tmmd.two_sample(x, r("y"))
    assert tmmd.two_sample(x, r("y"), nan_policy="omit", rng=0).n_omitted == (1, 0)


@pytest.mark.parametrize("column", ["factor(x[, 1])", "'text'", "Sys.Date()"])
def test_a_label_column_is_named(column):
    x, y = r(f"data.frame(x, label = {column})"), r("data.frame(y, label = 1)")
    with pytest.raises(TypeError, match="column 'label' is not numeric"):
        tmmd.two_sample(x, y, truncation=1)
    with pytest.raises(TypeError, match=r"Column 'label' holds .* but numbers in y"):
        tmmd.two_sample(x, y)


def test_a_factor_is_not_read_as_its_codes():
    with pytest.raises(TypeError, match="R factor that does not hold numbers"):
        tmmd.two_sample(r("factor(x[, 1])"), r("y[, 1]"), truncation=1)
    with pytest.raises(TypeError, match=r"holds categories in x, .* but numbers in y"):
        tmmd.two_sample(r("factor(x[, 1])"), r("y[, 1]"))


def test_strata_go_by_label_and_keep_na():
    sx, sy = (
        r("factor(rep_len(c('p', 'q'), 25))"),
        r("factor(rep_len(c('p', 'q'), 22), c('q', 'p'))"),
    )
    expected = tmmd.two_sample(X, Y, strata=(np.arange(25) % 2, np.arange(22) % 2), rng=0)
    assert tuple(tmmd.two_sample(X, Y, strata=(sx, sy), rng=0)) == tuple(expected)
    for labels in ("c(NA, rep_len(1:2, 24))", "c(NA, rep_len(c('1', '2'), 24))"):
        with pytest.raises(ValueError, match="label in strata is missing"):
            tmmd.two_sample(X, Y, strata=(r(labels), r("rep_len(1:2, 22)")))


@pytest.mark.parametrize(
    "column",
    [
        "as.Date('2020-01-01') + days",
        "as.POSIXct('2020-01-01', tz = 'CET') + 86400 * days",
        "as.difftime(24 * days, units = 'hours')",
    ],
)
def test_dates_are_days_as_features_and_as_covariates(column):
    r("days <- replace(x[, 1]^2, 3, NA)")
    days, groups = np.array(r("days")), np.arange(25) % 2
    options = {"truncation": "full", "n_resamples": 19, "nan_policy": "omit", "rng": 0}
    frame = r(f"data.frame(b = x[, 2], when = {column})")
    found = tmmd.k_sample(frame, groups, metric="gower", **options)
    expected = tmmd.k_sample(np.c_[X[:, 1], days], groups, metric="gower", **options)
    assert tuple(found) == pytest.approx(tuple(expected))
    found = tmmd.k_sample(frame, groups, covariates="when", **options)
    expected = tmmd.k_sample(X[:, 1], groups, covariates=days, **options)
    assert tuple(found) == pytest.approx(tuple(expected))


def test_to_r_is_an_htest():
    result = tmmd.two_sample(X, Y, rng=0)
    htest = result.to_r()
    assert list(htest.rclass) == ["htest"]
    assert (htest.rx2("statistic")[0], htest.rx2("p.value")[0]) == tuple(result)
    assert htest.rx2("estimate")[0] == result.effect_size
    assert tuple(htest.rx2("conf.int")) == pytest.approx(result.conf_int())
    printed = "\n".join(r("function(h) capture.output(print(h))")(htest))
    assert "data:  x and y" in printed
    assert "95 percent confidence interval" in printed
    needs("broom")
    assert r("function(h) broom::tidy(h)$p.value")(htest)[0] == result.pvalue


def test_to_r_without_rpy2_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(ImportError, match="pip install rpy2"):
        tmmd.two_sample(X, Y, truncation=1).to_r()


def test_untruncated_statistic_matches_kernlab():
    needs("kernlab")
    bandwidth = 5.0
    gram = r(f"""
        rbf <- kernlab::rbfdot(sigma = 1 / {bandwidth}^2)
        within <- function(z) {{
            k <- kernlab::kernelMatrix(rbf, z + 0)
            (sum(k) - sum(diag(k))) / (nrow(z) * (nrow(z) - 1))
        }}
        within(x) + within(y) - 2 * mean(kernlab::kernelMatrix(rbf, x + 0, y + 0))
    """)[0]
    options = {"truncation": "full", "kernel": tmmd.Gaussian(bandwidth), "rng": 0}
    assert tmmd.two_sample(r("x"), r("y"), **options).statistic == pytest.approx(47 * gram, 1e-10)


def test_untruncated_statistic_matches_kmmd():
    """kmmd's first statistic is the root of the biased estimate, whose bias has a closed form."""
    needs("kernlab")
    root = r("""
        found <- kernlab::kmmd(x[1:22, ] + 0, y + 0, kpar = list(sigma = 0.04))
        found@mmdstats[1]
    """)[0]
    kernel = tmmd.Gaussian(5)
    bias = sum((1 - kernel(z, z).mean()) / 21 for z in (X[:22], Y))
    result = tmmd.two_sample(X[:22], Y, truncation="full", kernel=kernel, rng=0)
    assert result.effect_size == pytest.approx(root**2 - bias, rel=1e-10)
