"""Prepared maps, kept by the content of their source. The cache may be deleted at any time."""

from __future__ import annotations

import functools
import hashlib
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sim.core import text
from sim.core.errors import InputError
from sim.roads.files import replacing
from sim.roads.formats import saved
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)


def folder() -> Path:
    """`EVACSIM_CACHE`, or else the system's usual place for caches."""
    if chosen := os.environ.get("EVACSIM_CACHE"):
        return Path(chosen).expanduser()
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
    return (Path(base) if base else Path.home() / usual) / "evacsim"


def cached(key: str, prepare: Callable[[], RoadMap]) -> RoadMap:
    """The map stored under `key`; if there is none, or it is damaged, a newly prepared one."""
    name = hashlib.sha256(f"{_readers()}/{key}".encode()).hexdigest()[:32]
    try:
        entry = folder() / "maps" / f"{name}.npz"
    except RuntimeError:  # an account with no home folder
        return prepare()
    with suppress(InputError):
        return saved.read(entry)
    roadmap = prepare()
    try:
        with replacing(entry) as draft, draft.open("wb") as file:
            saved.write(roadmap, file)
    except OSError as error:
        log.info("The map was not cached in %s (%s).", folder(), error.strerror)
    return roadmap


@functools.cache
def _readers() -> str:
    """A hash of the code that prepares maps, so that no entry outlives a mended reader."""
    sources = [Path(text.__file__), *sorted(Path(__file__).parent.rglob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()
