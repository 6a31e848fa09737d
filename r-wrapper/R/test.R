#' Test whether groups differ in distribution
#'
#' Tests whether two or more groups come from the same distribution. They are compared along the
#' leading eigen-directions of their pooled Gram matrix: the truncated maximum mean discrepancy
#' (MMD) of Cui, Li and Song. The default joins it with statistics that see other kinds of
#' difference, and calibrates their combination exactly.
#'
#' Long runs show a progress bar, and can be interrupted. Errors have the class `"tmmd_error"`,
#' and warnings `"tmmd_warning"`.
#'
#' @section Matching by name:
#' Where rows and their labels both have names, they are matched by name: the row names of `data`,
#' or the names of a vector of groups, strata, clusters, covariates or `subset`. A `dist` goes by
#' its labels. The labels may cover more rows. Names that match only in part are an error, or a
#' warning if nothing is out of place; where incomplete rows are dropped, so are rows that the
#' labels lack. `0101` finds `101`. Automatic row numbers are not names.
#' To go by position, remove the names.
#'
#' @section Missing values:
#' A value is missing if [is.na()] says so, if SPSS declares its code missing (haven's `na_values`
#' and `na_range`), or if it is text that is empty or only spaces. A group, stratum or cluster with
#' value labels goes by those labels.
#'
#' @section Bioconductor:
#' A `SummarizedExperiment`, `ExpressionSet`, `EList` or `DGEList` has genes in rows, and its sample
#' table holds the labels: write `test(se ~ group)` or `test(. ~ group, se)`. The assay is
#' `logcounts` if there is one, and otherwise the first (`exprs` in an `ExpressionSet`).
#' `test(counts ~ group, se)` chooses another. Nothing is normalised, and weights are not used.
#'
#' @param x,y Independent observations in rows and features in columns: matrices, data frames,
#'   vectors or `Matrix` objects; or Bioconductor's containers. Columns are matched by name if both
#'   have names. A wide sparse matrix is never made dense whole. The default test also takes
#'   factors, text and dates; one that identifies the rows or determines the group is an error.
#' @param formula `response ~ group`, or `response ~ group | batch` to compare within strata;
#'   `| batch + site` and `| site/plot` cross two factors.
#'   The response is a matrix, a data frame, a `dist`,
#'   `cbind(a, b)`, or `.` for the columns of `data` that are not labels or covariates. The group
#'   has two or more levels; of two, the first is `x` and the second `y`.
#' @param data A data frame, list or Bioconductor container that holds the formula's variables.
#' @param subset The rows to use, for example to choose two of several groups.
#' @param na.action What to do with incomplete rows, such as [na.omit]. By default this is left to
#'   `nan_policy`, so nothing is dropped unless you ask.
#' @param ... For a formula, the options of the default method. A misspelt one is an error.
#' @param truncation How many directions to compare.
#'   * `"default"` resolves to a recipe, whose name the result keeps: `"omnibus-2"`; `"distance-2"`
#'     with a `metric`; or `"auto"` with your own `kernel`. Use it unless you have a reason not to.
#'   * `"omnibus"` was the default of version 0.2.
#'   * `"auto"` combines MMD statistics of the data as given.
#'   * A whole number d is the paper's TMMD(d). With several kernels their statistics are summed,
#'     and a vector gives each its own d.
#'   * `"split"` or [split_truncation()] chooses d on part of the data, and tests on the rest.
#'   * `"full"` is the untruncated MMD.
#' @param kernel `"gaussian"`, `"laplacian"` or `"imq"`, with the median bandwidth; one of the
#'   [kernels]; a function from two matrices to the Gram block between their rows; or a list of
#'   these, whose names label the functions. `"auto"` is a recipe's own kernels, and otherwise
#'   Gaussian.
#' @param metric The distance on which the kernels are built: one of SciPy's names, such as
#'   `"braycurtis"`, `"jaccard"` or `"cosine"`; `"hellinger"` or `"aitchison"`; or a function from
#'   two rows to a number. `"gower"` takes a data frame of numbers, factors, ordered factors and
#'   logicals, and allows `NA` in them, so no row is dropped for such a gap. `"precomputed"` says
#'   that a formula's response is a square matrix of distances; a `dist` needs no option.
#'   `"jaccard"` (of presences) and `"canberra"` (a sum) are not vegan's, and warn of it.
#' @param method How the p-value is obtained: by `"permutation"`, which is exact; from the
#'   `"asymptotic"` weighted chi-squared law; or by a `"bootstrap"` from that law, as in the paper.
#'   `"auto"` is asymptotic for a whole or split truncation, and permutation otherwise.
#' @param n_resamples The number of permutations or bootstrap draws; 999 by default. The p-value
#'   cannot be below `1 / (n_resamples + 1)`.
#' @param strata `list(sx, sy)`: a batch or pair label for each row of `x` and of `y`.
#'   Groups are then compared, and permuted, within strata only. With a formula, it can also be
#'   written as `clusters` is.
#' @param clusters The donor, school or litter of each row, which then is the unit of the test. With
#'   a formula it is looked up in `data`: `donor`, `"donor"`, `~ school/class` or a vector. With
#'   two samples it is `list(cx, cy)`. A label that is in several groups is one cluster. If one
#'   group's clusters are larger, rows are set aside at random until the sizes match.
#' @param covariates What to adjust for. With a formula: `~ age + sex`, names of columns, or a
#'   table. With two samples: `list(zx, zy)`, two vectors or tables. There are no random effects:
#'   in place of `(1 | id)`, give `clusters = id`. Factors whose cells hold several groups give an
#'   exact test, and other covariates an approximate one. If factors determine the groups, the test
#'   is of their interaction, for means only.
#' @param standardize Whether to give every feature mean 0 and variance 1 over the pooled rows. With
#'   strata, the variance is that within them.
#' @param n_landmarks The number of rows on which the kernel is approximated (Nystrom's method).
#'   `"auto"` is exact up to 5,000 pooled rows. `NULL` insists on the exact test.
#' @param nan_policy On a missing value: `"raise"` an error, `"omit"` its row, or `"propagate"` it
#'   to the result. The default test can also `"keep"` gaps in the features: it then tests the
#'   observed values, and whether the gaps differ.
#' @param seed By default a seed is drawn from R's generator, so [set.seed()] makes a test
#'   repeatable. Give one to replay a result, or to match Python's `rng`.
#'
#' @return A list of class `c("tmmd_test", "htest")`. It holds the data, so its methods still work
#'   after [saveRDS()].
#'   \item{statistic}{N times the unbiased squared MMD, summed over kernels. For a recipe, the
#'     combination of the members' p-values: -log10 of their harmonic mean (HMP).}
#'   \item{parameter}{The number of directions over all kernels; for a recipe, of members.}
#'   \item{p.value}{Never 0.}
#'   \item{estimate}{The effect size; see [effect_size()].}
#'   \item{r_squared, auc}{The share of the squared distances that lies between the groups, as in
#'     PERMANOVA, and how well [witness()] tells the groups apart (0.5 by chance). They are computed
#'     each time that you ask, with `$` or `[[`.}
#'   \item{null.value, alternative, method, data.name}{As for any `htest`.}
#'   \item{nobs, n_omitted}{The rows of each group that were used, and that `nan_policy` dropped.}
#'   \item{n_clusters}{The number of clusters, if there were any.}
#'   \item{na.action}{The rows that `na.action` dropped, if any.}
#'   \item{members}{A data frame of the statistics that were summed or combined. A `truncation` of
#'     `Inf` is every direction, and `capped` lowers the leading eigenvalues to the tenth. Each
#'     p-value is that member's alone: report the test's. `view` is the form of the data that it
#'     reads, `sees` what it looks for, and `weight` and `evidence` its shares of the combination
#'     before and after seeing the data.}
#'   \item{truncation}{The number of directions for each kernel, the recipe's name, or `"full"`.}
#'   \item{kernels}{The kernels, with the bandwidths that were used.}
#'   \item{snr}{For a split, each candidate's signal-to-noise ratio on the training part.}
#'   \item{n_landmarks}{The number of landmarks, or `NULL` if the test was exact.}
#'   \item{settings}{Arguments that replay the test, its seed included.}
#'   \item{state}{For tmmd's own use.}
#' @references Cui R, Li Y, Song X (2025). Kernel Two-Sample Testing via Directional Components
#'   Analysis. arXiv:2508.08564. <https://arxiv.org/abs/2508.08564>
#' @seealso [summary.tmmd_test()], [pairwise()], [feature_tests()], [witness()], [scan_tests()]
#' @examplesIf tmmd:::has_python()
#' khan <- load_study("khan")
#' set.seed(1)
#' result <- test(expr ~ group, khan, subset = group %in% c("EWS", "RMS"))
#' result
#' result$members
#'
#' # Two matrices, the paper's TMMD(5), and a replay from the recorded settings
#' x <- khan$expr[khan$group == "EWS", ]
#' y <- khan$expr[khan$group == "RMS", ]
#' test(x, y, truncation = 5)
#' do.call(test, c(list(x, y), result$settings))$statistic
#'
#' # Three groups; plants as the units; a covariate; distances; mixed types
#' test(. ~ Species, iris)$r_squared
#' test(uptake ~ Treatment | Type, CO2, clusters = Plant)
#' test(cbind(mpg, hp) ~ am, mtcars, covariates = ~wt)
#' test(dist(USArrests, "manhattan") ~ state.region)
#' test(. ~ wool, warpbreaks)
#' test(. ~ Month, airquality, nan_policy = "keep")
#'
#' # Within strata, and with a kernel of your own
#' test(len ~ supp | dose, ToothGrowth)
#' test(cbind(mpg, wt) ~ am, mtcars, kernel = list(linear = tcrossprod), truncation = 1)
#' @export
test <- function(x, ...) UseMethod("test")

#' @rdname test
#' @export
test.default <- function(x, y, ..., truncation = "default", kernel = "auto", metric = NULL,
                         method = "auto", n_resamples = NULL, strata = NULL, clusters = NULL,
                         covariates = NULL, standardize = FALSE, n_landmarks = "auto",
                         nan_policy = "raise", seed = NULL) {
  refuse_dots(...)
  given <- as_given(environment())
  input <- read_pair(x, y, list(substitute(x), substitute(y)), given)
  run_test(input, given$options, seed)
}

#' @rdname test
#' @export
test.formula <- function(formula, data = NULL, subset = NULL,
                         na.action = NULL, ..., # nolint: object_name_linter.
                         clusters = NULL, covariates = NULL) {
  given <- test_arguments(...)
  arguments <- deferred_arguments(c("clusters", "covariates"), environment(), parent.frame())
  input <- read_formula(formula, data, substitute(subset), na.action, given, arguments)
  run_test(input, given$options, given$seed)
}

# The options of test.default(), with its defaults, for the functions that take them as `...`.
test_arguments <- function(...) {
  refuse_dots(...)
  as_given(environment())
}
formals(test_arguments) <- formals(test.default)[-(1:2)]

# `options` say what test to run, and the rest how to read the data.
as_given <- function(frame) {
  options <- c("truncation", "kernel", "method", "n_resamples", "standardize", "n_landmarks")
  others <- c("clusters", "covariates", "metric", "nan_policy", "seed")
  # With a formula, `strata` may name a column.
  strata <- deferred_arguments("strata", frame, NULL)
  c(list(options = mget(options, frame)), mget(others, frame), strata)
}

run_test <- function(input, options, seed) {
  seed <- resolve_seed(seed)
  found <- call_python(
    "test",
    data = data_to_python(input$data), options = options_to_python(options), seed = seed
  )
  if (sum(unlist(found$n_omitted)) > 0) {
    input$data <- without_omitted(input$data)
  }
  new_result(found, input, options, seed)
}
