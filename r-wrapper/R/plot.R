#' Plot a test, its power or its sensitivity
#'
#' These use R's own graphics. Several panels share a page; a single one goes wherever your layout
#' puts it.
#'
#' @param x A result of [test()], [local_power()], [fixed_power()], [simulate_power()] or
#'   [perturbation()].
#' @param which The panels. For a test:
#'   * `"scores"`: the samples on the two directions that tell them apart best.
#'   * `"null"`: the null distribution and the statistic.
#'   * `"evidence"`: the p-value at each truncation.
#'   * `"spectrum"`: the leading eigenvalues.
#'   * `"features"`: the strongest of [feature_contributions()].
#'
#'   For a perturbation, against the bandwidth: `"pvalue"`, and `"projector"` for the movement of
#'   the leading directions beside its bound.
#' @param top How many features to show.
#' @param kernel The kernels to show; by default all.
#' @param alpha The level to mark.
#' @param ... Must be empty.
#' @return `x`, invisibly.
#' @examplesIf tmmd:::has_python()
#' khan <- load_study("khan")
#' result <- test(expr ~ group, khan, subset = group %in% c("EWS", "RMS"))
#' plot(result)
#' plot(result, "features", top = 10)
#' @export
plot.tmmd_test <- function(x, which = c("scores", "null", "evidence", "spectrum"), top = 15, ...) {
  refuse_dots(...)
  painters <- list(
    scores = draw_scores, null = draw_null, evidence = draw_evidence, spectrum = draw_spectrum,
    features = draw_features
  )
  which <- choose_from(which, names(painters), "which")
  if (!is.numeric(top) || !isTRUE(top >= 1 & top == round(top))) {
    abort("top must be a whole number of at least 1.")
  }
  panels <- call_method(x, "panels", which = as.list(which), top = min(top, 1e9))
  before <- arrange_panels(length(which))
  on.exit(graphics::par(before))
  for (name in which) {
    painters[[name]](panels[[name]])
  }
  invisible(x)
}

draw_scores <- function(panel) {
  flat <- length(panel$directions) == 1
  across <- panel$scores[, 1]
  # The golden ratio spreads the points evenly, and leaves R's random numbers alone.
  up <- if (flat) panel$in_x + (seq_along(across) * 0.618034) %% 1 / 2 else panel$scores[, 2]
  sizes <- unlist(panel$sizes)
  colour <- unname(colours[c("blue", "vermilion")])
  widen <- function(values) range(values) + c(-0.2, 0.05) * diff(range(values))
  keys <- key(unlist(panel$labels$legend), colour, c(16, 17))
  open_panel(widen(across), widen(up), keys, panel$labels)
  value_axis(1, widen(across))
  if (!flat) value_axis(2, widen(up))
  for (group in order(sizes, decreasing = TRUE)) {
    draw_margins(panel, group, colour[group])
    rows <- panel$in_x == (group == 1)
    graphics::points(
      across[rows], up[rows],
      pch = 15 + group, cex = min(1, 2.5 * length(across)^-0.22),
      col = grDevices::adjustcolor(colour[group], 0.85 - length(across) / 7000)
    )
  }
}

# A group's density along each edge.
draw_margins <- function(panel, group, colour) {
  for (i in seq_along(panel$directions)) {
    along <- panel$grids[i, c(1, seq_len(ncol(panel$grids)), ncol(panel$grids))]
    share <- 0.11 * c(0, panel$densities[i, group, ], 0) / max(panel$densities[i, , ])
    outline <- if (i == 1) {
      list(x = along, y = graphics::grconvertY(share, "npc"))
    } else {
      list(x = graphics::grconvertX(share, "npc"), y = along)
    }
    graphics::polygon(outline, col = grDevices::adjustcolor(colour, 0.25), border = colour)
  }
}

draw_null <- function(panel) {
  edges <- panel$edges
  heights <- c(0, max(panel$density))
  place <- if (panel$off_scale) max(edges) + 0.12 * diff(range(edges)) else panel$statistic
  words <- panel$labels$legend
  keys <- rbind(key(words$null, colours[["pale"]], 15), key(words$observed, lty = 1, lwd = 2))
  open_panel(range(edges, place), heights, keys, panel$labels)
  graphics::axis(1, cex.axis = 0.9)
  value_axis(2, heights)
  graphics::rect(edges[-length(edges)], 0, edges[-1], panel$density, col = keys$col[1], border = NA)
  if (panel$off_scale) {
    level <- 0.1 * heights[2]
    graphics::arrows(max(edges), level, place, level, length = 0.07, lwd = 2, col = keys$col[2])
  } else {
    graphics::segments(place, 0, place, heights[2], lwd = 2, col = keys$col[2])
  }
}

draw_evidence <- function(panel) {
  kernels <- panel$kernels
  whole <- panel$untruncated
  last <- max(vapply(kernels, \(kernel) length(kernel$pvalues), 0))
  step <- last / 3
  kinds <- unique(whole$names)
  places <- last + step * seq_along(kinds)
  pvalues <- c(unlist(lapply(kernels, `[[`, "pvalues")), whole$pvalues)
  limits <- evidence_limits(pvalues, panel$level)
  keys <- rbind(
    kernel_keys(kernels, panel$labels),
    if (any(whole$at_floor)) key(panel$labels$legend$floor, pch = 17),
    level_key(panel$labels)
  )
  xlim <- c(1, max(last, places + step / 4))
  open_panel(xlim, limits, keys, panel$labels)
  direction_axis(last)
  pvalue_axis(limits, panel$level)
  for (i in seq_along(kernels)) {
    heights <- evidence(kernels[[i]]$pvalues)
    draw_series(seq_along(heights), heights, i, kernels[[i]]$used)
  }
  if (nrow(whole) > 0) {
    size <- min(0.9, 1.1 * step / max(graphics::strwidth(kinds)))
    graphics::axis(1, places, kinds, cex.axis = size, gap.axis = -1)
    graphics::segments(last + step / 2, 0, y1 = limits[2], col = colours[["grey"]])
    position <- match(whole$kernels, vapply(kernels, `[[`, "", "kernel"))
    dodge <- stats::ave(whole$pvalues, whole$names, FUN = \(p) seq_along(p) - (length(p) + 1) / 2)
    graphics::points(
      places[match(whole$names, kinds)] + dodge * step / 4, evidence(whole$pvalues),
      pch = ifelse(whole$at_floor, 24, series_symbol(position)),
      col = series_colour(position), bg = series_colour(position)
    )
  }
}

draw_spectrum <- function(panel) {
  kernels <- panel$kernels
  values <- lapply(kernels, `[[`, "eigenvalues")
  limits <- range(unlist(values), max(unlist(values)) / 10)
  last <- max(lengths(values))
  keys <- kernel_keys(kernels, panel$labels)
  open_panel(c(1, last), limits, keys, panel$labels, log = "y")
  direction_axis(last)
  value_axis(2, limits, log = TRUE)
  for (i in seq_along(kernels)) {
    draw_series(seq_along(values[[i]]), values[[i]], i, kernels[[i]]$used)
  }
}

kernel_keys <- function(kernels, labels) {
  rbind(
    series_keys(shorten(vapply(kernels, `[[`, "", "kernel"), 20)),
    if (any(unlist(lapply(kernels, `[[`, "used")))) filled_key(labels$legend$used)
  )
}

direction_axis <- function(last) {
  ticks <- if (last <= 10) seq_len(last) else c(1, intersect(pretty(c(1, last)), 2:last))
  graphics::axis(1, ticks, cex.axis = 0.9)
}

draw_features <- function(panel) {
  shown <- panel$features
  labels <- unlist(panel$names)
  fills <- c(
    higher = "vermilion", lower = "blue", "more variable" = "orange", "less variable" = "sky",
    unclear = "pale"
  )
  changes <- sort(unique(shown$change))
  colour <- unname(colours[fills[sub(",.*", "", changes)]])
  symbol <- ifelse(grepl("more", changes), 17, ifelse(grepl("less", changes), 15, 16))
  margins <- graphics::par("mai")
  needed <- max(graphics::strwidth(labels, "inches", cex = 0.9)) + 0.3
  before <- graphics::par(mai = replace(margins, 2, max(margins[2], needed)))
  on.exit(graphics::par(before))
  shares <- 100 * shown$contribution
  places <- rev(seq_along(shares))
  keys <- rbind(key(panel$labels$legend$heading), key(changes, colour, symbol))
  open_panel(c(0, max(shares, 1e-9)), c(0.5, length(shares) + 0.5), keys, panel$labels)
  ticks <- graphics::axTicks(1)
  graphics::axis(1, ticks, paste0(ticks, "%"), cex.axis = 0.9)
  size <- min(0.9, 0.75 / graphics::strheight("M"))
  graphics::axis(2, places, labels, las = 1, tick = FALSE, cex.axis = size, gap.axis = -1)
  kind <- match(shown$change, changes)
  graphics::segments(0, places, shares, col = colour[kind], lwd = 2)
  graphics::points(shares, places, pch = symbol[kind], col = colour[kind], cex = 1.3)
}
