abort <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "tmmd_error")))
}

warn <- function(message) {
  warning(warningCondition(message, class = "tmmd_warning"))
}

# The first few of a user's labels, in quotes.
listed <- function(labels, most = 8) {
  shown <- toString(encodeString(utils::head(as.character(labels), most), quote = "'"))
  if (length(labels) > most) paste(shown, "and", length(labels) - most, "more") else shown
}

# Text with its control characters spelt out, so that a name cannot move the cursor or break a line.
escaped <- function(text) {
  text <- as.character(text)
  odd <- grepl("[[:cntrl:]]", text)
  replace(text, odd, encodeString(text[odd]))
}

# S3 methods must accept `...`, where a misspelt argument would otherwise vanish.
refuse_dots <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- setdiff(...names(), c("", NA))
  if (length(given) == 0) {
    abort("There are too many unnamed arguments. Give each option by its name.")
  }
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  hint <- if (given[1] == "rng") {
    "Call set.seed() first, or give seed."
  } else {
    distances <- ifelse(startsWith(known, given[1]), 0, utils::adist(given[1], known))
    if (min(distances) <= 3) {
      paste0("Did you mean ", known[which.min(distances)], "?")
    } else {
      paste0("The arguments are ", toString(known), ".")
    }
  }
  abort("There is no argument ", listed(given[1]), ". ", hint)
}
