# What the user gives for the plots that have a point for each row, matched to the result's table.

row_plots <- c("separation", "ordination", "scores", "witness")

# `color_by` as a table of one column, under the name that it was written with.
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
    return(one_column(values, as.factor(data$labels[[role]])))
  }
  scope <- new_scope(list(label_table(NULL)), argument$environment)
  values <- for_table_rows(values, data, "color_by", source_rows(argument$expression, scope))
  if (!is.atomic(values) || NCOL(values) > 1 || all(is.na(values))) {
    abort("color_by must be a vector with a value for each row.")
  }
  name <- sub("^[[:alnum:]._]+[$]", "", written_as(argument$expression, ""))
  one_column(name, if (is.numeric(values)) as.double(values) else as.factor(values))
}

one_column <- function(name, values) table_to_python(list2DF(stats::setNames(list(values), name)))

row_coordinates <- function(embedding, data) {
  if (is.null(embedding)) {
    return(NULL)
  }
  places <- for_table_rows(embedding, data, "embedding")
  if (NCOL(places) < 2) {
    abort("embedding must have a row for each observation, and two columns.")
  }
  table_to_python(as.matrix(as_sample(places[, 1:2], "embedding")))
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

# The rows of the result's table that remain in its witness table; NULL if all do.
rows_left <- function(table, result) {
  data <- stored_data(result)
  rows <- which(paste(data$labels$group, user_rows(data)) %in% paste(table$group, table$row))
  if (length(rows) == 0) {
    abort("The table has no rows to plot.")
  }
  if (length(rows) < nobs(result)) rows
}

refuse_row_options <- function(which, color_by, embedding) {
  if (!is.null(color_by$value()) && !any(row_plots %in% which)) {
    abort("color_by is for the plots that show rows: ", listed(row_plots), ".")
  }
  if (!is.null(embedding) && !"witness" %in% which) {
    abort('embedding is for the "witness" plot.')
  }
}
