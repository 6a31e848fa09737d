#' Plots as ggplot2 objects
#'
#' Methods for ggplot2's `autoplot()`. Each gives one panel of [plot.tmmd_test()], to which you can
#' add a theme, labels or scales.
#'
#' @param object A result of [test()], [pairwise()], [feature_tests()], [witness()],
#'   [local_power()], [fixed_power()], [simulate_power()] or [perturbation()].
#' @param which One of the panels of [plot.tmmd_test()].
#' @param kernel The kernel to show; by default the first.
#' @inheritParams plot.tmmd_test
#' @return A `ggplot`.
#' @examplesIf tmmd:::has_python() && requireNamespace("ggplot2", quietly = TRUE)
#' result <- test(. ~ Species, iris)
#' ggplot2::autoplot(result) + ggplot2::theme_minimal()
#' @name autoplot.tmmd_test
NULL

# ggplot2 is only suggested, so lintr does not know its generic.
# nolint start: object_name_linter.

#' @rdname autoplot.tmmd_test
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_test <- function(object, which = "scores", top = NULL, ..., main = NULL, col = NULL,
                               color_by = NULL, embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  as_ggplot(result_scenes(object, which, top, variable, embedding), main, col)
}

#' @rdname autoplot.tmmd_test
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_table <- function(object, top = NULL, ..., main = NULL, col = NULL, color_by = NULL,
                                embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  as_ggplot(table_scenes(object, top, variable, embedding), main, col)
}

#' @rdname autoplot.tmmd_test
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_power <- function(object, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  as_ggplot(list(power_scene(object)), main, col)
}

#' @rdname autoplot.tmmd_test
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_perturbation <- function(object, which = "pvalue", kernel = object$kernel[1],
                                       alpha = 0.05, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  as_ggplot(sweep_scenes(object, which, kernel, alpha), main, col)
}

# nolint end

as_ggplot <- function(scenes, main, col) {
  if (length(scenes) > 1) {
    abort("autoplot() gives one panel. Call it for each, or use plot().")
  }
  scene <- with_look(scenes[[1]], main, col)
  keys <- scene$keys
  shown <- keys[!is.na(keys$label), ]
  words <- lapply(scene$labels, \(text) if (!identical(text, "")) text)
  ggplot2::ggplot() +
    lapply(scene$layers, ggplot_layer, keys) +
    ggplot_legend(shown) +
    ggplot2::scale_colour_manual(
      values = stats::setNames(keys$col, keys$id), limits = keys$id, breaks = shown$id,
      labels = shown$label
    ) +
    ggplot_fill(scene$scale) +
    ggplot_axis(ggplot2::scale_x_continuous, scene$x) +
    ggplot_axis(ggplot2::scale_y_continuous, scene$y) +
    ggplot2::coord_cartesian(scene$x$limits, scene$y$limits) +
    ggplot2::labs(title = words$title, x = words$x, y = words$y, colour = scene$heading) +
    ggplot_theme(scene)
}

ggplot_axis <- function(scale, axis) {
  scale(
    breaks = if (length(axis$at) > 0) axis$at, labels = if (length(axis$at) > 0) axis$text,
    minor_breaks = NULL, transform = if (axis$log) "log10" else "identity"
  )
}

ggplot_fill <- function(scale) {
  if (!is.null(scale)) {
    ggplot2::scale_fill_gradientn(
      scale$label,
      colours = scale$colours, limits = scale$limits, na.value = colours[["pale"]], n.breaks = 4,
      oob = \(values, range) pmin(pmax(values, range[1]), range[2])
    )
  }
}

# The aesthetics, each given as the text of an expression.
mapping <- function(...) do.call(ggplot2::aes, lapply(c(...), str2lang))

ggplot_layer <- function(layer, keys) {
  data <- styled(layer, keys)
  place <- c(x = "x", y = "y", colour = "key")
  stroke <- c(linetype = "I(lty)", linewidth = "I(0.4 * lwd)")
  valued <- if (!is.null(data$value)) c(fill = "value")
  filled <- c(fill = sprintf("ggplot2::after_scale(ggplot2::alpha(colour, %g))", layer$alpha))
  draw <- function(geom, aesthetics, ...) {
    geom(mapping(aesthetics), data, ..., na.rm = TRUE, show.legend = c(colour = FALSE))
  }
  switch(layer$type,
    point = draw(
      ggplot2::geom_point, c(place, shape = "I(pch)", valued),
      size = 1.6 * layer$size, alpha = if (is.null(valued)) layer$alpha else 1, stroke = 0.4
    ),
    line = if (sum(is.finite(data$y)) > 1) draw(ggplot2::geom_path, c(place, stroke)),
    polygon = draw(ggplot2::geom_polygon, c(place, filled), linewidth = 0.2),
    text = draw(ggplot2::geom_text, c(place, label = "text"), size = 2.4 * layer$size),
    hline = draw(ggplot2::geom_hline, c(yintercept = "y", colour = "key", stroke)),
    vline = draw(ggplot2::geom_vline, c(xintercept = "x", colour = "key", stroke)),
    segment = draw(ggplot2::geom_segment, c(place, xend = "xend", yend = "yend", stroke[2])),
    rect = draw(
      ggplot2::geom_rect,
      c(
        xmin = "x", xmax = "xend", ymin = "y", ymax = "yend",
        if (is.null(valued)) c(place[3], filled) else valued
      ),
      linewidth = 0
    )
  )
}

# Some keys explain a look that several series share, so the legend has layers of its own.
ggplot_legend <- function(keys) {
  if (nrow(keys) == 0) {
    return(NULL)
  }
  nowhere <- c(x = "NA_real_", y = "NA_real_", colour = "id")
  look <- list(shape = keys$pch, linetype = keys$lty, linewidth = 0.4 * keys$lwd)
  list(
    ggplot2::geom_point(mapping(nowhere), keys, na.rm = TRUE),
    ggplot2::geom_segment(mapping(nowhere, xend = "NA_real_"), keys, na.rm = TRUE),
    ggplot2::guides(colour = ggplot2::guide_legend(
      override.aes = look, order = 1, byrow = TRUE,
      ncol = max(1, min(nrow(keys), 64 %/% (max(nchar(keys$label)) + 6)))
    ))
  )
}

ggplot_theme <- function(scene) {
  lines <- \(count) ggplot2::unit(count, "lines")
  bare <- if (scene$x$names) ggplot2::element_blank() else ggplot2::element_line()
  ggplot2::theme_classic(base_size = 9) +
    ggplot2::theme(
      plot.title.position = "plot", legend.position = "top", legend.location = "plot",
      legend.justification = "left", legend.box = "vertical", legend.box.just = "left",
      legend.title.position = "top", legend.key.height = lines(0.6), legend.key.width = lines(1),
      legend.key.spacing.y = lines(0), legend.spacing.y = lines(0.2),
      legend.margin = ggplot2::margin(l = 6), legend.box.spacing = lines(0.3),
      axis.title.x = ggplot2::element_text(hjust = if (scene$y$names) 1 else 0.5),
      legend.title = ggplot2::element_text(size = 8), plot.margin = ggplot2::margin(5, 10, 5, 5),
      axis.line = bare, axis.ticks = bare
    )
}
