# The plots that have a point for each row. A panel's `rows` count those of the result's table.

score_scene <- function(panel, variable) {
  flat <- length(panel$directions) == 1
  x <- panel$scores[, 1]
  groups <- escaped(unlist(panel$groups))
  # The golden ratio spreads the points evenly, and leaves R's random numbers alone.
  y <- if (flat) (seq_along(x) * 0.618034) %% 1 / 2 - panel$group else panel$scores[, 2]
  widen <- function(values) range(values) + c(-0.18, 0) * diff(range(values))
  axes <- list(plot_axis(widen(x)), plot_axis(widen(y), at = if (flat) numeric()))
  if (is.null(variable)) {
    keys <- category_keys(groups, unlist(panel$labels$legend), panel$prominent + 1)
    shown <- list(keys = keys, layers = list(row_marks(groups[panel$group + 1], x, y)))
    outlined <- if (length(groups) <= 6) seq_along(groups)
    margins <- lapply(outlined, \(group) margin_marks(panel, group, groups[group], axes))
    shown$layers <- c(unlist(margins, recursive = FALSE), shown$layers)
  } else {
    shown <- coloured_rows(variable, panel$rows, x, y)
    axes[[1]] <- plot_axis(x)
    axes[[2]] <- plot_axis(y, at = if (flat) numeric())
  }
  new_scene(
    panel$labels, axes[[1]], axes[[2]], shown$keys, shown$layers, shown$scale, shown$heading
  )
}

# A group's density along each edge.
margin_marks <- function(panel, group, id, axes) {
  lapply(seq_along(panel$directions), function(i) {
    along <- panel$grids[i, c(1, seq_len(ncol(panel$grids)), ncol(panel$grids))]
    share <- 0.14 * c(0, panel$densities[i, group, ], 0) / max(panel$densities[i, , ])
    limits <- axes[[3 - i]]$limits
    outline <- list(along, limits[1] + (share - 0.04) * diff(limits))
    marks("polygon", id, x = outline[[i]], y = outline[[3 - i]], alpha = 0.25)
  })
}

witness_scene <- function(panel, variable, axis_names) {
  x <- panel$points[, 1]
  y <- panel$points[, 2]
  words <- panel$labels
  if (!is.null(axis_names)) {
    words[c("x", "y")] <- literal(axis_names)
  }
  if (is.null(variable)) {
    groups <- escaped(unlist(panel$groups))
    # Only these five symbols take a fill.
    few <- length(groups) <= 5
    symbols <- if (few) c(21, 24, 22, 23, 25)[seq_along(groups)] else 21
    labels <- if (few) unlist(words$legend[seq_along(groups)]) else NA
    shown <- list(
      keys = key(groups, labels, colours[["grey"]], symbols),
      layers = list(row_marks(groups[panel$group + 1], x, y, value = panel$witness)),
      scale = list(
        label = words$legend$scale, colours = c(colours[[2]], "#F5F5F5", colours[[1]]),
        limits = c(-1, 1) * max(abs(panel$witness), 1e-12, na.rm = TRUE)
      )
    )
  } else {
    shown <- coloured_rows(variable, panel$rows, x, y)
  }
  flagged <- panel$flagged
  ring <- marks("point", " flagged", x = x[flagged], y = y[flagged], size = 1.8 * point_size(x))
  symbol <- if (any(flagged)) 1 else NA
  keys <- rbind(shown$keys, key(" flagged", words$legend$flagged, pch = symbol))
  layers <- c(shown$layers, list(ring))
  new_scene(words, plot_axis(x), plot_axis(y), keys, layers, shown$scale, shown$heading)
}

point_size <- function(x) min(1, 2.5 * length(x)^-0.22)

row_marks <- function(key, x, y, ...) {
  marks("point", key, x = x, y = y, ..., size = point_size(x), alpha = 0.85 - length(x) / 14000)
}

# Of more categories than there are colours, only the first in `order` are told apart.
category_keys <- function(ids, labels = literal(ids), order = seq_along(ids)) {
  if (length(ids) <= length(group_colours)) {
    symbols <- rep_len(filled_symbols, length(ids))
    return(key(ids, labels, group_colours[seq_along(ids)], symbols, chosen = TRUE))
  }
  first <- order[1:7]
  others <- c(paste(length(ids) - 7, "others"), rep(NA, length(ids) - 8))
  rbind(category_keys(ids[first], labels[first]), key(ids[-first], others, colours[["pale"]], 16))
}

coloured_rows <- function(variable, rows, x, y) {
  values <- variable$values[rows]
  if (is.factor(values)) {
    ids <- escaped(levels(droplevels(values)))
    gaps <- if (anyNA(values)) key(" missing", "missing", colours[["pale"]], 4)
    points <- row_marks(ifelse(is.na(values), " missing", escaped(as.character(values))), x, y)
    keys <- rbind(category_keys(ids), gaps)
    return(list(keys = keys, layers = list(points), heading = variable$name))
  }
  list(
    keys = key("row", NA, colours[["grey"]], 21),
    layers = list(row_marks("row", x, y, value = values)),
    scale = list(
      label = toString(variable$name), colours = grDevices::hcl.colors(9),
      limits = range(values, finite = TRUE)
    )
  )
}

# `color_by` as its `name`, and its `values` for the rows of the table: numbers, or a factor.
row_variable <- function(argument, data) {
  values <- argument$value()
  if (is.null(values)) {
    return(NULL)
  }
  if (is.character(values) && length(values) == 1) {
    roles <- c(group = "group", stratum = "strata", cluster = "clusters")
    if (!values %in% names(roles)) {
      abort(
        'As one word, color_by is "group", "stratum" or "cluster", not ', listed(values),
        ". For another variable, give its values, as in color_by = data$age."
      )
    }
    role <- roles[[values]]
    if (is.null(data$labels[[role]])) {
      abort('color_by = "', values, '" needs a test that had ', role, ".")
    }
    return(list(name = values, values = as.factor(data$labels[[role]])))
  }
  scope <- new_scope(list(label_table(NULL)), argument$environment)
  values <- for_table_rows(values, data, "color_by", source_rows(argument$expression, scope))
  if (!is.atomic(values) || NCOL(values) > 1 || all(is.na(values))) {
    abort("color_by must be a vector with a value for each row.")
  }
  distinct <- unique(values[!is.na(values)])
  continuous <- is.numeric(values) && (length(distinct) > 6 || any(distinct != round(distinct)))
  name <- written_as(argument$expression, NULL)
  list(
    name = if (!is.null(name)) literal(sub("^[[:alnum:]._]+[$]", "", name)),
    values = if (continuous) as.double(values) else as.factor(values)
  )
}

row_coordinates <- function(embedding, data) {
  if (is.null(embedding)) {
    return(NULL)
  }
  places <- for_table_rows(embedding, data, "embedding")
  if (NCOL(places) < 2) {
    abort("embedding must have a row for each observation, and two columns.")
  }
  as.matrix(as_sample(places[, 1:2], "embedding"))
}

# What the user has for each of their rows, for those of the table.
for_table_rows <- function(values, data, what, traced = NULL) {
  if (is.list(values) && !is.data.frame(values) && length(data$blocks) == 2) {
    parts <- Map(\(part, block) for_table_rows(part, list(blocks = list(block)), what),
                 values[1:2], data$blocks)
    return(do.call(if (NCOL(parts[[1]]) > 1) rbind else c, unname(parts)))
  }
  values <- without_s4(values)
  rows <- table_row_names(data)
  names <- if (length(traced) == NROW(values)) traced else own_names(values)
  order <- if (!anyNA(rows)) label_order(rows, names, what, "the data")
  if (is.null(order) && identical(NROW(values), data[["n_rows"]])) {
    order <- data$positions
  }
  if (is.null(order) && NROW(values) != length(rows)) {
    abort(
      what, " has ", NROW(values), " rows, but the data have ", max(data$n_rows, length(rows)), "."
    )
  }
  in_order(values, order)
}
