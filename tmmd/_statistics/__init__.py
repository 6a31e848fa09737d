"""The linear and the quadratic statistic, the members built on them, and the members' recipes."""
