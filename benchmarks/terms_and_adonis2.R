# test_terms() beside vegan's adonis2(by = "margin"): power and time, on the same distances.
#
#   python dev.py run Rscript benchmarks/terms_and_adonis2.R [replications]
#
# Power is at 5%, with 199 permutations. Time is a median of three runs with 999, from the table of
# counts. With the Euclidean distance, adonis2 is the linear permutation test.

install.packages("r-wrapper", lib = tempdir(), repos = NULL, type = "source", quiet = TRUE)
library(tmmd, lib.loc = tempdir())
replications <- as.integer(c(commandArgs(TRUE), 100)[1])
set.seed(0)

sheet <- function(n = 40) {
  data.frame(x = runif(n, -1, 1), a = factor(rep(1:2, c(0.4, 0.6) * n)), b = gl(2, 1, n))
}
# A shift of the first `count` of 30 columns.
moved <- function(by, count = 10) outer(as.double(by), seq_len(30) <= count)
normal <- function(mean, sd = 1) mean + sd * matrix(rnorm(length(mean)), nrow(mean))
counts <- function(signal, size = 3) {
  usual <- rep(20 / sample(30), each = nrow(signal))
  matrix(rnbinom(length(signal), mu = usual * exp(signal), size = size), nrow(signal))
}
problem <- function(term, right, draw, method = "euclidean") as.list(environment())
problems <- list(
  "linear trend" = problem("x", "x", \(s) normal(moved(0.45 * s$x))),
  "linear trend, 8 doses" = problem("dose", "dose", \(s) normal(moved(0.11 * s$dose))),
  "linear trend in 2 columns" = problem("x", "x", \(s) normal(moved(s$x, 2))),
  "U shape" = problem("x", "x", \(s) normal(moved(1.5 * s$x^2))),
  "trend in spread" = problem("x", "x", \(s) normal(moved(0 * s$x), 1.15^s$x)),
  "counts, trend" = problem("x", "x", \(s) counts(moved(0.45 * s$x)), "bray"),
  "counts, optimum" = problem("x", "x", \(s) counts(moved(-1.5 * s$x^2)), "bray"),
  "counts, trend beside a factor" = problem(
    "x", "x + a", \(s) counts(moved(0.45 * s$x) + moved(s$a == 1, 20) / 2), "bray"
  ),
  "counts, factor beside a trend" = problem(
    "a", "x + a", \(s) counts(moved(s$x, 20) / 2 + moved(0.5 * (s$a == 1))), "bray"
  ),
  "2 x 2 interaction" = problem(
    "a:b", "a * b", \(s) normal(moved(s$a == 1 & s$b == 1) + moved(s$a, 30))
  )
)

both_reject <- function(problem) {
  s <- sheet()
  s$dose <- rep(1:8, 5)
  y <- problem$draw(s)
  formula <- as.formula(paste("y ~", problem$right))
  metric <- if (problem$method == "bray") "braycurtis"
  ours <- suppressWarnings(test_terms(formula, s, metric = metric, n_resamples = 199))
  theirs <- vegan::adonis2(formula, s, 199, problem$method, by = "margin")
  c(tmmd = ours[[problem$term]]$p.value, adonis2 = theirs[problem$term, "Pr(>F)"]) <= 0.05
}
power <- t(sapply(problems, \(each) rowMeans(replicate(replications, both_reject(each)))))
write.csv(round(rbind(power, mean = colMeans(power)), 2))

data(dune, dune.env, mite, mite.env, pyrifos, package = "vegan")
ditches <- data.frame(
  week = gl(11, 12), dose = factor(rep(c(0.1, 0, 0, 0.9, 0, 44, 6, 0.1, 44, 0.9, 0, 6), 11))
)
large <- sheet(500)
plots <- counts(moved(0.2 * large$x))
models <- list(
  list(dune ~ A1 + Management, dune.env),
  list(mite ~ SubsDens + WatrCont + Shrub + Topo, mite.env),
  list(mite ~ WatrCont * Topo, mite.env),
  list(pyrifos ~ week + dose, ditches),
  list(pyrifos ~ week * dose, ditches),
  list(plots ~ x + a + b, large)
)
seconds <- function(run) median(replicate(3, system.time(suppressWarnings(run()))[["elapsed"]]))
times <- t(sapply(models, function(model) {
  c(
    tmmd = seconds(\() test_terms(model[[1]], model[[2]], metric = "braycurtis")),
    adonis2 = seconds(\() vegan::adonis2(model[[1]], model[[2]], by = "margin"))
  )
}))
rownames(times) <- sapply(models, \(model) deparse1(model[[1]]))
write.csv(round(rbind(times, total = colSums(times)), 3))
