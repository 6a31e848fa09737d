# Scenes in R's own graphics. The legend is in the top margin, where it hides nothing.

# Several scenes share a page, which `main` heads. One goes wherever the caller's layout puts it.
draw_scenes <- function(scenes, main) {
  several <- length(scenes) > 1
  if (several) {
    before <- graphics::par(c("mfrow", "cex", "oma"))
    on.exit(graphics::par(before))
    graphics::par(mfrow = c(ceiling(length(scenes) / 2), 2), oma = c(0, 0, 2 * !is.null(main), 0))
  } else if (!is.null(main)) {
    scenes[[1]]$title <- main
  }
  lapply(scenes, draw_scene)
  if (several && !is.null(main)) {
    graphics::title(main, outer = TRUE)
  }
}

draw_scene <- function(scene) {
  before <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(before))
  graphics::plot.new()
  page <- page_layout(scene)
  graphics::par(mai = page$margins)
  logs <- paste(c("x", "y")[c(scene$x$kind, scene$y$kind) == "log"], collapse = "")
  graphics::plot.window(
    scene$x$limits, scene$y$limits,
    log = logs, asp = if (scene$equal) 1 else NA, xaxs = "i", yaxs = "i"
  )
  edges <- graphics::par("usr")
  graphics::clip(across(0, "npc"), across(1, "npc"), up(0, "npc"), up(1, "npc"))
  for (mark in scene$marks) {
    draw_mark(mark, scene$scale, page$size)
  }
  draw_axes(scene, page)
  draw_heading(scene, page)
  # With the caller's margins back, lines and text that they add must still land on the data.
  region <- graphics::par("plt")
  graphics::par(before)
  moved <- function(i) {
    edges[i[1]] + (graphics::par("plt")[i] - region[i[1]]) * diff(edges[i]) / diff(region[i])
  }
  if (all(graphics::par("pin") > 0)) {
    graphics::par(usr = c(moved(1:2), moved(3:4)))
  }
}

across <- function(x, from) graphics::grconvertX(x, from)
up <- function(y, from) graphics::grconvertY(y, from)
inches <- function(text, size, ...) graphics::strwidth(text, "inches", cex = size, ...)
count_lines <- function(text) if (nzchar(text)) lengths(strsplit(text, "\n", fixed = TRUE)) else 0

# The size of the text, and in inches the height of a line, the margins and the legend's places.
page_layout <- function(scene) {
  figure <- graphics::par("fin")
  points <- graphics::par("ps") * graphics::par("cex")
  size <- min(1, max(8.5, 12 * min(figure / c(5, 4.4))) / points)
  line <- 1.25 * size * points / 72
  legend <- legend_layout(scene, figure[1] - line, 0.9 * size, line)
  top <- line * (1.9 + legend$rows + 2.2 * !is.null(scene$scale))
  bottom <- line * (1.8 + count_lines(scene$x$label))
  ticks <- 0.9 * size
  text <- as.character(scene$y$ticks$text)
  if (scene$y$kind == "names") {
    room <- (figure[2] - top - bottom) / length(text)
    ticks <- ticks * min(1, room / (0.8 * line), figure[1] / 2 / inches(text, ticks))
  }
  left <- max(0, inches(text, ticks)) + line * (1 + 1.2 * count_lines(scene$y$label))
  margins <- c(bottom, left, top, line)
  if (any(figure <= margins[2:1] + margins[4:3])) {
    abort("The figure is too small for this plot. Enlarge it, or draw one panel at a time.")
  }
  list(figure = figure, size = size, line = line, ticks = ticks, margins = margins, legend = legend)
}

legend_layout <- function(scene, width, size, line) {
  keys <- scene$legend
  if (nrow(keys) == 0) {
    return(list(rows = 0))
  }
  if (nzchar(scene$heading)) {
    keys <- keys[c(1, seq_len(nrow(keys))), ]
    keys[1, c("label", "shape", "line")] <- list(scene$heading, "none", "none")
  }
  keys$symbol <- line * ifelse(keys$line != "none", 1.5, ifelse(keys$shape == "none", 0, 0.8))
  widths <- keys$symbol + inches(keys$label, size) + 0.6 * line
  keys[c("left", "row")] <- list(0, 1)
  for (i in seq_len(nrow(keys))[-1]) {
    left <- keys$left[i - 1] + widths[i - 1]
    fits <- left + widths[i] - 0.6 * line <= width
    keys[i, c("left", "row")] <- list(left * fits, keys$row[i - 1] + !fits)
  }
  list(keys = keys, rows = max(keys$row))
}

scale_colours <- function(values, scale) {
  shares <- pmin(pmax((values - scale$limits[1]) / diff(scale$limits), 0), 1)
  found <- grDevices::colorRampPalette(scale$colors)(256)[1 + round(255 * shares)]
  replace(found, is.na(found), missing_colour)
}

draw_mark <- function(mark, scale, size) {
  style <- mark$style
  data <- mark$data
  outline <- style$color
  if (!is.null(data$value)) {
    style$color <- scale_colours(data$value, scale)
  }
  colour <- style$color <- grDevices::adjustcolor(style$color, style$opacity)
  stroke <- \(draw, ...) draw(..., col = colour, lty = line_types[style$line], lwd = style$width)
  switch(mark$kind,
    points = draw_shapes(data$x, data$y, style, size),
    curve = {
      stroke(graphics::lines, data$x, data$y)
      draw_shapes(data$x, data$y, style, size)
    },
    area = stroke(graphics::polygon, data$x, data$y, border = outline),
    segments = stroke(graphics::segments, data$x, data$y, data$xend, data$yend),
    bars = graphics::rect(data$x, data$y, data$xend, data$yend, col = colour, border = NA),
    text = graphics::text(
      data$x, data$y, data$text,
      col = colour, cex = 0.8 * size, adj = c(style$align, 0.5)
    ),
    hline = stroke(graphics::abline, h = data$y),
    vline = stroke(graphics::abline, v = data$x)
  )
}

draw_shapes <- function(x, y, style, size, ...) {
  style$fill <- rep_len(style$fill, length(style$color))
  graphics::points(
    x, y,
    pch = shapes[style$shape], col = style$color, bg = inside(style), lwd = pmin(style$width, 1),
    cex = size * style$size / 4.5, ...
  )
}

draw_axes <- function(scene, page) {
  for (side in 1:2) {
    axis <- list(scene$x, scene$y)[[side]]
    ruled <- axis$kind != "names"
    if (ruled) {
      ends <- if (scene$equal) graphics::par("usr")[2 * side - 1:0] else axis$limits
      graphics::axis(side, ends, labels = FALSE, lwd.ticks = 0)
    }
    if (nrow(axis$ticks) > 0) {
      graphics::axis(
        side, axis$ticks$at, axis$ticks$text,
        lwd = 0, lwd.ticks = ruled, las = 1, tcl = -0.25, gap.axis = c(0.5, -1)[side],
        cex.axis = c(0.9 * page$size, page$ticks)[side],
        mgp = c(0, c(0.9 * page$size - 0.55, 0.45)[side], 0)
      )
    }
  }
  centres <- (page$figure + page$margins[2:1] - page$margins[4:3]) / 2
  half <- min(inches(scene$x$label, page$size), page$figure[1] - page$line) / 2
  middle <- min(centres[1], page$figure[1] - half - page$line / 2)
  write_at(page, middle, 0.35 * page$line, scene$x$label, c(0.5, 0), room = 2 * half)
  height <- page$figure[2] - page$line
  write_at(page, 0.3 * page$line, centres[2], scene$y$label, c(0.5, 1), room = height, srt = 90)
}

# `x` and `y` are inches from the figure's lower left. Text shrinks to fit its `room`.
write_at <- function(page, x, y, text, adj, size = 1, room = Inf, font = 1, ...) {
  size <- size * page$size
  size <- size * min(1, room / max(inches(text, size, font = font), 1e-9))
  graphics::text(
    across(x / page$figure[1], "nfc"), up(y / page$figure[2], "nfc"), text,
    adj = adj, cex = size, font = font, xpd = NA, ...
  )
}

draw_heading <- function(scene, page) {
  line <- page$line
  x <- \(inches) across((inches + line / 2) / page$figure[1], "nfc")
  height <- \(lines) page$figure[2] - line * lines
  y <- \(lines) up(height(lines) / page$figure[2], "nfc")
  width <- page$figure[1] - line
  write_at(page, line / 2, height(0.9), scene$title, c(0, 0.5), 1.1, width, font = 2)
  keys <- page$legend$keys
  if (!is.null(keys)) {
    lines <- 1 + keys$row
    ends <- keys$left + pmax(keys$symbol - 0.25 * line, 0)
    graphics::segments(
      x(keys$left), y(lines), x(ends),
      col = keys$color, lty = line_types[keys$line], lwd = keys$width, xpd = NA
    )
    draw_shapes(x((keys$left + ends) / 2), y(lines), keys, page$size, xpd = NA)
    write_at(page, line / 2 + keys$left + keys$symbol, height(lines), keys$label, c(0, 0.5), 0.9)
  }
  scale <- scene$scale
  if (!is.null(scale)) {
    lines <- 2 + page$legend$rows
    write_at(page, line / 2, height(lines), scale$label, c(0, 0.5), 0.9, width)
    ends <- sprintf("%.3g", signif(scale$limits, 2))
    steps <- inches(ends[1], 0.9 * page$size) + 0.3 * line + seq(0, 8 * line, length.out = 51)
    fill <- scale_colours(seq(scale$limits[1], scale$limits[2], length.out = 50), scale)
    graphics::rect(
      x(steps[-51]), y(lines + 1.3), x(steps[-1]), y(lines + 0.7),
      col = fill, border = fill, xpd = NA
    )
    write_at(page, line * c(0.5, 0.8) + c(0, steps[51]), height(lines + 1), ends, c(0, 0.5), 0.9)
  }
}
