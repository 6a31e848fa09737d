"""Where pickles of version 0.1 look for `Split`."""

from .._inference.selection import Split

__all__ = ["Split"]
