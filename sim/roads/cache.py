"""Prepared maps, kept by the content of their source. The cache may be deleted at any time."""

from __future__ import annotations

import functools
import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sim.core import text
from sim.core.errors import InputError
from sim.core.files import cache_folder, file_hash, replacing
from sim.roads.formats import saved
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)


def cached(key: str, prepare: Callable[[], RoadMap]) -> RoadMap:
    """The map stored under `key`; if there is none, or it is damaged, a newly prepared one."""
    folder = cache_folder()
    if folder is None:
        return prepare()
    name = hashlib.sha256(f"{_readers_hash()}/{key}".encode()).hexdigest()[:32]
    entry = folder / "maps" / f"{name}.npz"
    with suppress(InputError):
        return saved.read(entry)
    roadmap = prepare()
    try:
        with replacing(entry) as draft, draft.open("wb") as file:
            saved.write(roadmap, file)
    except OSError as error:
        log.info("The map was not cached in %s (%s).", folder, error.strerror)
    return roadmap


@functools.cache
def _readers_hash() -> str:
    """A hash of the code that prepares maps, so that a corrected reader prepares them again."""
    return file_hash(Path(text.__file__), *sorted(Path(__file__).parent.rglob("*.py")))
