"""From an `Outcome` to the numbers beyond its p-value."""
