# Finding a formula's variables, and putting labels in the order of the rows that they describe.

# For each row, the position of its label; NULL if they go by position. Names that differ are left
# to the rule that Python's tests use. If `partial`, a row that is not found has NA.
label_order <- function(rows, names, what, where, partial = FALSE) {
  if (is.null(rows) || is.null(names) || identical(rows, names)) {
    return(NULL)
  }
  # read.csv() turns the headers 1001 and S-1 into X1001 and S.1, but leaves row names alone.
  if (!all(rows %in% names)) {
    spelt <- make.names(names)
    if (sum(rows %in% spelt) > sum(rows %in% names) && !anyDuplicated(spelt)) {
      rows <- ifelse(rows %in% spelt, names[match(rows, spelt)], rows)
    }
  }
  order <- call_python(
    "match_rows",
    rows = rows, names = names, what = what, where = where, partial = partial
  )
  if (!is.null(order)) as.integer(order)
}

in_order <- function(labels, order) {
  if (is.null(order)) {
    return(labels)
  }
  if (length(dim(labels)) == 2) labels[order, , drop = FALSE] else labels[order]
}

# The columns of one table are matched, and warned of, once.
remembered_order <- function(rows, names, what, scope) {
  last <- scope$last_match
  if (!identical(last$names, names)) {
    last$order <- label_order(rows, names, what, "the response", isTRUE(last$partial))
    last$names <- names
  }
  last$order
}

# A data frame's automatic row numbers are not names.
row_names <- function(table) {
  if (!is.data.frame(table) || .row_names_info(table) > 0) rownames(table)
}

# `data` as its `columns`, and the names of its `rows` if it has any.
label_table <- function(data, container = read_container(data)) {
  if (!is.null(container)) {
    list(columns = container$labels, rows = container[["samples"]])
  } else if (has_slots(data, "listData", "rownames")) {
    list(columns = data@listData, rows = data@rownames)
  } else {
    list(columns = data, rows = if (is.data.frame(data)) row_names(data))
  }
}

# Variables are looked up in each of `tables` in turn, and then in `environment`.
new_scope <- function(tables, environment) {
  for (table in rev(tables[-1])) {
    environment <- list2env(table$columns, parent = environment)
  }
  list(tables = tables, environment = environment, last_match = new.env())
}

# The same tables, with another environment behind them.
rescoped <- function(scope, environment) {
  replace(new_scope(scope$tables, environment), "last_match", list(scope$last_match))
}

look_up <- function(expression, scope) {
  eval(expression, scope$tables[[1]]$columns, scope$environment)
}

# The value of a formula's term, to which the gaps in its variables are NA: `log(income)` does not
# see a code for "refused". A term that indexes, or looks for blanks itself, sees what is there.
term_value <- function(expression, scope) {
  if (!is.call(expression) || is_call_to(expression, c("$", "[[")) || sees_gaps(expression)) {
    return(look_up(expression, scope))
  }
  variables <- lapply(stats::setNames(nm = unique(free_names(expression))), function(name) {
    value <- look_again(as.name(name), scope)
    mended <- with_gaps(value)
    if (!identical(mended, value)) mended
  })
  variables <- Filter(Negate(is.null), variables)
  if (length(variables) > 0) {
    scope$tables[[1]]$columns <- c(variables, as.list(scope$tables[[1]]$columns))
  }
  look_up(expression, scope)
}

sees_gaps <- function(expression) {
  any(c("[", "nchar", "nzchar") %in% all.names(expression)) || grepl('" *"', deparse1(expression))
}

# R drops a table's row names from its columns, so they are traced through the expression:
# `factor(group)` and `meta$group` are in their table's order, but `rev(group)` is not.
source_rows <- function(expression, scope) {
  if (is.name(expression)) {
    holds <- \(table) as.character(expression) %in% names(table$columns)
    return(Find(holds, scope$tables)[["rows"]])
  }
  if (!is.call(expression) || is_call_to(expression, reordering_functions)) {
    return(NULL)
  }
  arguments <- as.list(expression)[-1]
  if (is_call_to(expression, c("$", "[["))) {
    owner_rows(arguments[[1]], scope)
  } else if (is_call_to(expression, "[")) {
    indexed_rows(arguments, scope)
  } else if (is_call_to(expression, "with")) {
    table <- label_table(look_again(arguments[[1]], scope))
    source_rows(arguments[[2]], new_scope(list(table), scope$environment))
  } else if (is_call_to(expression, c("match", "%in%"))) {
    source_rows(arguments[[1]], scope)
  } else {
    Find(Negate(is.null), lapply(arguments, source_rows, scope))
  }
}

reordering_functions <- c("function", "order", "rep", "rev", "sample", "sort")

# For `x[i]` and `x[i, j]`. A mask keeps the order of x, and any other index imposes its own.
indexed_rows <- function(arguments, scope) {
  rows <- (if (length(arguments) > 2) owner_rows else source_rows)(arguments[[1]], scope)
  if (!nzchar(deparse1(arguments[[2]]))) {
    return(rows)
  }
  index <- if (!is.null(rows)) look_again(arguments[[2]], scope)
  if (is.logical(index)) rows[index] else source_rows(arguments[[2]], scope)
}

owner_rows <- function(expression, scope) {
  owner <- look_again(expression, scope)
  if (is.matrix(owner)) rownames(owner) else label_table(owner)[["rows"]]
}

# The value of an expression that only selects. Any other may be slow, or draw random numbers.
look_again <- function(expression, scope) {
  selecting <- c(
    "$", "@", "[", "[[", "(", "::", "c", "==", "!=", "<", ">", "<=", ">=", "!", "&", "|", "%in%",
    "is.na", "colData", "pData"
  )
  if (all(all.names(expression) %in% c(all.vars(expression), selecting))) {
    tryCatch(look_up(expression, scope), error = function(error) NULL)
  }
}

# A label for each of the response's rows, which are named `rows`; if `wide`, a row of a table.
read_label <- function(expression, scope, rows, n_rows, name = deparse1(expression),
                       labels = as_labels(term_value(expression, scope)), wide = FALSE) {
  labels <- without_s4(labels)
  usable <- is.atomic(labels) || (wide && is.data.frame(labels))
  count <- if (wide) NROW(labels) else length(labels)
  names <- own_names(labels)
  # The names of `lookup[donor]` are not those of rows.
  if (!any(names %in% rows) || anyDuplicated(names)) {
    traced <- source_rows(expression, scope)
    names <- if (length(traced) == count) traced else names
  }
  order <- if (usable && length(names) == count) remembered_order(rows, names, name, scope)
  if (!usable || (is.null(order) && count != n_rows)) {
    abort(
      "The response has ", n_rows, " rows, but ", name, " has ", count, " values. ",
      "Observations go in rows: if yours are in columns, transpose the response with t()."
    )
  }
  in_order(labels, order)
}

without_s4 <- function(labels) {
  if (has_slots(labels, "listData", "rownames")) {
    `rownames<-`(list2DF(lapply(labels@listData, without_s4)), labels@rownames)
  } else if (isS4(labels) && !is.atomic(labels)) {
    as.vector(labels)
  } else {
    labels
  }
}

own_names <- function(labels) if (length(dim(labels)) == 2) row_names(labels) else names(labels)

# A tibble has no row names, so its identifiers are in a column, which nothing matches.
warn_of_identifiers <- function(table, name, rows) {
  numbered <- identical(rows, as.character(seq_along(rows)))
  if (is.null(rows) || !is.data.frame(table) || is.character(attr(table, "row.names"))) {
    return(invisible())
  }
  shuffled <- function(column) {
    numbers <- is.numeric(column) && !numbered && is.null(dim(column))
    if (!(numbers || is_categorical(column)) || anyDuplicated(column)) {
      return(FALSE)
    }
    # Reading a file turns 0101 into 101.
    wanted <- if (numbers) suppressWarnings(as.double(sub("^X", "", rows))) else rows
    places <- match(wanted, as.vector(column), incomparables = NA)
    mean(!is.na(places)) > 0.5 && any(places != seq_along(places), na.rm = TRUE)
  }
  column <- names(table)[Position(shuffled, table)]
  if (!is.na(column) && !all(rows %in% row_names(table))) {
    warn(paste0(
      "Column ", listed(column), " of ", name, " holds the response's row names in another order, ",
      "but labels are matched by row names only. Make that column the row names of ", name, "."
    ))
  }
}

# The same for each table that `expressions` take a column from, as `meta$site` does.
warn_of_owners <- function(expressions, scope, rows) {
  owners <- function(expression) {
    if (is_call_to(expression, c("$", "[["))) {
      list(expression[[2]])
    } else if (is.call(expression) && !is_call_to(expression, c("[", reordering_functions))) {
      unlist(lapply(as.list(expression)[-1], owners))
    }
  }
  for (owner in unique(unlist(lapply(expressions, owners)))) {
    warn_of_identifiers(look_again(owner, scope), deparse1(owner), rows)
  }
}
