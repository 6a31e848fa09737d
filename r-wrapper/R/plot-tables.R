# The plots of features, and of pairs of groups.

change_keys <- function(changes, labels = changes) {
  hues <- c(
    higher = "vermilion", up = "vermilion", lower = "blue", down = "blue",
    "more variable" = "orange", wider = "orange", "less variable" = "sky", narrower = "sky"
  )[sub(",.*", "", changes)]
  symbol <- ifelse(grepl("more|wider", changes), 17, ifelse(grepl("less|narrow", changes), 15, 16))
  key(changes, labels, unname(colours[replace(hues, is.na(hues), "pale")]), symbol, chosen = TRUE)
}

feature_scene <- function(panel) {
  shown <- panel$features
  shares <- 100 * shown$contribution
  places <- rev(seq_along(shares))
  names <- unlist(panel$names)
  if (!is.null(shown[["group"]])) {
    names <- ifelse(is.na(shown$group), names, paste0(names, " (", literal(shown$group, 14), ")"))
  }
  x <- plot_axis(c(0, max(shares, 1e-9)))
  x$text <- paste0(x$text, "%")
  layers <- list(
    marks("segment", shown$change, x = 0, y = places, xend = shares, yend = places),
    marks("point", shown$change, x = shares, y = places, size = 1.2)
  )
  keys <- change_keys(sort(unique(shown$change)))
  new_scene(panel$labels, x, name_axis(names), keys, layers, heading = panel$labels$legend$heading)
}

volcano_scene <- function(table, top) {
  columns <- c("feature", "change", "effect_size", "p.value", "adj.p.value")
  panel <- table_panel("volcano_panel", table, columns, top = shown_count(top, 5))
  change <- unlist(panel$change)
  words <- panel$labels$legend
  kinds <- setdiff(names(words), "level")
  keys <- rbind(
    change_keys(kinds, unlist(words[kinds])), key("none", NA, colours[["pale"]], 16),
    key("name", NA), if (!is.na(panel$threshold)) level_key(panel$labels)
  )
  heights <- evidence(panel$pvalue)
  y <- pvalue_axis(panel$pvalue, 0.05)
  x <- plot_axis(c(-1.25, 1.25) * max(abs(panel$size), 1e-9, na.rm = TRUE))
  named <- panel$named + 1
  # Names are stacked above the highest point near them, in the order of their own points.
  near <- \(sizes, i) abs(sizes - panel$size[named[i]]) < 0.2 * diff(x$limits)
  lifted <- rep(-Inf, length(named))
  for (i in order(heights[named])) {
    taken <- c(heights[near(panel$size, i)], lifted[near(panel$size[named], i)])
    lifted[i] <- max(taken, na.rm = TRUE) + 0.095 * y$limits[2]
  }
  y$limits[2] <- max(y$limits, lifted)
  drawn <- order(nzchar(change))
  layers <- list(
    if (!is.na(panel$threshold)) marks("hline", "level", y = evidence(panel$threshold)),
    marks("point", replace(change, !nzchar(change), "none")[drawn], x = panel$size[drawn],
          y = heights[drawn], size = point_size(heights)),
    marks("point", "name", x = panel$size[named], y = heights[named], pch = 1, size = 0.9),
    marks("text", "name", x = panel$size[named], y = lifted,
          text = literal(as.character(unlist(panel$names)), 16))
  )
  new_scene(panel$labels, x, y, keys, layers)
}

table_panel <- function(operation, table, columns, ...) {
  if (nrow(table) == 0) {
    abort("The table has no rows to plot.")
  }
  plain <- list2DF(unclass(table)[columns])
  groups <- as.list(attr(table, "groups"))
  call_python(operation, table = table_to_python(plain), groups = groups, ...)
}

pairwise_scene <- function(table, top) {
  columns <- c("group", "reference", "effect_size", "adj.p.value")
  panel <- table_panel("pairwise_panel", table, columns)
  panel$groups <- unlist(panel$groups)
  panel$found <- !is.na(panel$pvalue) & panel$pvalue <= panel$level
  draw <- if (is.null(panel$control)) matrix_scene else control_scene
  draw(panel, max(2, shown_count(top, 20)))
}

control_scene <- function(panel, top) {
  control <- match(panel$control, panel$groups)
  others <- setdiff(order(-panel$effect[control, ]), control)
  shown <- utils::head(others, top)
  effect <- panel$effect[control, shown]
  kinds <- c("significant", "not significant")
  kind <- kinds[2 - panel$found[control, shown]]
  words <- unlist(panel$labels$legend[c("found", "other")])
  keys <- key(kinds, words, unname(colours[c("blue", "grey")]), c(16, 1), chosen = TRUE)
  places <- rev(seq_along(shown))
  layers <- list(
    marks("segment", kind, x = 0, y = places, xend = effect, yend = places),
    marks("point", kind, x = effect, y = places, size = 1.2)
  )
  new_scene(
    panel$labels, plot_axis(c(0, effect)), name_axis(literal(panel$groups[shown])), keys, layers,
    heading = if (length(others) > top) paste("the largest", top, "of", length(others))
  )
}

# The lower triangle; of many groups, that of those which differ most from the others.
matrix_scene <- function(panel, top) {
  shown <- sort(utils::head(order(-rowSums(panel$effect, na.rm = TRUE)), top))
  count <- length(shown)
  cells <- which(lower.tri(diag(count)) & !is.na(panel$effect[shown, shown]), arr.ind = TRUE)
  effect <- panel$effect[shown, shown][cells]
  stars <- ifelse(panel$found[shown, shown][cells], "*", "")
  text <- paste0(if (count <= 6) sprintf("%.2g", effect), stars)
  names <- ticks <- literal(panel$groups[shown])
  # Long names are written once, and their numbers stand for them along the foot.
  numbered <- max(nchar(names)) * count > 32
  if (numbered) {
    ticks <- seq_len(count)
    names <- paste0(names, " (", ticks, ")")
  }
  x <- cells[, 2]
  y <- count + 1 - cells[, 1]
  largest <- max(effect, 1e-12)
  keys <- rbind(
    key(c("dark", "light"), NA, c(colours[["ink"]], "white")),
    key("found", paste("*", panel$labels$legend$found))
  )
  layers <- list(
    marks("rect", "dark", x = x - 0.48, y = y - 0.48, xend = x + 0.48, yend = y + 0.48,
          value = effect),
    marks("text", ifelse(effect > 0.6 * largest, "light", "dark"), x = x, y = y, text = text)
  )
  new_scene(
    panel$labels, plot_axis(c(0.5, count - 0.5), seq_len(count), ticks, names = TRUE),
    name_axis(if (numbered) names else names[-1]), keys, layers,
    list(
      label = panel$labels$legend$scale, colours = c("#F2F7FB", "#6BAED6", "#08457E"),
      limits = c(0, largest)
    ),
    if (length(panel$groups) > count) paste("the", count, "most distinct of", length(panel$groups))
  )
}
