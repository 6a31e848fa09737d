#' @rdname plot.tmmd_test
#' @export
plot.tmmd_power <- function(x, ...) {
  refuse_dots(...)
  sorted <- x[order(x$nobs1), ]
  curves <- split(sorted, factor(sorted$test, unique(x$test)))
  labels <- call_python(
    "power_labels",
    truncations = as.list(as.character(unique(x$truncation))), test = x$test[1],
    method = attr(x, "method"), ratio = attr(x, "ratio"), alpha = attr(x, "alpha"),
    groups = as.list(attr(x, "groups"))
  )
  keys <- series_keys(unlist(labels$curves))
  keys$fill <- keys$col
  if (!all(x$reliable)) {
    keys <- rbind(keys, key(labels$legend$unreliable, pch = 21, lty = 2))
  }
  wide <- max(x$nobs1) > 8 * min(x$nobs1)
  open_panel(range(x$nobs1), c(0, 1), keys, labels, log = if (wide) "x" else "")
  graphics::axis(1, cex.axis = 0.9)
  value_axis(2, c(0, 1))
  graphics::abline(h = 0.8, col = colours[["grey"]], lty = 3)
  for (i in seq_along(curves)) {
    curve <- curves[[i]]
    low <- pmax(curve$power - 2 * curve$mc_error, 0)
    high <- pmin(curve$power + 2 * curve$mc_error, 1)
    graphics::segments(curve$nobs1, low, y1 = high, col = series_colour(i))
    trusted <- ifelse(curve$reliable, curve$power, NA)
    graphics::lines(curve$nobs1, trusted, col = series_colour(i), lwd = 2)
    draw_series(curve$nobs1, curve$power, i, curve$reliable, lty = 2)
  }
  invisible(x)
}

#' @rdname plot.tmmd_test
#' @export
plot.tmmd_perturbation <- function(x, which = c("pvalue", "projector"), kernel = NULL,
                                   alpha = 0.05, ...) {
  refuse_dots(...)
  which <- choose_from(which, c("pvalue", "projector"), "which")
  kernels <- choose_from(if (is.null(kernel)) x$kernel else kernel, unique(x$kernel), "kernel")
  ranges <- summary(x, alpha)$stable_range
  before <- arrange_panels(length(which) * length(kernels))
  on.exit(graphics::par(before))
  for (name in kernels) {
    rows <- x[x$kernel == name, ]
    stable <- ranges[ranges$kernel == name & ranges$test == "this test", ]
    labels <- call_method(
      attr(x, "result"), "sweep_labels",
      kernel = name, used = rows$bandwidth[rows$factor == 1][1], largest = max(rows$truncation),
      alpha = alpha
    )
    curves <- lapply(labels$cuts, \(d) rows[rows$truncation == d, ])
    if ("pvalue" %in% which) draw_pvalues(curves, stable, alpha, labels$pvalue)
    if ("projector" %in% which) draw_projector(curves, labels$projector)
  }
  invisible(x)
}

draw_pvalues <- function(curves, stable, alpha, labels) {
  first <- curves[[1]]
  keys <- rbind(
    key(labels$legend$own, lty = 1, lwd = 3),
    key(labels$legend$untruncated, colours[["grey"]], lty = 2),
    series_keys(names(curves)),
    level_key(labels),
    key(labels$legend$stable, colours[["pale"]], 22, fill = colours[["band"]])
  )
  truncated <- unlist(lapply(curves, `[[`, "truncated_pvalue"))
  limits <- evidence_limits(c(first$p.value, first$full_pvalue, truncated), alpha)
  open_bandwidth_panel(first, limits, keys, labels)
  graphics::rect(
    stable$lower_factor, 0, stable$upper_factor, limits[2],
    col = colours[["band"]], border = NA
  )
  pvalue_axis(limits, alpha)
  graphics::lines(first$factor, evidence(first$full_pvalue), col = colours[["grey"]], lty = 2)
  graphics::lines(first$factor, evidence(first$p.value), col = colours[["ink"]], lwd = 3)
  for (i in seq_along(curves)) {
    draw_series(curves[[i]]$factor, evidence(curves[[i]]$truncated_pvalue), i)
  }
}

draw_projector <- function(curves, labels) {
  words <- labels$legend
  keys <- rbind(series_keys(names(curves)), filled_key(words$holds), key(words$bound, lty = 2))
  open_bandwidth_panel(curves[[1]], c(0, 1), keys, labels)
  value_axis(2, c(0, 1))
  for (i in seq_along(curves)) {
    draw_series(curves[[i]]$factor, curves[[i]]$projector_change, i, curves[[i]]$condition_holds)
  }
  # A projector cannot move by more than 1, so a higher bound says nothing.
  edges <- graphics::grconvertX(0:1, "npc")
  graphics::clip(edges[1], edges[2], 0, 1)
  for (i in seq_along(curves)) {
    curve <- curves[[i]]
    graphics::lines(curve$factor, curve$projector_bound, col = series_colour(i), lty = 2)
  }
  graphics::clip(edges[1], edges[2], graphics::par("usr")[3], graphics::par("usr")[4])
}

open_bandwidth_panel <- function(curve, ylim, keys, labels) {
  xlim <- range(curve$factor, 0.5, 2)
  open_panel(xlim, ylim, keys, labels, log = "x")
  ticks <- 2^unique(round(pretty(log2(xlim))))
  graphics::axis(1, ticks, sprintf("%.3g", ticks), cex.axis = 0.9)
}
