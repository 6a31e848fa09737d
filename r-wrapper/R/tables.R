# Data frames that have methods of their own: tidy(), glance() and, for some, plot().

# The columns that name groups become factors, with these `levels`. `...` are attributes.
new_table <- function(table, class, levels, ...) {
  for (name in intersect(c("direction", "note", "change"), names(table))) {
    table[[name]] <- as.character(table[[name]])
  }
  of_groups <- c("group", "reference", "typical_of", "value_group", "gap_group")
  for (name in intersect(of_groups, names(table))) {
    table[[name]] <- factor(table[[name]], levels)
  }
  writable(structure(table, ..., class = c(class, "tmmd_table", "data.frame")))
}

# Some of the rows keep the table's methods. Some of the columns are a plain data frame.
table_part <- function(whole, part) {
  if (!is.data.frame(part)) {
    return(part)
  }
  if (!all(names(whole) %in% names(part))) {
    return(writable(as.data.frame(part)))
  }
  attributes(part) <- c(attributes(whole), attributes(part))
  writable(part)
}

#' @export
`[.tmmd_table` <- function(x, ...) table_part(x, NextMethod())

# Tables of sets from format 1 have this class only.
#' @export
`[.tmmd_sets` <- `[.tmmd_table`

# write.table() refuses a bare list, but calls as.character() on one that has a class.
writable <- function(table) {
  for (name in intersect(c("leading_features", "missing_features"), names(table))) {
    if (is.list(table[[name]])) {
      class(table[[name]]) <- c("tmmd_features", "list")
    }
  }
  table
}

#' @export
as.character.tmmd_features <- function(x, ...) {
  text <- vapply(x, paste, "", collapse = "/")
  # write.table() quotes only the columns that were text from the start.
  unsafe <- grepl("[,;\"[:space:]]", text)
  replace(text, unsafe, paste0('"', gsub('"', '""', text[unsafe], fixed = TRUE), '"'))
}

#' @export
print.tmmd_features <- function(x, ...) {
  print(unclass(x), ...)
  invisible(x)
}
