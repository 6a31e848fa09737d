"""The labels, their linear model, and how the null is drawn. Nothing here computes a statistic."""
