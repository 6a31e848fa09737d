"""A study's progress in a JSON Lines file: its settings, then one line to a replication.

The first line has `format`, `version` and `settings`: `seed`, `grid`, `designs`, `tests`, and from
version 2 `recipes`, which says by test what the default truncation stood for. Each other line has
`cell` (the design's name, then the grid's values), `replication`, `checksum` (Σx + 2Σy) and
`pvalues` (by test; null for NaN). A repeated replication counts once.
"""

import json
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ._plan import Replication

_FORMAT = "tmmd study checkpoint"
_VERSION = 2
_SETTINGS = ("seed", "grid", "designs", "tests")
_OPENING = json.dumps({"format": _FORMAT}).encode()[:-1]


class Checkpoint:
    """An append-only file, which keeps its version. A line counts once its newline is written."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.settings: dict[str, Any] | None = None
        self.version = _VERSION
        self.replications: list[Replication] = []
        content = self.path.read_bytes() if self.path.exists() else b""
        if not _OPENING.startswith(content[: len(_OPENING)]):
            if b'"replication": ' in content and b'"checksum": ' in content:
                raise ValueError(self._damaged(1))
            raise ValueError(f"{self.path} is not a study checkpoint. Choose another file name.")
        self._whole_length = content.rfind(b"\n") + 1
        for number, line in enumerate(content[: self._whole_length].splitlines(), start=1):
            try:
                self._read(json.loads(line))
            except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, AttributeError):
                raise ValueError(self._damaged(number)) from None

    def _damaged(self, number: int) -> str:
        remedy = (
            "It held the study's settings, without which the rest cannot be checked. Restore the "
            "file from a copy, or delete it to start again."
            if number == 1
            else "Delete that line to resume, or the file to start again."
        )
        return f"Line {number} of {self.path} is damaged. {remedy}"

    def _read(self, entry: dict[str, Any]) -> None:
        if self.settings is not None:
            pvalues = {k: math.nan if p is None else p for k, p in entry["pvalues"].items()}
            self.replications.append(
                Replication(tuple(entry["cell"]), entry["replication"], entry["checksum"], pvalues)
            )
        elif entry["version"] > _VERSION:
            raise ValueError(
                f"{self.path} has format version {entry['version']}, and this tmmd reads up to "
                f"{_VERSION}. Upgrade tmmd."
            )
        else:
            self.version = entry["version"]
            names = _SETTINGS if self.version == 1 else (*_SETTINGS, "recipes")
            self.settings = {name: entry["settings"][name] for name in names}

    def open(self, settings: dict[str, Any]) -> None:
        """Make the file ready to grow: start it, or drop a line that was cut short."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.truncate(self._whole_length)
        except PermissionError as error:
            raise PermissionError(
                f"The study has replications left to run, and {self.path} cannot be written. "
                "Make it writable, or give a copy that is."
            ) from error
        if self.settings is None:
            self._write([{"format": _FORMAT, "version": _VERSION, "settings": settings}])

    def append(self, replications: Iterable[Replication]) -> None:
        """Store finished replications."""
        self._write(
            {
                "cell": done.cell,
                "replication": done.index,
                "checksum": done.checksum,
                "pvalues": {k: None if math.isnan(p) else p for k, p in done.pvalues.items()},
            }
            for done in replications
        )

    def _write(self, entries: Iterable[dict[str, Any]]) -> None:
        with self.path.open("ab") as file:
            file.write("".join(json.dumps(entry) + "\n" for entry in entries).encode())
