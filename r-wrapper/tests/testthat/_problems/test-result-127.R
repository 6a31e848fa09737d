# Extracted from test-result.R:127

# setup ------------------------------------------------------------------------
library(testthat)
test_env <- simulate_test_env(package = "tmmd", path = "..")
attach(test_env, warn.conflicts = FALSE)

# prequel ----------------------------------------------------------------------
needs_python()

# test -------------------------------------------------------------------------
exports <- c(
    "compare_tests", "component_scores", "components", "effect_size", "feature_contributions",
    "feature_tests", "fixed_power", "gaussian_kernel", "glance", "imq_kernel",
    "install_python_packages", "laplacian_kernel", "load_study", "local_power",
    "methods_paragraph", "null_distribution", "pairwise", "perturbation", "sample_size",
    "scan_tests", "simulate_power", "split_truncation", "test", "test_sets", "test_terms",
    "theoretical_fixed_power", "theoretical_local_power", "tidy", "witness"
  )
folder <- dirname(system.file("NAMESPACE", package = "tmmd"))
expect_setequal(parseNamespaceFile(basename(folder), dirname(folder))$exports, exports)
