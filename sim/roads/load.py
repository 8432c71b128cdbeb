"""Loads and saves maps. A format's reader is imported only if the map is not in the cache."""

from __future__ import annotations

import difflib
import logging
from dataclasses import replace
from os import PathLike
from pathlib import Path

from sim.bundled import MAPS
from sim.core.errors import InputError
from sim.core.files import replacing
from sim.core.messages import recorded
from sim.roads import cache
from sim.roads.files import sha256
from sim.roads.formats import saved
from sim.roads.options import MapOptions
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)


def bundled_maps() -> list[str]:
    return sorted(path.stem for path in MAPS.glob("*.npz"))


def map_file(source: str | PathLike[str]) -> Path:
    """The file of a bundled map, or the path that was given."""
    names = bundled_maps()
    if isinstance(source, str) and source in names:
        return MAPS / f"{source}.npz"
    path = Path(source)
    if not path.suffix and not path.exists():
        if str(source) in names:
            return MAPS / f"{source}.npz"
        close = difflib.get_close_matches(path.name.lower(), names, n=1)
        remedy = f"Did you mean {close[0]}?" if close else f"Bundled maps: {', '.join(names)}."
        raise InputError("there is no such file or bundled map", remedy, path)
    return path


def load_map(source: str | PathLike[str], options: MapOptions | None = None) -> RoadMap:
    """A bundled map by its name, or a file in any of the formats that evacsim reads."""
    path, options = map_file(source), options or MapOptions()
    content = sha256(path)
    if path.suffix.lower() == ".npz" and options.crop is None:
        return saved.read(path)

    def prepare() -> RoadMap:
        from sim.roads.formats import read_map

        log.info("Preparing the map from %s.", path.name)
        with recorded() as messages:
            roadmap = read_map(path, options)
        # Warnings become notes, so that a map from the cache still has them.
        warnings = [text.replace(str(path), "The file") for text, warns in messages if warns]
        return replace(roadmap, notes=(*roadmap.notes, *warnings))

    crop = sha256(options.crop) if isinstance(options.crop, Path) else options.crop
    roadmap = cache.cached(f"{content}/{crop}/{replace(options, crop=None)}", prepare)
    for note in roadmap.notes:
        log.info("%s: %s", path.name, note)
    return roadmap


def save_map(roadmap: RoadMap, path: str | PathLike[str]) -> None:
    """Write `.graphml`, for OSMnx and NetworkX, or `.npz`, which keeps buildings and shelters."""
    path = Path(path)
    check_saveable(path)
    try:
        with replacing(path) as draft:
            if path.suffix.lower() == ".graphml":
                from sim.roads.formats.graphml_out import write_graphml

                write_graphml(roadmap, draft)
            else:
                with draft.open("wb") as file:
                    saved.write(roadmap, file)
    except OSError as error:
        cause = f"the map cannot be written: {error.strerror}"
        raise InputError(cause, "You can also choose another place for it.", path) from None


def check_saveable(path: Path) -> None:
    if path.suffix.lower() not in (".npz", ".graphml"):
        raise InputError("a map is saved as .npz or .graphml", "Change the name's ending.", path)
