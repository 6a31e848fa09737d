"""Groups and strata, and the relabellings that they allow. Nothing here computes a statistic."""
