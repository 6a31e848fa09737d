needs_python()

expect_margins <- function(formula, variables, ...) {
  ours <- tidy(suppressWarnings(test_terms(formula, variables, ..., n_resamples = 9, seed = 1)))
  # adonis2() looks for the response where it is called.
  margins <- list(formula, variables, by = "margin", permutations = 9)
  theirs <- suppressWarnings(do.call(vegan::adonis2, margins, envir = environment(formula)))
  terms <- setdiff(rownames(theirs), c("Residual", "Total"))
  expect_gt(length(terms), 0)
  expect_equal(ours$df[match(terms, ours$term)], theirs[terms, "Df"])
  expect_equal(ours$r.squared[match(terms, ours$term)], theirs[terms, "R2"], tolerance = 1e-10)
}

test_that("df and R-squared are those of adonis2's margins", {
  skip_if_not_installed("vegan")
  data(dune, dune.env, mite, mite.env, pyrifos, package = "vegan", envir = environment())
  meadows <- vegan::vegdist(dune)
  expect_margins(meadows ~ A1 + Management + Moisture, dune.env)
  expect_margins(meadows ~ Manure + Management + Use, dune.env)
  expect_margins(meadows ~ A1 * Management, dune.env)
  expect_margins(meadows ~ Use * Management, dune.env)
  cores <- vegan::vegdist(mite)
  expect_margins(cores ~ SubsDens + WatrCont + Substrate + Shrub + Topo, mite.env)
  expect_margins(cores ~ WatrCont * SubsDens + Shrub * Topo, mite.env)
  expect_margins(cores ~ WatrCont * Shrub * Topo, mite.env)
  ditches <- data.frame(
    week = gl(11, 12), dose = factor(rep(c(0.1, 0, 0, 0.9, 0, 44, 6, 0.1, 44, 0.9, 0, 6), 11)),
    ditch = gl(12, 1, 132)
  )
  samples <- dist(unname(as.matrix(pyrifos)))
  expect_margins(samples ~ week + dose, ditches)
  expect_margins(samples ~ week * dose, ditches, clusters = ditch)
})

test_that("a lone factor is test()", {
  terms <- test_terms(. ~ Species, iris[c(1:9, 51:59, 101:109), ], n_resamples = 99, seed = 2)
  plain <- test(. ~ Species, iris[c(1:9, 51:59, 101:109), ], n_resamples = 99, seed = 2)
  expect_equal(tidy(terms$Species), tidy(plain))
  expect_equal(feature_tests(terms$Species), feature_tests(plain))
})

test_that("the terms print, tidy, report and plot, also once they are saved", {
  result <- suppressWarnings(test_terms(
    uptake ~ Type * Treatment + log(conc), CO2,
    clusters = Plant, n_resamples = 199, seed = 1
  ))
  result <- unserialize(serialize(result, NULL))
  expect_named(tidy(result), c("term", "df", "r.squared", "p.value", "exact"))
  expect_equal(names(result), c("Type", "Treatment", "log(conc)", "Type:Treatment"))
  expect_output(print(result), "Tests of means only: Type:Treatment")
  expect_output(print(summary(result)), "a test of means on the scale given")
  expect_match(methods_paragraph(result), "For log(conc) (df = 1", fixed = TRUE)
  expect_identical(result[["Treatment:Type"]], result[[4]])
  expect_error(result[["Plant"]], "There is no term")
  gradient <- result[["log(conc)"]]
  expect_equal(feature_tests(gradient)$change, "up")
  expect_equal(gradient$r_squared, tidy(result)$r.squared[3])
  expect_output(print(summary(gradient)), "Kernel test of a term")
  expect_error(witness(gradient), "Only a test of groups")
  expect_error(feature_tests(result), "one term")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_invisible(plot(result))
  expect_invisible(plot(gradient))
  skip_if_not_installed("ggplot2")
  expect_s3_class(ggplot2::autoplot(result), "ggplot")
})

test_that("gaps, strata, covariates and nested clusters are read", {
  set.seed(1)
  pups <- data.frame(litter = rep(1:12, each = 4), pup = 1:4, sex = c("f", "m"), age = runif(48))
  pups$diet <- ifelse(pups$litter > 6, "fat", "chow")
  genes <- matrix(rnorm(48 * 3), 48)
  run <- \(...) test_terms(..., n_resamples = 49, seed = 1)
  nested <- run(genes ~ diet * sex, pups, clusters = litter / pup)
  expect_equal(unname(vapply(nested, `[[`, 0, "n_clusters")), c(12, 12, 12))
  expect_warning(few <- run(genes[1:20, ] ~ sex, pups[1:20, ], clusters = litter / pup), "too few")
  expect_equal(few$sex$n_clusters, 20)
  expect_equal(tidy(run(genes ~ age | sex, pups)), tidy(run(genes ~ age, pups, strata = sex)))
  adjusted <- run(genes ~ age, pups, covariates = ~sex)
  expect_equal(tidy(adjusted), tidy(run(genes ~ age + sex, pups))[1, ])
  pups$age[3] <- NA
  genes[7, 1] <- NA
  expect_error(run(genes ~ sex + age, pups), "row 3, age is missing")
  omitted <- run(genes ~ sex + age, pups, nan_policy = "omit")
  dropped <- run(genes ~ sex + age, pups, na.action = na.omit)
  expect_equal(tidy(omitted), tidy(dropped))
  for (term in names(omitted)) {
    expect_equal(feature_tests(omitted[[term]]), feature_tests(dropped[[term]]))
  }
  expect_output(print(omitted), "2 incomplete rows omitted")
})

test_that("test() points here", {
  expect_error(test(len ~ supp * dose, ToothGrowth), "test_terms()", fixed = TRUE)
  expect_error(test(mpg ~ wt, mtcars), "test_terms()", fixed = TRUE)
  doses <- test(len ~ dose, ToothGrowth, seed = 1)
  expect_match(format(summary(doses, detail = TRUE)), "test_terms()", fixed = TRUE)
})

test_that("a term's settings replay it, and its kernels are ones that R has", {
  result <- test_terms(uptake ~ Type * conc, CO2, clusters = Plant, n_resamples = 49)
  for (term in c("conc", "Type:conc")) {
    again <- do.call(test_terms, c(list(uptake ~ Type * conc, CO2), result[[term]]$settings))
    expect_equal(again[[term]]$statistic, result[[term]]$statistic)
    expect_equal(again[[term]]$p.value, result[[term]]$p.value)
  }
  kernel <- result[["Type:conc"]]$kernels$linear
  expect_equal(eval(str2lang(capture.output(print(kernel)))), kernel)
})
