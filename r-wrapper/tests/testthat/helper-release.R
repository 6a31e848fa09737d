# The cases of specimens/release-0.1.0.rds, which commit 0fe8915 made. Never rewrite it with later
# code. To make it again, attach that commit's package, source this file and call write_release().

release_data <- function() {
  values <- matrix(sin(seq_len(160)^2), 40, dimnames = list(NULL, letters[1:4]))
  in_y <- seq_len(40) > 22
  values[in_y, 1] <- values[in_y, 1] + 0.8
  values[in_y, 2] <- values[in_y, 2] * 1.8
  frame <- data.frame(values, group = ifelse(in_y, "q", "p"), batch = rep(1:2, 20))
  list(x = values[!in_y, ], y = values[in_y, ], frame = frame)
}

# Each case has its data, and options that name the truncation: the default may change.
release_cases <- function() {
  data <- release_data()
  pair <- list(quote(x), quote(y))
  # These keep the environment of the tests, and the paths of source files, out of the specimen.
  formula <- function(text) stats::as.formula(text, env = baseenv())
  quadratic <- eval(str2lang("function(a, b) (1 + tcrossprod(a, b) / 4)^2"), baseenv())
  gaps <- data$frame
  gaps$b[3] <- NA
  case <- function(input, truncation, ...) {
    list(input = input, options = list(truncation = truncation, ..., seed = 7))
  }
  list(
    auto = case(pair, "auto", n_resamples = 199),
    summed = case(pair, c(1, 2), kernel = list("imq", laplacian_kernel(3))),
    split = case(
      pair, split_truncation(3),
      method = "permutation", n_resamples = 199, n_landmarks = 12
    ),
    own_kernel = case(pair, 2, kernel = quadratic),
    strata = case(
      list(formula(". ~ group | batch"), data$frame), "full",
      n_resamples = 199, standardize = TRUE
    ),
    omitted = case(
      list(formula("cbind(a, b, c) ~ group"), gaps), 2,
      method = "bootstrap", n_resamples = 199, nan_policy = "omit"
    )
  )
}

release_test <- function(case, options = case$options) {
  suppressWarnings(do.call(test, c(case$input, options), envir = list2env(release_data())))
}

# Only numbers are pinned, since words may change.
release_columns <- function(table) {
  Filter(\(column) is.numeric(column) || is.logical(column), lapply(table, unname))
}

release_check <- function(check) {
  list(table = release_columns(check), stable_range = release_columns(summary(check)$stable_range))
}

release_numbers <- function(result, case) {
  outcome <- function(result) release_columns(result[c("statistic", "p.value")])
  suppressWarnings(c(
    list(
      outcome = outcome(result),
      replay = outcome(release_test(case, result$settings)),
      members = release_columns(result$members[c("bandwidth", "statistic", "p.value")]),
      components = release_columns(components(result)),
      null = list(values = null_distribution(result)[1:20]),
      effect_size = release_columns(effect_size(result)),
      confint = list(limits = as.vector(confint(result, level = 0.8))),
      feature_contributions = release_columns(feature_contributions(result)),
      local_power = release_columns(local_power(result, c(20, 60))),
      fixed_power = release_columns(fixed_power(result, c(20, 60))),
      simulate_power = release_columns(
        simulate_power(result, 10, alpha = 0.5, n_simulations = 5, seed = 11)
      ),
      sample_size = release_columns(sample_size(result))
    ),
    # A user's kernel has no bandwidth to vary.
    if (!is.function(case$options$kernel)) release_check(perturbation(result, 2))
  ))
}

write_release <- function(path) {
  cases <- release_cases()
  results <- lapply(cases, release_test)
  saved <- list(
    results = results,
    numbers = Map(release_numbers, results, cases),
    perturbation = perturbation(results$auto, 2)
  )
  saveRDS(saved, path)
}

# The table of specimens/times-0.2.0.rds, which commit afcaeb8 made with write_times().
timed_rows <- function(i) {
  data.frame(
    day = as.Date("2020-01-01") + i^2 %% 17,
    at = as.POSIXct("2020-01-01", tz = "UTC") + 5000 * (i + i %% 7),
    wait = as.difftime(i %% 5 + i / 10, units = "hours")
  )
}

write_times <- function(path) {
  result <- test(timed_rows(1:15), timed_rows(16:30), metric = "gower", n_resamples = 19, seed = 7)
  saveRDS(list(result = result, witness = witness(result, timed_rows(c(3.5, 28.5)))$witness), path)
}
