#' Truncated MMD two-sample test
#'
#' Tests whether two samples come from the same distribution. They are compared along the leading
#' eigen-directions of their pooled Gram matrix: the truncated maximum mean discrepancy (MMD) of
#' Cui, Li and Song. By default, several truncations and kernels are tried, and their combination
#' is calibrated exactly.
#'
#' Long runs show a progress bar, and can be interrupted. Errors have the class `"tmmd_error"`,
#' and warnings `"tmmd_warning"`.
#'
#' @section Matching by name:
#' Where rows and their labels both have names, they are matched by name: the row names of `data`,
#' or the names of a vector of groups, strata or `subset`. The labels may cover more rows. Names
#' that match only in part are an error, or a warning if nothing is out of place. Automatic row
#' numbers are not names. To go by position, remove the names.
#'
#' @section Bioconductor:
#' A `SummarizedExperiment`, `ExpressionSet`, `EList` or `DGEList` has genes in rows, and its sample
#' table holds the labels: write `test(se ~ group)` or `test(. ~ group, se)`. The assay is
#' `logcounts` if there is one, and otherwise the first (`exprs` in an `ExpressionSet`).
#' `test(counts ~ group, se)` chooses another. Nothing is normalised, and weights are not used.
#'
#' @param x,y Independent observations in rows and features in columns: matrices, data frames,
#'   vectors or `Matrix` objects; or Bioconductor's containers. Columns are matched by name if both
#'   have names. A sparse matrix is never made dense whole.
#' @param formula `response ~ group`, or `response ~ group | batch` to compare within strata;
#'   `| batch + site` crosses two factors. The response is a matrix, `cbind(a, b)`, or `.` for all
#'   the other columns of `data`. The group's first level is `x`, and its second `y`.
#' @param data A data frame, list or Bioconductor container that holds the formula's variables.
#' @param subset The rows to use, for example to choose two of several groups.
#' @param na.action What to do with incomplete rows, such as [na.omit]. By default this is left to
#'   `nan_policy`, so nothing is dropped unless you ask.
#' @param ... For a formula, the options of the default method. A misspelt one is an error.
#' @param truncation How many directions to compare.
#'   * `"auto"` combines several truncations. Use it unless you have a reason not to.
#'   * A whole number d is the paper's TMMD(d). With several kernels their statistics are summed,
#'     and a vector gives each its own d.
#'   * `"split"` or [split_truncation()] chooses d on part of the data, and tests on the rest.
#'   * `"full"` is the untruncated MMD.
#' @param kernel `"gaussian"`, `"laplacian"` or `"imq"`, with the median bandwidth; one of the
#'   [kernels]; a function from two matrices to the Gram block between their rows; or a list of
#'   these, whose names label the functions. `"auto"` is Gaussian, joined by Laplacian kernels if
#'   `truncation` is `"auto"` too.
#' @param method How the p-value is obtained: by `"permutation"`, which is exact; from the
#'   `"asymptotic"` weighted chi-squared law; or by a `"bootstrap"` from that law, as in the paper.
#'   `"auto"` is asymptotic for a whole or split truncation, and permutation otherwise.
#' @param n_resamples The number of permutations or bootstrap draws; 999 by default. The p-value
#'   cannot be below `1 / (n_resamples + 1)`.
#' @param strata `list(sx, sy)`: a batch or pair label for each row of `x` and of `y`.
#'   Groups are then compared, and permuted, within strata only.
#' @param standardize Whether to give every feature mean 0 and variance 1 over the pooled rows. With
#'   strata, the variance is that within them.
#' @param n_landmarks The number of rows on which the kernel is approximated (Nystrom's method).
#'   `"auto"` is exact up to 5,000 pooled rows. `NULL` insists on the exact test.
#' @param nan_policy On a missing value: `"raise"` an error, `"omit"` its row, or `"propagate"` it
#'   to the result.
#' @param seed By default a seed is drawn from R's generator, so [set.seed()] makes a test
#'   repeatable. Give one to replay a result, or to match Python's `rng`.
#'
#' @return A list of class `c("tmmd_test", "htest")`. It holds the data, so its methods still work
#'   after [saveRDS()].
#'   \item{statistic}{N times the unbiased squared MMD, summed over kernels. For
#'     `truncation = "auto"`, -log10 of the harmonic mean of the members' p-values (HMP).}
#'   \item{parameter}{The number of directions over all kernels; for `"auto"`, of members.}
#'   \item{p.value}{Never 0.}
#'   \item{estimate}{The effect size; see [effect_size()].}
#'   \item{null.value, alternative, method, data.name}{As for any `htest`.}
#'   \item{nobs, n_omitted}{The rows of each group that were used, and that `nan_policy` dropped.}
#'   \item{na.action}{The rows that `na.action` dropped, if any.}
#'   \item{members}{A data frame of the statistics that were summed or combined. A `truncation` of
#'     `Inf` is every direction, and `capped` lowers the leading eigenvalues to the tenth. Each
#'     p-value is that member's alone: report the test's.}
#'   \item{truncation}{The number of directions for each kernel, `"auto"` or `"full"`.}
#'   \item{kernels}{The kernels, with the bandwidths that were used.}
#'   \item{snr}{For a split, each candidate's signal-to-noise ratio on the training part.}
#'   \item{n_landmarks}{The number of landmarks, or `NULL` if the test was exact.}
#'   \item{settings}{Arguments that replay the test, its seed included.}
#'   \item{state}{For tmmd's own use.}
#' @references Cui R, Li Y and Song X. Kernel Two-Sample Testing via Directional Components
#'   Analysis.
#' @seealso [summary.tmmd_test()], [tidy.tmmd_test()]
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
#' # Within strata, and with a kernel of your own
#' test(len ~ supp | dose, ToothGrowth)
#' test(cbind(mpg, wt) ~ am, mtcars, kernel = list(linear = tcrossprod), truncation = 1)
#' @export
test <- function(x, ...) UseMethod("test")

#' @rdname test
#' @export
test.default <- function(x, y, ..., truncation = "default", kernel = "auto", method = "auto",
                         n_resamples = NULL, strata = NULL, standardize = FALSE,
                         n_landmarks = "auto", nan_policy = "raise", seed = NULL) {
  refuse_dots(...)
  input <- read_pair(x, y, substitute(x), substitute(y), strata, nan_policy)
  options <- list(
    truncation = truncation, kernel = kernel, method = method, n_resamples = n_resamples,
    standardize = standardize, n_landmarks = n_landmarks
  )
  run_test(input, options, seed)
}

#' @rdname test
#' @export
test.formula <- function(formula, data = NULL, subset = NULL,
                         na.action = NULL, ...) { # nolint: object_name_linter.
  given <- test_arguments(...)
  subset <- substitute(subset)
  input <- read_formula(formula, data, subset, na.action, given$strata, given$nan_policy)
  run_test(input, given$options, given$seed)
}

# The options of test.default(), with its defaults, for the functions that take them as `...`.
test_arguments <- function(...) {
  refuse_dots(...)
  options <- mget(c("truncation", "kernel", "method", "n_resamples", "standardize", "n_landmarks"))
  c(list(options = options), mget(c("strata", "nan_policy", "seed")))
}
formals(test_arguments) <- formals(test.default)[-(1:2)]

run_test <- function(input, options, seed) {
  seed <- resolve_seed(seed)
  found <- call_python(
    "test",
    data = data_to_python(input$data), options = options_to_python(options), seed = seed
  )
  new_result(found, input, options, seed)
}
