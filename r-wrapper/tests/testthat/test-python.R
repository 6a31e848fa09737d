test_that("a Python that cannot start gives the remedy", {
  local_mocked_bindings(py_config = \() stop("no network"), .package = "reticulate")
  expect_error(start_python(), "install_python_packages.*no network", class = "tmmd_python_error")
})

test_that("an installation without the Python code says why", {
  expect_error(require_bundled_code(withr::local_tempdir()), "R CMD build")
})

test_that("a running Python is asked only for the packages that reticulate does not have", {
  asked <- NULL
  local_mocked_bindings(
    py_available = \() TRUE,
    py_require = function(packages, ...) {
      if (missing(packages)) list(packages = c("numpy", "SciPy==1.16")) else asked <<- packages
    },
    .package = "reticulate"
  )
  .onLoad()
  expect_identical(asked, grep("^(numpy|scipy)>", python_packages, value = TRUE, invert = TRUE))
})

test_that("VIRTUAL_ENV is blamed only if it chose the Python", {
  withr::local_envvar(
    VIRTUAL_ENV = "env", RETICULATE_PYTHON = NA, RETICULATE_PYTHON_ENV = NA,
    RETICULATE_USE_MANAGED_VENV = NA
  )
  expect_match(overriding_advice(), "unset VIRTUAL_ENV")
  expect_match(overriding_advice("VIRTUAL_ENV", started = TRUE), "unset VIRTUAL_ENV")
  expect_match(overriding_advice("use_python() function", started = TRUE), "remove what chose")
  for (chosen_by in list(NULL, "py_require()", "use_python(, required = FALSE)")) {
    expect_null(overriding_advice(chosen_by, started = TRUE))
  }
})

needs_python()

test_that("a Python without numpy gives the command that mends it", {
  skip_on_os("windows")
  bare <- withr::local_tempdir()
  system2(reticulate::py_config()$python, c("-m", "venv", "--without-pip", shQuote(bare)))
  python <- file.path(bare, "bin", "python")
  output <- in_new_session(try(test(1:5, 1:6)), RETICULATE_PYTHON = python, PYTHONPATH = NA)
  expect_match(output, "tmmd needs .*numpy>=2.0", all = FALSE)
  expect_match(output, paste0('install_python_packages[(]".*', basename(bare)), all = FALSE)
})

test_that("versions are compared as versions", {
  expect_true(is_met("scipy>=1.9"))
  expect_false(is_met("scipy>=100"))
})

test_that("the bundled code is the one that runs, and has the package's version", {
  expect_match(to_r(python()$`__file__`), system.file("python", package = "tmmd"), fixed = TRUE)
  expect_identical(to_r(python()$`__version__`), format(utils::packageVersion("tmmd")))
})

test_that("a long run shows progress, and an interrupt returns to R", {
  skip_on_os("windows")
  output <- in_new_session({
    x <- matrix(rnorm(4000), 40)
    sets <- setNames(replicate(20000, sample(100, 5), simplify = FALSE), 1:20000)
    invisible(test_sets(x[1:20, ], x[21:40, ], sets[1]))
    # A thread sends the signal once the bar is up, as a user's Ctrl-C would.
    reticulate::py_run_string(paste(
      sep = "\n",
      "import os, signal, threading, time, tqdm",
      "def interrupt():",
      "    while not getattr(tqdm.tqdm, '_instances', None): time.sleep(0.1)",
      "    time.sleep(0.3)",
      "    os.kill(os.getpid(), signal.SIGINT)",
      "threading.Thread(target=interrupt, daemon=True).start()"
    ))
    tryCatch(test_sets(x[1:20, ], x[21:40, ], sets), interrupt = function(signal) cat("stopped\n"))
    cat("afterwards:", test(1:10, 101:110, seed = 1)$p.value, "\n")
  })
  expect_match(output, "Sets: .*/20000", all = FALSE)
  expect_match(output, "stopped", all = FALSE)
  expect_match(output, "afterwards: 0.00", all = FALSE)
})
