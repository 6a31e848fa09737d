# Python lays out every plot, as a scene. R's graphics (scene-base.R) and ggplot2 (scene-ggplot.R)
# only draw it. tmmd/_report/plots/scene.py describes its parts, which arrive as a list:
#
# title, heading: the plot's title, and what the legend is about.
# x, y: each has a `label`, `limits`, a `kind`, and `ticks` with the columns `at` and `text`.
# marks: each has a `kind`, a `style` and its `data`. The lowest is first.
# legend: a data frame of styles, each with its `label`.
# scale: for marks that have a `value`, its `label`, `colors` and `limits`.

# A scene's shapes and lines, as `pch` and `lty`.
shapes <- c(circle = 21, triangle = 24, square = 22, diamond = 23, wedge = 25, plus = 3, none = NA)
line_types <- c(none = 0, solid = 1, dashed = 2, dotted = 3)
missing_colour <- "#C4C4C4"

# What is inside the shapes of styles.
inside <- function(style) {
  ifelse(style$fill == "color", style$color, ifelse(style$fill == "white", "white", NA))
}
