"""Moved to `_scan`."""

from .._scan.two_sample_sets import run_sets, two_sample_sets

__all__ = ["run_sets", "two_sample_sets"]
