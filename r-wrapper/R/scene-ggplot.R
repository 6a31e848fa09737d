#' Plots as ggplot2 objects
#'
#' Methods for ggplot2's `autoplot()`. Each gives one panel of [plot.tmmd_test()], to which you can
#' add a theme, labels or scales.
#'
#' @param object A result of [test()], [pairwise()], [feature_tests()], [witness()],
#'   [local_power()], [fixed_power()], [simulate_power()] or [perturbation()].
#' @param which One of the panels of [plot.tmmd_test()]; by default its first.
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
autoplot.tmmd_test <- function(object, which = NULL, top = NULL, ..., main = NULL, col = NULL,
                               color_by = NULL, embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  scenes <- result_scenes(object, which, top, variable, embedding, col)
  as_ggplot(if (is.null(which)) scenes[1] else scenes, main)
}

#' @rdname autoplot.tmmd_test
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_table <- function(object, top = NULL, ..., main = NULL, col = NULL, color_by = NULL,
                                embedding = NULL) {
  refuse_dots(...)
  variable <- deferred(substitute(color_by), color_by, parent.frame())
  as_ggplot(table_scenes(object, top, variable, embedding, col), main)
}

#' @rdname autoplot.tmmd_test
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_power <- function(object, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  as_ggplot(power_scenes(object, col), main)
}

#' @rdname autoplot.tmmd_test
#' @exportS3Method ggplot2::autoplot
autoplot.tmmd_perturbation <- function(object, which = "pvalue", kernel = object$kernel[1],
                                       alpha = 0.05, ..., main = NULL, col = NULL) {
  refuse_dots(...)
  as_ggplot(sweep_scenes(object, which, kernel, alpha, col), main)
}

# nolint end

as_ggplot <- function(scenes, main) {
  if (length(scenes) > 1) {
    abort("autoplot() gives one panel. Call it for each, or use plot().")
  }
  scene <- scenes[[1]]
  words <- \(text) if (!identical(text, "")) text
  coordinates <- if (scene$equal) ggplot2::coord_fixed else ggplot2::coord_cartesian
  ggplot2::ggplot() +
    lapply(scene$marks, ggplot_mark, scene$legend) +
    ggplot_legend(scene$legend) +
    ggplot_fill(scene$scale) +
    ggplot_axis(ggplot2::scale_x_continuous, scene$x) +
    ggplot_axis(ggplot2::scale_y_continuous, scene$y) +
    coordinates(xlim = scene$x$limits, ylim = scene$y$limits, expand = FALSE) +
    ggplot2::labs(
      title = words(if (is.null(main)) scene$title else main), x = words(scene$x$label),
      y = words(scene$y$label), colour = words(scene$heading)
    ) +
    ggplot_theme(scene)
}

ggplot_axis <- function(scale, axis) {
  linear <- if (diff(axis$limits) < 0) "reverse" else "identity"
  ticks <- if (nrow(axis$ticks) > 0) axis$ticks
  scale(
    breaks = ticks$at, labels = ticks$text, minor_breaks = NULL,
    transform = if (axis$kind == "log") "log10" else linear
  )
}

ggplot_fill <- function(scale) {
  if (!is.null(scale)) {
    ggplot2::scale_fill_gradientn(
      scale$label,
      colours = scale$colors, limits = scale$limits, na.value = missing_colour, n.breaks = 4,
      oob = \(values, range) pmin(pmax(values, range[1]), range[2])
    )
  }
}

# The aesthetics, each given as the text of an expression.
mapping <- function(...) do.call(ggplot2::aes, lapply(c(...), str2lang))

# A colour that the legend names goes through the colour scale, which the user may replace.
ggplot_mark <- function(mark, keys) {
  style <- mark$style
  data <- cbind(mark$data, style[c("name", "color", "fill")])
  colour <- c(colour = if (style$name %in% setdiff(keys$name, "")) "name" else "I(color)")
  tinted <- sprintf("ggplot2::after_scale(ggplot2::alpha(colour, %g))", style$opacity)
  paint <- if (!is.null(data$value)) {
    c(fill = "value", colour = "ggplot2::after_scale(fill)")
  } else {
    c(colour, fill = c(color = tinted, white = "I(fill)", none = "I(NA)")[[style$fill]])
  }
  place <- c(x = "x", y = "y")
  draw <- function(geom, aesthetics, ...) {
    geom(mapping(aesthetics), data, ..., na.rm = TRUE, show.legend = c(colour = FALSE))
  }
  stroke <- function(geom, aesthetics) {
    draw(geom, aesthetics, linetype = line_types[[style$line]], linewidth = 0.4 * style$width)
  }
  switch(mark$kind,
    points = ,
    curve = list(
      if (style$line != "none" && sum(!is.na(data$y)) > 1) {
        stroke(ggplot2::geom_path, c(place, colour))
      },
      if (style$shape != "none") {
        draw(
          ggplot2::geom_point, c(place, paint),
          shape = shapes[[style$shape]], size = style$size / 3, alpha = style$opacity,
          stroke = 0.5 * min(style$width, 1)
        )
      }
    ),
    area = stroke(ggplot2::geom_polygon, c(place, paint)),
    segments = stroke(ggplot2::geom_segment, c(place, xend = "xend", yend = "yend", colour)),
    bars = draw(
      ggplot2::geom_rect, c(xmin = "x", xmax = "xend", ymin = "y", ymax = "yend", paint),
      linetype = 0
    ),
    text = draw(
      ggplot2::geom_text, c(place, label = "text", colour),
      size = 2.4, hjust = style$align
    ),
    hline = stroke(ggplot2::geom_hline, c(yintercept = "y", colour)),
    vline = stroke(ggplot2::geom_vline, c(xintercept = "x", colour))
  )
}

# Some keys explain a look that several series share, so the legend has layers of its own.
ggplot_legend <- function(keys) {
  if (nrow(keys) == 0) {
    return(NULL)
  }
  keys$id <- make.unique(ifelse(nzchar(keys$name), keys$name, " key"))
  nowhere <- c(x = "NA_real_", y = "NA_real_", colour = "id")
  filled <- keys$fill == "color" & keys$shape %in% names(solid_shapes)
  look <- list(
    shape = unname(ifelse(filled, solid_shapes[keys$shape], shapes[keys$shape])),
    fill = inside(keys), size = keys$size / 3, linetype = unname(line_types[keys$line]),
    linewidth = 0.4 * keys$width
  )
  list(
    ggplot2::scale_colour_manual(values = keys$color, limits = keys$id, labels = keys$label),
    ggplot2::geom_segment(mapping(nowhere, xend = "NA_real_"), keys, na.rm = TRUE),
    ggplot2::geom_point(mapping(nowhere), keys, na.rm = TRUE),
    ggplot2::guides(colour = ggplot2::guide_legend(
      override.aes = look, order = 1, byrow = TRUE,
      ncol = max(1, min(nrow(keys), 64 %/% (max(nchar(keys$label)) + 6)))
    ))
  )
}

# These are all in the key's own colour, so they follow a colour scale that the user adds.
solid_shapes <- c(circle = 16, triangle = 17, square = 15, diamond = 18)

ggplot_theme <- function(scene) {
  lines <- \(count) ggplot2::unit(count, "lines")
  rule <- \(axis) if (axis$kind == "names") ggplot2::element_blank() else ggplot2::element_line()
  ggplot2::theme_classic(base_size = 9) +
    ggplot2::theme(
      plot.title.position = "plot", legend.position = "top", legend.location = "plot",
      legend.justification = "left", legend.box = "vertical", legend.box.just = "left",
      legend.title.position = "top", legend.key.height = lines(0.6), legend.key.width = lines(1),
      legend.key.spacing.y = lines(0), legend.spacing.y = lines(0.2),
      legend.margin = ggplot2::margin(l = 6), legend.box.spacing = lines(0.3),
      axis.title.x = ggplot2::element_text(hjust = if (scene$y$kind == "names") 1 else 0.5),
      legend.title = ggplot2::element_text(size = 8), plot.margin = ggplot2::margin(5, 10, 5, 5),
      axis.line.x = rule(scene$x), axis.ticks.x = rule(scene$x),
      axis.line.y = rule(scene$y), axis.ticks.y = rule(scene$y)
    )
}
