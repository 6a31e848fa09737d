"""An `Outcome` and its analyses as tables, text and plots. Nothing here computes a statistic."""
