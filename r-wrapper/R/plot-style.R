# Okabe and Ito's colours, which stay distinct with the common kinds of colour blindness.
colours <- c(
  green = "#009E73", purple = "#CC79A7", orange = "#E69F00", sky = "#56B4E9", blue = "#0072B2",
  vermilion = "#D55E00", ink = "#222222", grey = "#8C8C8C", pale = "#C4C4C4", band = "#EEEEEE"
)

legend_size <- 0.8

# A colour and a symbol for each curve, so that they differ in greyscale too.
series_colour <- function(position) unname(colours[(position - 1) %% 6 + 1])
series_symbol <- function(position) c(21, 22, 23, 25)[(position - 1) %% 4 + 1]

# Rows of a legend.
key <- function(label, col = colours[["ink"]], pch = NA, lty = 0, lwd = 1, fill = "white") {
  data.frame(label, col, pch, lty, lwd, fill, row.names = NULL)
}

shorten <- function(text, longest = 28) {
  text <- gsub("[[:space:]]+", " ", text)
  ifelse(nchar(text) > longest, paste0(substr(text, 1, longest - 3), "..."), text)
}

# Start a plot with its legend above the data, where it hides nothing. The caller draws the axes.
# `labels` has the words, which come from Python's _report/labels.py.
open_panel <- function(xlim, ylim, keys, labels, log = "") {
  graphics::plot.new()
  graphics::plot.window(0:1, 0:1)
  boxes <- lapply(seq_len(nrow(keys)), \(n) draw_legend(keys, n, plot = FALSE)$rect)
  n_columns <- max(1, which(vapply(boxes, \(box) box$w <= 1.08, NA)))
  share <- min(boxes[[n_columns]]$h - 0.02, 0.6)
  stretch <- function(limits) limits[1] + c(0, diff(limits) / (1 - share))
  ylim <- if (grepl("y", log)) exp(stretch(log(ylim))) else stretch(ylim)
  graphics::plot.window(xlim, ylim, log = log)
  graphics::title(labels$title, adj = 0, cex.main = fitting_size(labels$title, font = 2))
  graphics::title(xlab = labels$x, cex.lab = fitting_size(labels$x))
  graphics::title(ylab = labels$y, line = 3.1)
  graphics::box(bty = "l")
  draw_legend(keys, n_columns)
}

draw_legend <- function(keys, n_columns, plot = TRUE) {
  graphics::legend(
    "top",
    legend = paste0(keys$label, " "), col = keys$col, pch = keys$pch, pt.bg = keys$fill,
    lty = keys$lty, lwd = keys$lwd, ncol = ceiling(nrow(keys) / ceiling(nrow(keys) / n_columns)),
    cex = legend_size, bty = "n", seg.len = 1.5, x.intersp = 0.6, text.width = NA, plot = plot
  )
}

fitting_size <- function(text, ...) {
  min(1, graphics::par("pin")[1] / graphics::strwidth(text, "inches", ...))
}

# Ticks that stop with the data, short of the legend.
value_axis <- function(side, limits, log = FALSE) {
  ticks <- if (log) grDevices::axisTicks(log10(limits), log = TRUE) else pretty(limits)
  ticks <- ticks[ticks <= max(limits) + 1e-9 * abs(max(limits))]
  graphics::axis(side, ticks, sprintf("%g", ticks), las = 1, cex.axis = 0.9)
}

evidence <- function(pvalues) -log10(pvalues)

evidence_limits <- function(pvalues, alpha) {
  c(0, max(evidence(c(pvalues, alpha, 0.01)), na.rm = TRUE))
}

pvalue_axis <- function(limits, alpha) {
  ticks <- unique(round(pretty(limits)))
  ticks <- ticks[ticks <= 1.02 * limits[2]]
  labels <- lapply(ticks, \(tick) if (tick <= 3) format(10^-tick) else bquote(10^-.(tick)))
  graphics::axis(2, ticks, as.expression(labels), las = 1, cex.axis = 0.9)
  graphics::abline(h = evidence(alpha), col = colours[["grey"]], lty = 3)
}

level_key <- function(labels) key(labels$legend$level, colours[["grey"]], lty = 3)

# A line through hollow points, of which some are filled in.
draw_series <- function(x, y, position, filled = FALSE, ...) {
  colour <- series_colour(position)
  graphics::lines(x, y, col = colour, ...)
  fill <- ifelse(filled, colour, "white")
  graphics::points(x, y, pch = series_symbol(position), col = colour, bg = fill)
}

series_keys <- function(labels) {
  key(labels, series_colour(seq_along(labels)), series_symbol(seq_along(labels)), lty = 1)
}

filled_key <- function(label) key(label, pch = 21, fill = colours[["ink"]])

# Several panels share a page. One goes wherever the caller's layout puts it. Returns the
# parameters to restore.
arrange_panels <- function(count) {
  if (count == 1) {
    return(list())
  }
  before <- graphics::par(c("mfrow", "cex", "mar", "mgp"))
  graphics::par(mfrow = c(ceiling(count / 2), 2), mar = c(3.6, 4.4, 2.2, 1), mgp = c(2.2, 0.7, 0))
  before
}

# Like match.arg(several.ok = TRUE), but a misspelt choice is an error.
choose_from <- function(given, choices, name) {
  if (length(given) == 0 || !all(given %in% choices)) {
    abort(name, " must be among ", listed(choices), ", not ", listed(setdiff(given, choices)), ".")
  }
  unique(as.character(given))
}
