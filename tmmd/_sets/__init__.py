"""Moved to `_scan`."""
