needs_python()

# The text that a plot draws.
drawn_text <- function(code, width = 7) {
  withr::local_pdf(NULL, width, width)
  grDevices::dev.control("enable")
  settings <- c("mfrow", "mar", "oma", "mgp", "cex")
  before <- graphics::par(settings)
  testthat::expect_no_warning(code)
  testthat::expect_equal(graphics::par(settings), before)
  unlist(lapply(grDevices::recordPlot()[[1]], \(step) Filter(is.character, as.list(step[[2]]))))
}

# A scene's points with their styles: the rows, or the rings around some.
points_in <- function(scene, fill = "color") {
  marks <- Filter(\(mark) mark$kind == "points" && mark$style$fill == fill, scene$marks)
  do.call(rbind, lapply(marks, \(mark) cbind(mark$data, mark$style)))
}

pooled$group <- ifelse(pooled$group == "p", "$a_1%", "<b>")
two <- test(. ~ group | batch, pooled, truncation = "auto", n_resamples = 99, seed = 1)
curves <- suppressWarnings(local_power(two, c(5, 10, 60)))
check <- perturbation(two, 2)
three <- test(values ~ group, study, n_resamples = 99, seed = 1)
pairs <- pairwise(three)

test_that("plots show the user's names, and restore the graphical parameters", {
  expect_contains(drawn_text(plot(two, main = "Mine")), c("$a_1% (n = 30)", "Mine"))
  expect_contains(drawn_text(plot(two, c("scores", "spectrum"))), c("$a_1% (n = 30)", "Spectrum"))
  drawn_text({
    plot(three, "ordination")
    inches <- c(diff(grconvertX(0:1, to = "inches")), diff(grconvertY(0:1, to = "inches")))
  })
  expect_equal(inches[1], inches[2], tolerance = 1e-6)
  expect_match(drawn_text(plot(three, "ordination")), "\\([0-9.]+%\\)", all = FALSE)
  expect_contains(drawn_text(plot(two, "features")), letters[1:5])
  expect_contains(drawn_text(plot(curves)), "TMMD, d = 5")
  expect_match(drawn_text(plot(subset(curves, truncation == 2))), "size of \\$a_1%", all = FALSE)
  expect_contains(drawn_text(plot(check)), "P-values by bandwidth")
  expect_identical(class(check[1:2, ]), "data.frame")
  one_direction <- test(x[, 1], y[, 1], kernel = tcrossprod, truncation = 1)
  expect_contains(drawn_text(plot(one_direction, "scores")), "The only direction")
  expect_contains(drawn_text(plot(test(x, y, truncation = "full"), "evidence")), "all")
  expect_error(plot(two, c("null", "nul")), "not 'nul'")
})

test_that("several groups and the tables are drawn, with the user's colours", {
  expect_contains(drawn_text(plot(three, "scores", col = c(r = "red")), 3), "#FF0000FF")
  expect_contains(drawn_text(plot(three, "scores", color_by = study$sex), 3), c("sex", "f", "m"))
  expect_contains(drawn_text(plot(pairs, main = "Mine"), 3), c("Mine", "p", "q", "r"))
  expect_contains(drawn_text(plot(pairs[pairs$reference == "r", ]), 3), "Against r")
  expect_match(drawn_text(plot(feature_tests(three)), 3), "of 5 features", all = FALSE)
  expect_contains(drawn_text(plot(witness(three), embedding = study[4:5]), 3), c("d", "e"))
  expect_error(plot(three, "null", color_by = study$sex), "plots that show rows")
  expect_error(plot(three, "scores", color_by = "age"), "give its values")
  expect_error(plot(three, "scores", color_by = 1:3), "has 3 rows")
  expect_error(plot(three, "scores", col = "rouge"), "must hold colours")
})

test_that("each point has its own row's place, colour and witness", {
  rows <- c(70:40, 1:20)
  result <- test(values ~ group, study, subset = rows, truncation = 2)
  drawn <- function(variable) {
    given <- deferred(NULL, variable, environment())
    points_in(result_scenes(result, "witness", NULL, given, cbind(1:72, study$a))[[1]])
  }
  points <- drawn(NULL)
  expect_setequal(points$x, rows)
  groups <- c(circle = "p", triangle = "q", square = "r")
  expect_identical(unname(groups[points$shape]), study$group[points$x])
  table <- witness(result)
  expect_identical(points$value, table$witness[match(points$x, table$row)])
  by_age <- drawn(study$age)
  expect_identical(by_age$value, study$age[by_age$x])
  by_sex <- drawn(study$sex)
  expect_identical(by_sex$name, study$sex[by_sex$x])
})

test_that("some rows of a witness table draw just those rows", {
  drawn <- function(table, n) {
    table_scenes(table, NULL, deferred(NULL, NULL, environment()), cbind(1:n, n:1))[[1]]
  }
  table <- witness(three)
  some <- table[c(50, 3, which(table$flagged)[1]), ]
  scene <- drawn(some, 72)
  points <- points_in(scene)
  expect_setequal(points$x, some$row)
  expect_identical(points$value, table$witness[points$x])
  expect_setequal(c(points_in(scene, "none")$x, numeric()), some$row[some$flagged])
  expect_contains(drawn_text(plot(some), 3), paste(sum(some$flagged), "of 3 flagged"))
  expect_length(points_in(drawn(table[7, ], 72))$x, 1)
  expect_error(plot(table[0, ]), "no rows")
  # x and y each count their rows from 1.
  pair <- witness(test(x, y, truncation = 1))
  expect_setequal(points_in(drawn(pair[c(2, 35), ], 56))$x, c(2, 35))
})

test_that("what is added to a plot lands on its data", {
  withr::local_pdf(NULL)
  scene <- power_scenes(curves)[[1]]
  draw_scene(scene)
  left <- page_layout(scene)$margins[2]
  # The axis runs 5% beyond the data at each end.
  edge <- 10^(log10(5) - 0.05 * log10(12))
  expect_equal(graphics::grconvertX(edge, "user", "inches"), left, tolerance = 1e-6)
})

test_that("control characters in names are spelt out", {
  names <- c("a\033[2J", "b\nc")
  group <- rep(names, 36)
  colnames(values)[1] <- "g\tene"
  result <- test(values ~ group, covariates = data.frame("a\rge" = study$age, check.names = FALSE),
                 truncation = 2)
  text <- c(
    utils::capture.output(result, summary(result), pairwise(result)),
    drawn_text(plot(result, c("scores", "features"), color_by = group))
  )
  expect_no_match(text, "[\033\r]|b\nc|g\tene")
  expect_match(text, "b\\nc", fixed = TRUE, all = FALSE)
})

test_that("autoplot gives ggplots that can be drawn", {
  skip_if_not_installed("ggplot2", "3.5")
  withr::local_pdf(NULL)
  for (object in list(three, pairs, curves, check)) {
    drawn <- ggplot2::autoplot(object, main = "Mine")
    expect_s3_class(drawn, "ggplot")
    expect_identical(drawn$labels$title, "Mine")
    expect_no_warning(ggplot2::ggplotGrob(drawn))
  }
  expect_error(ggplot2::autoplot(three, c("null", "scores")), "one panel")
})

test_that("every kind is drawn by both systems, with the same words", {
  skip_if_not_installed("ggplot2", "3.5")
  labels_in <- function(grob) {
    c(grob$label, unlist(lapply(c(grob$grobs, grob$children), labels_in), use.names = FALSE))
  }
  far <- test(x, y + 9, truncation = 2)
  kinds <- c("scores", "null", "evidence", "spectrum", "features", "feature_tests", "witness")
  for (case in c(lapply(kinds, \(kind) list(three, kind)), list(list(far, "null"), list(pairs)))) {
    base <- drawn_text(do.call(plot, case))
    withr::local_pdf(NULL)
    words <- labels_in(expect_no_warning(ggplot2::ggplotGrob(do.call(ggplot2::autoplot, case))))
    # Each system numbers its own colour bar.
    words <- words[is.na(suppressWarnings(as.numeric(words)))]
    expect_gt(length(words), 3)
    expect_contains(base, words)
  }
})

test_that("col is recycled along the legend, or goes by name, or is blended", {
  legend_of <- \(kind, col) result_scenes(two, kind, NULL, deferred(NULL, NULL, NULL), NULL, col)
  expect_identical(legend_of("scores", "red")[[1]]$legend$color, rep("#FF0000FF", 2))
  expect_identical(legend_of("witness", 1:3)[[1]]$scale$colors, grDevices::adjustcolor(1:3))
  down <- feature_tests(test(y + 2, x, truncation = 1))
  expect_contains(drawn_text(plot(down, col = c("red", "blue"))), "#FF0000FF")
  expect_contains(drawn_text(plot(three, "evidence", col = c(member = "red"))), "#FF000073")
  expect_error(plot(two, "scores", col = c(z = "red")), "col names 'z', but this plot colours")
})

test_that("a scale that is added to a ggplot recolours it", {
  skip_if_not_installed("ggplot2", "3.5")
  withr::local_pdf(NULL)
  fills <- function(plot) {
    expect_no_warning(ggplot2::ggplotGrob(plot))
    unique(unlist(lapply(ggplot2::ggplot_build(plot)$data[1:3], `[[`, "fill")))
  }
  mine <- c(p = "#110000", q = "#002200", r = "#000033")
  scale <- ggplot2::scale_colour_manual(values = mine)
  by_group <- suppressMessages(ggplot2::autoplot(three) + scale)
  expect_setequal(substr(fills(by_group), 1, 7), mine)
  red <- ggplot2::scale_fill_gradient(low = "red", high = "red")
  expect_identical(fills(suppressMessages(ggplot2::autoplot(three, "witness") + red)), "#FF0000")
})
