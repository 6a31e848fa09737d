# Users keep results in files. To change `state`, raise this and convert older ones in
# call_method(); the tests keep a specimen of each format.
result_format <- 2L

new_result <- function(found, input, options, seed) {
  data <- input$data
  kernels <- resolved_kernels(options$kernel, found$kernels)
  by_group <- function(counts) stats::setNames(unlist(counts), data$groups)
  fields <- list(
    data.name = input$name,
    nobs = by_group(found$nobs),
    n_omitted = by_group(found$n_omitted),
    na.action = if (!is.null(input$omitted)) structure(input$omitted, class = "omit"),
    members = found$members,
    truncation = unlist(found$truncation),
    kernels = kernels,
    snr = found$snr,
    n_landmarks = found$landmarks,
    settings = replay_settings(found, input, options, kernels, seed),
    state = list(format = result_format, data = data, kernel = options$kernel, record = found$state)
  )
  structure(c(lapply(found$htest, unlist), fields), class = c("tmmd_test", "htest"))
}

resolved_kernels <- function(given, found) {
  if (is.function(given) || inherits(given, "tmmd_kernel")) {
    given <- list(given)
  }
  kernels <- lapply(seq_along(found), function(i) {
    kernel <- found[[i]]
    if (!is.na(kernel$bandwidth)) {
      new_kernel(kernel$name, kernel$bandwidth)
    } else if (is.list(given) && is.function(given[[i]])) {
      given[[i]]
    } else {
      new_kernel(kernel$name, "median")
    }
  })
  stats::setNames(kernels, vapply(found, `[[`, "", "name"))
}

replay_settings <- function(found, input, options, kernels, seed) {
  # The default's members are not those that its kernels would give if they were named.
  if (!identical(options$kernel, "auto") || !identical(options$truncation, "auto")) {
    options$kernel <- kernels
  }
  options[c("method", "n_resamples")] <- list(found$method, found$n_resamples)
  if (!isTRUE(input$has_strata)) {
    options$strata <- input$data$strata
  }
  c(options, list(nan_policy = input$data$nan_policy, seed = seed))
}

# Run one of the methods in tmmd/_r/methods.py on a result.
call_method <- function(.result, .name, ...) {
  if (!inherits(.result, "tmmd_test")) {
    abort("Give a result of tmmd::test(), not an object of class ", listed(class(.result)[1]), ".")
  }
  state <- .result$state
  if (state$format > result_format) {
    abort("This result was saved by a newer tmmd, in format ", state$format, ". Upgrade tmmd.")
  }
  call_python(
    "method",
    name = .name,
    data = data_to_python(state$data),
    state = state$record,
    kernel = option_to_python(state$kernel, "kernel"),
    options = options_to_python(list(...))
  )
}

#' @export
print.tmmd_test <- function(x, ...) {
  shown <- x
  omitted <- sum(x$n_omitted) + length(x$na.action)
  remarks <- c(
    if (omitted > 0) paste(omitted, "incomplete", ngettext(omitted, "row", "rows"), "omitted"),
    if (!is.null(x$n_landmarks)) paste("approximated on", x$n_landmarks, "landmarks")
  )
  shown$data.name <- paste(c(x$data.name, remarks), collapse = "; ")
  print(structure(shown, class = "htest"), ...)
  invisible(x)
}

#' @export
#' @importFrom stats nobs
nobs.tmmd_test <- function(object, ...) sum(object$nobs)
