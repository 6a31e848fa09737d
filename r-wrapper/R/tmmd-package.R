#' tmmd: test whether groups differ in distribution
#'
#' Kernel tests for two or more groups of multivariate observations, with the effect sizes, features
#' and rows that explain a difference. Start with [test()], or with `vignette("tmmd")`.
#' `vignette("designs")` and `vignette("microarrays")` go on from there.
#'
#' @section Which call fits the study:
#' | The data | The call |
#' |---|---|
#' | two matrices | `test(x, y)` |
#' | a table with groups | `test(. ~ group, data)` |
#' | batches or pairs | `test(expr ~ group \| batch, data)` |
#' | cells from donors | `test(expr ~ group, data, clusters = donor)` |
#' | confounders | `test(expr ~ group, data, covariates = ~ age + sex)` |
#' | distances | `test(d ~ group, data)`, or `metric = "braycurtis"` |
#' | numbers, factors and gaps | `test(. ~ group, data, nan_policy = "keep")` |
#' | many cell types, gene sets or treatments | [scan_tests()], [test_sets()] |
#'
#' @section After the test:
#' * What differs: [pairwise()], [feature_tests()], [witness()], [effect_size()].
#' * Reporting: [summary.tmmd_test()], [methods_paragraph()], [plot.tmmd_test()],
#'   [autoplot.tmmd_test()], [tidy.tmmd_test()].
#' * Checking: [perturbation()], [compare_tests()].
#' * Planning: [sample_size()], [simulate_power()], [theoretical_power].
#'
#' The statistics are computed in Python, which starts at the first test. If it cannot, see
#' [install_python_packages()].
#' @inherit test references
#' @keywords internal
"_PACKAGE"
