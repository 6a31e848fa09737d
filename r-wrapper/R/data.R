# What every function reads its input into, and a result keeps: one table and its labels.
#
# blocks: the table's rows. A formula gives one block; x and y are two, whose columns Python
#   matches.
# labels: `group`, a factor, and any `strata`, `clusters` and `by`, with a value for each row.
# covariates: a data frame with the same rows, or NULL.
# terms: the covariates' fitted terms as written, if a formula gave them.
# positions, n_rows: for a formula, where each row stands in the user's data, and how many they had.
new_data <- function(blocks, labels, covariates = NULL, positions = NULL, nan_policy = "raise",
                     metric = NULL, n_rows = NULL, terms = NULL) {
  list(
    blocks = blocks, labels = Filter(Negate(is.null), labels), covariates = covariates,
    positions = positions, n_rows = n_rows, nan_policy = nan_policy, metric = metric, terms = terms
  )
}

# Which rows have a gap in `values` or in any of `labels`.
incomplete_rows <- function(values, labels, metric) {
  incomplete <- Reduce(`|`, lapply(labels, is.na), logical(nrow(values)))
  # Gower's distance allows for gaps, and a gap among distances belongs to no one row.
  if (is_mixed(metric) || is_precomputed(metric)) {
    return(incomplete)
  }
  incomplete | (if (isS4(values)) Matrix::rowSums else rowSums)(is.na(values)) > 0
}

# Of a row that `nan_policy` omitted, a result keeps only the name, the place and the group.
without_omitted <- function(data) {
  block_of <- rep(seq_along(data$blocks), vapply(data$blocks, nrow, 0L))
  roles <- setdiff(names(data$labels), "group")
  omitted <- unlist(lapply(seq_along(data$blocks), function(block) {
    labels <- lapply(c(data$labels, data$covariates), `[`, block_of == block)
    incomplete_rows(data$blocks[[block]], labels, data$metric)
  }))
  data$blocks <- Map(emptied, data$blocks, unname(split(omitted, block_of)), list(data$metric))
  data$labels[roles] <- lapply(data$labels[roles], replace, omitted, NA)
  if (!is.null(data$covariates)) {
    data$covariates[omitted, ] <- NA
  }
  data
}

emptied <- function(values, rows, metric) {
  if (isS4(values)) {
    # Its gaps stay gaps.
    return(Matrix::drop0(values * as.double(!rows)))
  }
  if (is_precomputed(metric)) {
    values[outer(rows, rows, `|`) & !is.na(values)] <- 0
  } else {
    values[rows, ] <- NA
  }
  values
}

# Format 1 kept two samples, and their labels in pairs.
stored_data <- function(result) {
  data <- result_state(result)$data
  if (!is.null(data[["blocks"]])) {
    return(data)
  }
  blocks <- list(data$x, data$y)
  labels <- list(group = block_groups(blocks, data$groups), strata = pooled_labels(data$strata))
  new_data(blocks, labels, NULL, unlist(data$positions), data$nan_policy)
}

block_groups <- function(blocks, names) {
  structure(rep(1:2, vapply(blocks, nrow, 0L)), levels = unname(names), class = "factor")
}

pooled_labels <- function(parts) unlist(lapply(parts, label_text), use.names = FALSE)

# as.character() writes 100000 as "1e+05" or "100000" by its type, and keeps only 15 digits.
label_text <- function(labels) {
  if (!is.numeric(labels)) {
    return(as.character(labels))
  }
  labels <- as.double(labels)
  ifelse(labels == round(labels), sprintf("%.0f", labels + 0), as.character(labels))
}

# Several factors as one.
joined_labels <- function(factors) {
  if (length(factors) <= 1) {
    return(unname(factors[1][[1]]))
  }
  # Quoting keeps "a:b" with "c" apart from "a" with "b:c".
  texts <- lapply(unname(factors), function(labels) {
    text <- label_text(labels)
    ifelse(grepl('[:"]', text), encodeString(text, quote = '"'), text)
  })
  replace(do.call(paste, c(texts, sep = ":")), Reduce(`|`, lapply(factors, is.na)), NA)
}

table_row_names <- function(data) {
  unlist(lapply(data$blocks, function(block) {
    names <- row_names(block)
    if (is.null(names)) rep(NA_character_, nrow(block)) else names
  }))
}

# Where each row of the table stands in the user's data, or in x or y.
user_rows <- function(data) {
  if (is.null(data$positions)) sequence(vapply(data$blocks, nrow, 0L)) else data$positions
}

# `table`, whose `row` counts the rows of `data`, with what the user knows those rows by.
with_row_labels <- function(table, data) {
  as_text <- function(role) if (role %in% names(data$labels)) as.character(data$labels[[role]])
  labels <- list(
    group = data$labels$group, row = user_rows(data), name = table_row_names(data),
    stratum = as_text("strata"), cluster = as_text("clusters")
  )
  labels <- Filter(\(column) !all(is.na(column)), labels)
  list2DF(c(lapply(labels, `[`, table$row), table[!names(table) %in% names(labels)]))
}

require_two_groups <- function(input, remedy) {
  groups <- levels(input$data$labels$group)
  if (length(groups) != 2) {
    abort(
      "This compares two groups, but there are ", length(groups), ": ", listed(groups, most = 20),
      ". Choose two with subset", remedy, "."
    )
  }
}
