# The plots of the test itself.

null_scene <- function(panel) {
  edges <- panel$edges
  height <- max(panel$density)
  place <- if (panel$off_scale) max(edges) + 0.12 * diff(range(edges)) else panel$statistic
  words <- panel$labels$legend
  keys <- rbind(
    key("null", words$null, colours[["pale"]], 15, chosen = TRUE),
    key("observed", words$observed, lty = 1, lwd = 2, chosen = TRUE)
  )
  bars <- marks("rect", "null", x = edges[-length(edges)], y = 0, xend = edges[-1],
                yend = panel$density)
  observed <- if (panel$off_scale) {
    back <- place - c(0.12, 0.04, 0.04) * diff(range(edges))
    marks("segment", "observed", x = back, y = c(0.1, 0.07, 0.13) * height, xend = place,
          yend = 0.1 * height)
  } else {
    marks("segment", "observed", x = place, y = 0, xend = place, yend = height)
  }
  new_scene(
    panel$labels, plot_axis(c(edges, place)), plot_axis(c(0, height)), keys, list(bars, observed)
  )
}

evidence_scene <- function(panel) {
  if (is.null(panel$kernels)) member_scene(panel) else truncation_scene(panel)
}

member_scene <- function(panel) {
  places <- rev(seq_along(panel$pvalues))
  heights <- evidence(panel$pvalues)
  colour <- colours[["blue"]]
  keys <- rbind(
    key("member", NA, colour, 16, chosen = TRUE),
    if (any(panel$at_floor)) key("floor", panel$labels$legend$floor, colour, 17, chosen = TRUE),
    level_key(panel$labels)
  )
  kind <- ifelse(panel$at_floor, "floor", "member")
  layers <- list(
    marks("vline", "level", x = evidence(panel$level)),
    marks("segment", kind, x = 0, y = places, xend = heights, yend = places),
    marks("point", kind, x = heights, y = places, size = 1.2)
  )
  names <- sprintf("%s (%.0f%%)", literal(unlist(panel$names), 60), 100 * panel$evidence)
  width <- if (length(names) > 9) 70 else max(24, nchar(names) / 2 + 6)
  names <- vapply(strwrap(names, width, simplify = FALSE), paste, "", collapse = "\n")
  words <- panel$labels
  words$y <- paste0("member (", words$y, ")")
  new_scene(words, pvalue_axis(panel$pvalues, panel$level), name_axis(names), keys, layers)
}

truncation_scene <- function(panel) {
  kernels <- panel$kernels
  whole <- panel$untruncated
  last <- max(vapply(kernels, \(kernel) length(kernel$pvalues), 0))
  ticks <- direction_ticks(last)
  keys <- rbind(
    kernel_keys(kernels, panel$labels),
    if (any(whole$at_floor)) key("floor", panel$labels$legend$floor, pch = 17),
    level_key(panel$labels)
  )
  layers <- c(
    list(marks("hline", "level", y = evidence(panel$level))),
    kernel_marks(kernels, keys, \(kernel) evidence(kernel$pvalues))
  )
  x <- plot_axis(c(1, last), ticks)
  if (nrow(whole) > 0) {
    place <- 1.25 * last
    x <- plot_axis(c(1, 1.35 * last), c(ticks, place), c(ticks, whole$names[1]))
    dodged <- place + (seq_len(nrow(whole)) - (nrow(whole) + 1) / 2) * last / 20
    layers <- c(layers, list(marks(
      "point", escaped(whole$kernels),
      x = dodged, y = evidence(whole$pvalues), pch = ifelse(whole$at_floor, 17, 16)
    )))
  }
  pvalues <- c(unlist(lapply(kernels, `[[`, "pvalues")), whole$pvalues)
  new_scene(panel$labels, x, pvalue_axis(pvalues, panel$level), keys, layers)
}

spectrum_scene <- function(panel) {
  values <- lapply(panel$kernels, `[[`, "eigenvalues")
  last <- max(lengths(values))
  keys <- kernel_keys(panel$kernels, panel$labels)
  new_scene(
    panel$labels, plot_axis(c(1, last), direction_ticks(last)),
    plot_axis(c(unlist(values), max(unlist(values)) / 10), log = TRUE), keys,
    kernel_marks(panel$kernels, keys, \(kernel) kernel$eigenvalues)
  )
}

kernel_keys <- function(kernels, labels) {
  names <- vapply(kernels, `[[`, "", "kernel")
  rbind(
    series_keys(escaped(names), literal(names, 20)),
    if (any(unlist(lapply(kernels, `[[`, "used")))) key(" used", labels$legend$used, pch = 16)
  )
}

kernel_marks <- function(kernels, keys, heights) {
  unlist(recursive = FALSE, lapply(seq_along(kernels), function(i) {
    y <- heights(kernels[[i]])
    series_marks(keys, i, seq_along(y), y, kernels[[i]]$used)
  }))
}

direction_ticks <- function(last) {
  if (last <= 6) seq_len(last) else unique(c(1, intersect(pretty(c(1, last)), 2:last)))
}
