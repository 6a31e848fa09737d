# What a column holds, whether it is a feature, a label or a covariate. Python's `Column` is the
# other side, and takes these gaps as they are.

is_categorical <- function(column) is.factor(column) || is.character(column)
is_time <- function(column) inherits(column, c("Date", "POSIXt", "difftime"))
is_labelled <- function(column) inherits(column, "haven_labelled")

# Empty, or only spaces, those of Unicode included. Bytes are compared, so any encoding will do.
is_blank <- function(text) {
  spaces <- "^(\\s|\\xc2\\xa0|\\xe2\\x80[\\x80-\\x8a\\xaf]|\\xe3\\x80\\x80)*$"
  grepl(spaces, text, perl = TRUE, useBytes = TRUE)
}

# is.na() knows the codes that SPSS declares missing only while haven is loaded.
is_declared_missing <- function(x) {
  if (!inherits(x, "haven_labelled_spss")) {
    return(is.na(x))
  }
  codes <- as.vector(unclass(x))
  range <- c(attr(x, "na_range"), NA, NA)
  is.na(codes) | codes %in% attr(x, "na_values") | (codes >= range[1] & codes <= range[2]) %in% TRUE
}

# `x` with its own class, and with NA for blank text and for codes that are declared missing.
with_gaps <- function(x) {
  if (is.data.frame(x)) {
    return(map_columns(x, with_gaps))
  }
  if (is.factor(x)) {
    blank <- is_blank(levels(x))
    return(if (any(blank)) factor(x, levels(x)[!blank], exclude = NULL) else x)
  }
  if (!is.atomic(x) || isS4(x)) {
    return(x)
  }
  gaps <- if (is.object(x)) is_declared_missing(x) & !is.na(unclass(x)) else FALSE
  if (is.character(x)) {
    distinct <- unique(as.vector(unclass(x)))
    gaps <- gaps | unclass(x) %in% distinct[is_blank(distinct)]
  }
  if (any(gaps)) `oldClass<-`(replace(unclass(x), gaps, NA), oldClass(x)) else x
}

# A data frame with `change` made to each column that is more than plain numbers.
map_columns <- function(frame, change) {
  columns <- unclass(frame)
  special <- vapply(columns, \(column) is.object(column) || is.character(column), NA)
  columns[special] <- lapply(columns[special], change)
  `oldClass<-`(columns, oldClass(frame))
}

# As measurements: a labelled vector is its codes.
as_values <- function(x) {
  if (is.data.frame(x)) {
    return(map_columns(x, as_values))
  }
  x <- if (inherits(x, "POSIXlt")) as.POSIXct(x) else with_gaps(x)
  if (is_labelled(x)) stats::setNames(as.vector(unclass(x)), names(x)) else x
}

# As groups, strata or clusters: a labelled vector is its labels, in the order of their codes.
as_labels <- function(x) {
  if (is.data.frame(x)) {
    return(map_columns(x, as_labels))
  }
  values <- as_values(without_s4(x))
  labels <- if (is_labelled(x)) attr(x, "labels", exact = TRUE)
  if (is.null(labels)) {
    return(values)
  }
  codes <- sort(unique(values), method = "radix")
  texts <- trimws(names(labels))[match(codes, labels)]
  texts <- ifelse(texts %in% c(NA, ""), label_text(codes), texts)
  # Two codes that share a label stay apart.
  shared <- texts %in% texts[duplicated(texts)]
  texts[shared] <- paste0(texts[shared], " (", label_text(codes[shared]), ")")
  stats::setNames(factor(match(values, codes), seq_along(codes), texts), names(values))
}

# Dates, times and durations have one unit, as in Python, so that those of x and y agree.
in_days <- function(column) {
  if (inherits(column, "difftime")) {
    as.double(column, units = "days")
  } else if (is_time(column)) {
    as.double(column) / if (inherits(column, "Date")) 1 else 86400
  } else {
    column
  }
}

# A vector, matrix or data frame as a named list of vectors, each of its own type.
plain_columns <- function(x, name) {
  if (is.data.frame(x)) {
    return(unlist(unname(Map(plain_columns, x, names(x))), recursive = FALSE))
  }
  x <- as_values(x)
  if (!is.atomic(x)) {
    abort(listed(name), " must hold numbers, text or factors, not a ", class(x)[1], ".")
  }
  columns <- if (is.matrix(x)) lapply(seq_len(ncol(x)), \(j) unclass(x)[, j]) else list(x)
  stats::setNames(lapply(columns, unname), column_labels(x, name))
}
