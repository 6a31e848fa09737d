# The plots of power against size, and of a test against its bandwidth.

power_scene <- function(table) {
  table <- table[!is.na(table$power), ]
  sorted <- table[order(table$nobs1), ]
  curves <- split(sorted, factor(sorted$test, unique(table$test)))
  labels <- call_python(
    "power_labels",
    truncations = as.list(as.character(unique(table$truncation))), test = table$test[1],
    method = attr(table, "method"), ratio = attr(table, "ratio"), alpha = attr(table, "alpha"),
    groups = as.list(attr(table, "groups")), unit = c(attr(table, "unit"), "rows")[1]
  )
  keys <- series_keys(unlist(labels$curves))
  keys$pch <- rep_len(filled_symbols, nrow(keys))
  layers <- lapply(seq_along(curves), function(i) {
    curve <- curves[[i]]
    n <- curve$nobs1
    c(
      series_marks(keys, i, n, curve$power, curve$reliable, lty = 2),
      list(
        marks("line", keys$id[i], x = n, y = ifelse(curve$reliable, curve$power, NA), lwd = 2),
        marks("segment", keys$id[i], x = n, y = pmax(curve$power - 2 * curve$mc_error, 0), xend = n,
              yend = pmin(curve$power + 2 * curve$mc_error, 1))
      )
    )
  })
  keys <- rbind(
    keys, key("target", NA, colours[["grey"]], lty = 3),
    if (!all(table$reliable)) key("unreliable", labels$legend$unreliable, pch = 1, lty = 2)
  )
  x <- plot_axis(table$nobs1, log = max(table$nobs1) > 8 * min(table$nobs1))
  layers <- c(list(marks("hline", "target", y = 0.8)), unlist(layers, recursive = FALSE))
  new_scene(labels, x, plot_axis(0:1), keys, layers)
}

sweep_scenes <- function(check, which, kernel, alpha) {
  which <- choose_from(which, c("pvalue", "projector"), "which")
  known <- unique(check$kernel)
  kernels <- choose_from(if (is.null(kernel)) known else kernel, known, "kernel")
  ranges <- summary(check, alpha)$stable_range
  unlist(recursive = FALSE, lapply(kernels, function(name) {
    rows <- check[check$kernel == name, ]
    stable <- ranges[ranges$kernel == name & ranges$test == "this test", ]
    labels <- call_method(
      attr(check, "result"), "sweep_labels",
      kernel = name, used = rows$bandwidth[rows$factor == 1][1], largest = max(rows$truncation),
      alpha = alpha
    )
    curves <- lapply(labels$cuts, \(d) rows[rows$truncation == d, ])
    list(
      pvalue = sweep_pvalue_scene(curves, stable, alpha, labels$pvalue),
      projector = projector_scene(curves, labels$projector)
    )[which]
  }))
}

sweep_pvalue_scene <- function(curves, stable, alpha, labels) {
  first <- curves[[1]]
  words <- labels$legend
  keys <- rbind(
    series_keys(names(curves)),
    key("own", words$own, lty = 1, lwd = 3),
    key("untruncated", words$untruncated, colours[["grey"]], lty = 2),
    level_key(labels),
    key("stable", words$stable, "#E0E0E0", 15)
  )
  truncated <- unlist(lapply(curves, `[[`, "truncated_pvalue"))
  y <- pvalue_axis(c(first$p.value, first$full_pvalue, truncated), alpha)
  series <- lapply(seq_along(curves), function(i) {
    series_marks(keys, i, curves[[i]]$factor, evidence(curves[[i]]$truncated_pvalue))
  })
  layers <- list(
    marks("rect", "stable", x = stable$lower_factor, y = 0, xend = stable$upper_factor,
          yend = y$limits[2], alpha = 0.6),
    marks("hline", "level", y = evidence(alpha)),
    marks("line", "untruncated", x = first$factor, y = evidence(first$full_pvalue)),
    marks("line", "own", x = first$factor, y = evidence(first$p.value))
  )
  new_scene(labels, bandwidth_axis(first), y, keys, c(layers, unlist(series, recursive = FALSE)))
}

# A projector cannot move by more than 1, so a higher bound says nothing.
projector_scene <- function(curves, labels) {
  keys <- rbind(
    series_keys(names(curves)),
    key("holds", labels$legend$holds, pch = 16), key("bound", labels$legend$bound, lty = 2)
  )
  layers <- lapply(seq_along(curves), function(i) {
    curve <- curves[[i]]
    c(
      series_marks(keys, i, curve$factor, curve$projector_change, curve$condition_holds),
      list(marks("line", keys$id[i], x = curve$factor, y = curve$projector_bound, lty = 2))
    )
  })
  x <- bandwidth_axis(curves[[1]])
  new_scene(labels, x, plot_axis(0:1), keys, unlist(layers, recursive = FALSE))
}

bandwidth_axis <- function(curve) {
  limits <- range(curve$factor, 0.5, 2)
  at <- 2^unique(round(pretty(log2(limits))))
  plot_axis(limits, at, sprintf("%.3g", at), log = TRUE)
}
