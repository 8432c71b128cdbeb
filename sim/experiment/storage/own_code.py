"""Remembers which Python code the user has run into which results folder.

Whoever sends a folder can write anything in it, so this is remembered in the user's cache.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sim.core.errors import InputError
from sim.core.files import cache_folder, file_hash, write_whole
from sim.experiment.plan import fingerprint, user_code
from sim.scenario import Scenario


def remember_own_code(folder: Path, scenarios: Iterable[Scenario]) -> None:
    for source in {source for scenario in scenarios for source in user_code(scenario)}:
        with suppress(OSError):  # without a cache, a replay asks for --run-code
            if record := _record(folder, source):
                write_whole(record, b"", durable=False)


def check_own_code(folder: Path, scenario: Scenario) -> None:
    """Refuse a stored scenario that names code, unless this user ran it into this folder."""
    for source in user_code(scenario):
        record = _record(folder, source)
        if record is None or not os.path.exists(record):  # noqa: PTH110 (Path's may raise)
            kind = "file" if source.endswith(".py") else "module"
            raise InputError(
                f"this run needs the Python {kind} {source}, and evacsim has no record that you "
                "ran this study yourself",
                "Such code can do anything on your computer. If you trust it, add --run-code.",
                folder,
            )


def _record(folder: Path, source: str) -> Path | None:
    code = [source]
    if source.endswith(".py"):
        code = [str(Path(source).resolve()), file_hash(Path(source))]
    cache = cache_folder()
    return cache and cache / "own-code" / fingerprint([str(folder.resolve()), *code], 32)
