"""From a plan and a sample to an `Outcome`. Caveats are recorded here; the caller raises them."""
