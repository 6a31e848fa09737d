# Scenes in R's own graphics. The legend is in the top margin, where it hides nothing.

# Several scenes share a page. One goes wherever the caller's layout puts it. `main` heads the page,
# and `col` is for the first scene.
draw_scenes <- function(scenes, main, col) {
  several <- length(scenes) > 1
  scenes[[1]] <- with_look(scenes[[1]], if (!several) main, col)
  if (several) {
    before <- graphics::par(c("mfrow", "cex", "oma"))
    on.exit(graphics::par(before))
    graphics::par(mfrow = c(ceiling(length(scenes) / 2), 2), oma = c(0, 0, 2 * !is.null(main), 0))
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
  logs <- paste0(if (scene$x$log) "x" else "", if (scene$y$log) "y" else "")
  graphics::plot.window(scene$x$limits, scene$y$limits, log = logs)
  edges <- graphics::par("usr")
  graphics::clip(across(0, "npc"), across(1, "npc"), up(0, "npc"), up(1, "npc"))
  for (layer in scene$layers) {
    draw_layer(layer, scene, page$size)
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
  bottom <- line * (1.8 + count_lines(scene$labels$x))
  ticks <- 0.9 * size
  if (scene$y$names) {
    room <- (figure[2] - top - bottom) / length(scene$y$at)
    widest <- figure[1] / 2
    tallest <- max(vapply(scene$y$text, count_lines, 0))
    ticks <- ticks * min(1, room / (0.8 * line * tallest), widest / inches(scene$y$text, ticks))
  }
  left <- max(0, inches(scene$y$text, ticks)) + line * (1 + 1.2 * count_lines(scene$labels$y))
  margins <- c(bottom, left, top, line)
  if (any(figure <= margins[2:1] + margins[4:3])) {
    abort("The figure is too small for this plot. Enlarge it, or draw one panel at a time.")
  }
  list(figure = figure, size = size, line = line, ticks = ticks, margins = margins, legend = legend)
}

legend_layout <- function(scene, width, size, line) {
  keys <- rbind(key(scene$heading), scene$keys[!is.na(scene$keys$label), ])
  if (NROW(keys) == 0) {
    return(list(rows = 0))
  }
  keys$symbol <- line * ifelse(keys$lty != 0, 1.5, ifelse(is.na(keys$pch), 0, 0.8))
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
  shares <- pmin(pmax((values - scale$limits[1]) / max(diff(scale$limits), 1e-300), 0), 1)
  found <- grDevices::colorRampPalette(scale$colours, space = "Lab")(101)[1 + round(100 * shares)]
  replace(found, is.na(found), colours[["pale"]])
}

draw_layer <- function(layer, scene, size) {
  data <- styled(layer, scene$keys)
  colour <- grDevices::adjustcolor(data$col, layer$alpha)
  fill <- if (is.null(data$value)) colour else scale_colours(data$value, scene$scale)
  size <- size * layer$size
  with_ends <- \(draw, ...) draw(data$x, data$y, data$xend, data$yend, ...)
  switch(layer$type,
    point = graphics::points(data$x, data$y, pch = data$pch, col = colour, bg = fill, cex = size),
    line = graphics::lines(data$x, data$y, col = colour, lty = data$lty[1], lwd = data$lwd[1]),
    polygon = graphics::polygon(data$x, data$y, col = colour[1], border = data$col[1], lwd = 0.5),
    text = graphics::text(data$x, data$y, data$text, col = colour, cex = 0.8 * size),
    hline = graphics::abline(h = data$y, col = colour, lty = data$lty),
    vline = graphics::abline(v = data$x, col = colour, lty = data$lty),
    segment = with_ends(graphics::segments, col = colour, lwd = data$lwd),
    rect = with_ends(graphics::rect, col = fill, border = NA)
  )
}

draw_axes <- function(scene, page) {
  axes <- list(scene$x, scene$y)
  for (side in 1:2) {
    axis <- axes[[side]]
    if (length(axis$at) > 0) {
      graphics::axis(
        side, axis$at, axis$text,
        lwd = 0, lwd.ticks = !axis$names, las = 1, tcl = -0.25, gap.axis = c(0.5, -1)[side],
        cex.axis = c(0.9 * page$size, page$ticks)[side],
        mgp = c(0, c(0.9 * page$size - 0.55, 0.45)[side], 0)
      )
    }
  }
  if (!scene$x$names) {
    graphics::box(bty = "l")
  }
  centres <- (page$figure + page$margins[2:1] - page$margins[4:3]) / 2
  half <- min(inches(scene$labels$x, page$size), page$figure[1] - page$line) / 2
  middle <- min(centres[1], page$figure[1] - half - page$line / 2)
  write_at(page, middle, 0.35 * page$line, scene$labels$x, c(0.5, 0), room = 2 * half)
  height <- page$figure[2] - page$line
  write_at(page, 0.3 * page$line, centres[2], scene$labels$y, c(0.5, 1), room = height, srt = 90)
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
  write_at(page, line / 2, height(0.9), scene$labels$title, c(0, 0.5), 1.1, width, font = 2)
  keys <- page$legend$keys
  if (!is.null(keys)) {
    lines <- 1 + keys$row
    ends <- keys$left + pmax(keys$symbol - 0.25 * line, 0)
    graphics::segments(
      x(keys$left), y(lines), x(ends),
      col = keys$col, lty = keys$lty, lwd = keys$lwd, xpd = NA
    )
    graphics::points(
      x((keys$left + ends) / 2), y(lines),
      pch = keys$pch, col = keys$col, cex = page$size, xpd = NA
    )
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
