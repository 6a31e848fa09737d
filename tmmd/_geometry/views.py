"""The geometries of one set of rows, each made when a member first asks for it."""

from .base import Geometry


class Views:
    """Geometries by name. "raw" is that of the rows as given, once standardised and levelled."""

    def __init__(self, raw: Geometry) -> None:
        self._geometries = {"raw": raw}

    def __getitem__(self, name: str) -> Geometry:
        return self._geometries[name]

    def fork(self) -> "Views":
        """See `Geometry.fork`."""
        return Views(self["raw"].fork())
