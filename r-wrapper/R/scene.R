# A plot as a description, which R's graphics (scene-base.R) and ggplot2 (scene-ggplot.R) both draw.
#
# labels: the `title`, `x` and `y`, which come from Python's _report/labels.py.
# x, y: from plot_axis().
# keys: rows of key(). Each mark takes its look from the key that it names.
# layers: from marks(), the lowest first.
# scale: for marks that have a `value`, its `label`, `colours` and `limits`.
# heading: what the legend is about.
new_scene <- function(labels, x, y, keys, layers, scale = NULL, heading = NULL) {
  layers <- Filter(\(layer) NROW(layer$data) > 0, layers)
  list(
    labels = labels[c("title", "x", "y")], x = x, y = y, keys = keys, layers = layers,
    scale = scale, heading = heading
  )
}

# Okabe and Ito's colours, which stay distinct with the common kinds of colour blindness.
colours <- c(
  blue = "#0072B2", vermilion = "#D55E00", green = "#009E73", purple = "#CC79A7",
  orange = "#E69F00", sky = "#56B4E9", ink = "#222222", grey = "#8C8C8C", pale = "#C4C4C4"
)
group_colours <- unname(c(colours[1:7], "#882255", "#999933", "#5D3FD3", "#8C564B", "#44AA99"))
series_colours <- unname(colours[c(3:6, 1:2)])

# Symbols differ too, for greyscale. Each filled one has a hollow twin.
filled_symbols <- c(16, 17, 15, 18)
hollow_symbols <- c(1, 2, 0, 5)

# A key without a `label` is not in the legend. `col` may change those that are `chosen`.
key <- function(id, label = id, col = colours[["ink"]], pch = NA, lty = 0, lwd = 1,
                chosen = FALSE) {
  if (length(id) > 0) data.frame(id, label, col, pch, lty, lwd, chosen, row.names = NULL)
}

series_keys <- function(ids, labels = ids) {
  count <- length(ids)
  key(ids, labels, rep_len(series_colours, count), rep_len(hollow_symbols, count), 1, chosen = TRUE)
}

level_key <- function(labels) key("level", labels$legend$level, colours[["grey"]], lty = 3)

# `type` is "point", "line", "polygon", "text", "hline", "vline", or "segment" or "rect", which
# end at `xend` and `yend`. A point may have its own `pch`, and a line its own `lty`.
marks <- function(type, key, ..., size = 1, alpha = 1) {
  columns <- Filter(Negate(is.null), list(key = key, ...))
  data <- if (all(lengths(columns) > 0)) do.call(data.frame, c(columns, list(row.names = NULL)))
  list(type = type, data = data, size = size, alpha = alpha)
}

# A line through hollow points, of which some are filled in.
series_marks <- function(keys, position, x, y, filled = FALSE, lty = 1) {
  symbol <- (position - 1) %% length(filled_symbols) + 1
  pch <- ifelse(filled, filled_symbols[symbol], hollow_symbols[symbol])
  id <- keys$id[position]
  list(marks("line", id, x = x, y = y, lty = lty), marks("point", id, x = x, y = y, pch = pch))
}

# `names` marks an axis of categories, which has no line.
plot_axis <- function(limits, at = NULL, text = NULL, log = FALSE, names = FALSE) {
  limits <- range(limits, finite = TRUE)
  if (limits[1] == limits[2]) {
    limits <- if (log) limits * c(0.8, 1.25) else limits + c(-0.5, 0.5)
  }
  if (is.null(at)) {
    at <- if (log) grDevices::axisTicks(log10(limits), log = TRUE, nint = 4) else pretty(limits, 4)
  }
  text <- if (is.null(text)) format_ticks(at) else text
  inside <- at >= limits[1] - 0.03 * diff(limits) * !log & at <= limits[2] + 0.03 * diff(limits)
  list(limits = limits, at = at[inside], text = text[inside], log = log, names = names)
}

format_ticks <- function(at) sprintf("%g", zapsmall(at, 12))

name_axis <- function(names) {
  plot_axis(c(0.6, length(names) + 0.4), rev(seq_along(names)), names, names = TRUE)
}

evidence <- function(pvalues) -log10(pmax(pvalues, 1e-300))

pvalue_axis <- function(pvalues, alpha) {
  limits <- c(0, max(evidence(c(pvalues, alpha, 0.01)), na.rm = TRUE))
  at <- unique(round(pretty(limits, 4)))
  plot_axis(limits, at, ifelse(at <= 3, sprintf("%g", 10^-at), paste0("1e-", at)))
}

# Users' text, on one line and with its control characters spelt out.
literal <- function(text, longest = 28) {
  text <- escaped(text)
  ifelse(nchar(text) > longest, paste0(substr(text, 1, longest - 3), "..."), text)
}

# The scene with the user's title and colours.
with_look <- function(scene, main, col) {
  if (!is.null(main)) {
    scene$labels$title <- main
  }
  if (is.null(col)) {
    return(scene)
  }
  if (length(col) == 0 || inherits(try(grDevices::col2rgb(col), silent = TRUE), "try-error")) {
    abort("col must hold colours, such as \"red\" or \"#0072B2\", not ", listed(col), ".")
  }
  col <- stats::setNames(grDevices::adjustcolor(col), names(col))
  if (!is.null(scene$scale)) {
    scene$scale$colours <- unname(if (length(col) == 1) c("#F0F0F0", col) else col)
    return(scene)
  }
  chosen <- which(scene$keys$chosen)
  found <- if (is.null(names(col))) {
    rep_len(seq_along(col), length(chosen))
  } else {
    match(scene$keys$id[chosen], escaped(names(col)))
  }
  if (length(chosen) > 0 && all(is.na(found))) {
    abort(
      "col names ", listed(names(col)), ", but this plot colours ", listed(scene$keys$id[chosen]),
      "."
    )
  }
  scene$keys$col[chosen[!is.na(found)]] <- col[found[!is.na(found)]]
  scene
}

# A layer's data, with the look of each mark.
styled <- function(layer, keys) {
  look <- keys[match(layer$data$key, keys$id), c("col", "pch", "lty", "lwd")]
  list2DF(c(layer$data, look[!names(look) %in% names(layer$data)]))
}

# Like match.arg(several.ok = TRUE), but a misspelt choice is an error.
choose_from <- function(given, choices, name) {
  if (length(given) == 0 || !all(given %in% choices)) {
    abort(name, " must be among ", listed(choices), ", not ", listed(setdiff(given, choices)), ".")
  }
  unique(as.character(given))
}
