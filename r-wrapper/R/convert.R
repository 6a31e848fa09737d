# Values on their way to Python and back. tmmd/_r/arguments.py and values.py are the other side.

data_to_python <- function(data) {
  blocks <- lapply(data$blocks, table_to_python, is.null(data$metric))
  columns <- lapply(blocks, `[[`, "columns")
  if (length(blocks) == 2 && !is.null(columns[[1]]) && identical(columns[[1]], columns[[2]])) {
    blocks[[2]]$columns <- TRUE
  }
  list(
    blocks = blocks,
    labels = lapply(data$labels, labels_to_python),
    covariates = if (!is.null(data$covariates)) table_to_python(data$covariates),
    terms = as.list(data[["terms"]]),
    model = data[["model"]],
    positions = if (!is.null(data$positions)) as_array(data$positions),
    nan_policy = option_to_python(data$nan_policy, "nan_policy"),
    metric = metric_to_python(data$metric)
  )
}

# Only the default's features are `dated`: elsewhere a date is a plain number.
table_to_python <- function(x, dated = FALSE) {
  values <- x
  if (isS4(x)) {
    # A result read from a file may hold a Matrix before that package is loaded.
    loadNamespace("Matrix")
    values <- list(x = as_array(x@x), i = as_array(x@i), p = as_array(x@p), dim = x@Dim)
  } else if (is.data.frame(x)) {
    values <- list(frame = unname(lapply(x, column_to_python, dated)))
  }
  list(values = values, rows = row_names(x), columns = colnames(x))
}

# Without a dim, a vector would become a Python list.
as_array <- function(values) array(values, length(values))

# Only doubles keep their NA in Python, so anything else goes as codes.
column_to_python <- function(column, dated = FALSE) {
  if (is_categorical(column) || is.logical(column)) {
    return(labels_to_python(column))
  }
  if (dated && is_time(column) && !any(is.infinite(column))) {
    return(list(days = as_array(in_days(column)), calendar = !inherits(column, "difftime")))
  }
  as_array(as.double(column))
}

labels_to_python <- function(labels) {
  logical <- is.logical(labels)
  ordered <- is.ordered(labels) || isTRUE(attr(labels, "scale"))
  kinds <- c(boolean = logical, ordered = ordered, category = is.factor(labels))
  if (!is.factor(labels)) {
    # In order of value, and of text by an order that no locale changes.
    distinct <- unique(label_text(sort(unique(labels), method = "radix")))
    labels <- factor(label_text(labels), distinct)
  }
  levels <- replace(levels(labels), is.na(levels(labels)), "NA")
  list(
    levels = as.list(if (logical) as.logical(levels) else levels),
    kind = c(names(which(kinds)), "text")[1],
    codes = as_array(replace(as.integer(labels), is.na(labels), 0L))
  )
}

metric_to_python <- function(metric) {
  if (!is.function(metric)) {
    return(option_to_python(metric, "metric"))
  }
  distance <- function(a, b) {
    value <- tryCatch(metric(as.vector(a), as.vector(b)), error = conditionMessage)
    if (length(value) == 1 && (is.numeric(value) || is.character(value))) {
      return(if (is.numeric(value)) as.double(value) else value)
    }
    "It must return one number, the distance between two rows."
  }
  list(constructor = "function", `function` = distance, name = "custom", role = "metric")
}

options_to_python <- function(options) Map(option_to_python, options, names(options))

option_to_python <- function(value, name) {
  if (is.function(value)) {
    return(kernel_function_to_python(value, "custom"))
  }
  if (inherits(value, c("tmmd_kernel", "tmmd_split"))) {
    return(options_to_python(unclass(value)))
  }
  if (is.list(value)) {
    labels <- if (is.null(names(value))) character(length(value)) else names(value)
    return(unname(Map(list_entry_to_python, value, labels, name)))
  }
  if (!is.null(value) && !is.atomic(value)) {
    abort(name, " cannot be of class ", listed(class(value)[1]), ".")
  }
  # Python would receive NA as TRUE, as -2147483648 or as "NA".
  if (anyNA(value)) {
    abort(name, " cannot be NA.")
  }
  as.vector(value)
}

list_entry_to_python <- function(value, label, name) {
  if (is.function(value) && nzchar(label)) {
    return(kernel_function_to_python(value, label))
  }
  option_to_python(value, name)
}

kernel_function_to_python <- function(kernel, name) {
  for (constructor in c(gaussian_kernel, laplacian_kernel, imq_kernel)) {
    if (identical(kernel, constructor)) {
      return(option_to_python(constructor(), "kernel"))
    }
  }
  gram_block <- function(a, b) {
    tryCatch(as_sample(as.matrix(kernel(a, b)), "Its value"), error = conditionMessage)
  }
  list(constructor = "function", `function` = gram_block, name = name)
}

# A given seed, or one from R's generator, so that set.seed() reaches Python.
resolve_seed <- function(seed) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  if (!is.numeric(seed) || !isTRUE(seed >= 0 & seed < 2^53 & seed == round(seed))) {
    abort("seed must be NULL or one whole number that is not negative.")
  }
  seed
}

from_python <- function(value) {
  if (!is.list(value)) {
    if (length(dim(value)) == 1) as.vector(value) else value
  } else if (identical(names(value), "data.frame")) {
    as_frame(lapply(value[[1]], column_from_python))
  } else {
    lapply(value, from_python)
  }
}

column_from_python <- function(column) {
  if (!is.list(column)) {
    return(as.vector(column))
  }
  if (!is.null(names(column))) {
    return(lapply(column[["list column"]], \(cell) as.character(unlist(cell))))
  }
  column[vapply(column, is.null, NA)] <- NA
  if (length(column) == 0) logical() else unlist(column)
}

# The columns that broom has names for take those names.
as_frame <- function(columns) {
  renamed <- c(
    pvalue = "p.value", pvalue_adjusted = "adj.p.value", std_error = "std.error",
    conf_low = "conf.low", conf_high = "conf.high", pvalue_fwer = "p.value.fwer",
    value_pvalue = "value.p.value", value_pvalue_adjusted = "value.adj.p.value",
    gap_pvalue = "gap.p.value", gap_pvalue_adjusted = "gap.adj.p.value"
  )[names(columns)]
  names(columns)[!is.na(renamed)] <- renamed[!is.na(renamed)]
  list2DF(columns)
}
