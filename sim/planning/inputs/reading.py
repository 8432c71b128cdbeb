"""Reads a problem file. Its tables, map and units become the keys that its solver knows."""

from __future__ import annotations

import importlib
import logging
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.core.errors import InputError
from sim.core.text import read_text
from sim.logistics.coverage.chao import is_chao, parse_chao
from sim.logistics.delivery.file import load as load_delivery
from sim.logistics.delivery.formats.dabia import is_dabia
from sim.planning.inputs.entries import PLACE_KEYS, Entry, blamed_on, columns_of
from sim.planning.inputs.keys import DURATIONS, MOMENTS, Rewritten, Setting, has_unit
from sim.planning.task import Task, solver_of
from sim.scenario.documents import Document, load_document, validate

if TYPE_CHECKING:
    from sim.planning.inputs.places import PlaceReader

log = logging.getLogger(__name__)

_LISTS = {
    "delivery": ("depot", "stops", "end_depot"),
    "coverage": ("depot", "points", "end_depot", "beneficiaries"),
    "supply": ("centres", "points"),
    "repair": ("junctions", "sites", "crews"),
}
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".geojson", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".fgb", ".parquet")  # fmt: skip  # noqa: E501


def read(kind: str, path: str | PathLike[str], keys: Mapping[str, Any] | None = None) -> Task:
    """Read a problem, with the tables and the map that it names.

    Args:
        kind: `repair`, `coverage`, `supply` or `delivery`.
        path: The problem's file. For delivery and coverage it may be a table of places, with the
            depot in its first row.
        keys: Values that replace those at the top of the file.

    Returns:
        The problem, with what is needed to write its plan out.
    """
    solver, path, keys = solver_of(kind), Path(path), dict(keys or {})
    parse = importlib.import_module(f"{solver.__name__}.file").parse
    if kind == "coverage" and (chao := _as_chao(path, keys)):
        return Task(kind=kind, problem=chao, xy=chao.xy, inputs=(path,))
    original, given = _load(kind, path, keys)
    if not isinstance(original.data, dict):
        remedy = "Give a problem in YAML or JSON, or end the name of a table in .csv."
        raise InputError("the file holds no keys of a problem", remedy, path)
    if kind == "delivery" and is_dabia(original):
        if keys:
            raise InputError("the keys of Dabia's files cannot be set", "Leave out --set.", path)
        return Task(kind=kind, problem=parse(original), inputs=(path,))
    data, moved, elsewhere = original.data | keys, dict[str, str](), dict.fromkeys(keys, "--set")
    written = Rewritten(data, path, {}, original, {}, dict(elsewhere))
    setting = _take_setting(kind, data, written)
    lists = {key: _listed(key, data[key]) for key in _LISTS[kind] if data.get(key) is not None}
    entries = [entry for listed in lists.values() for entry in listed]
    for entry in entries:
        if not isinstance(entry.keys, dict):
            cause = f"{entry.key} cannot be '{str(entry.keys)[:40]}'"
            raise written.error(entry.key, cause, "Give keys with values, or the name of a table.")
    has_units = _convert_times(data, entries, setting, written)
    found: dict[str, Any] = {"inputs": (path,)}
    if _needs_placing(setting, entries):
        if given is not None:
            raise InputError(
                "this file gives its own distances", "Leave out `map` and `crs`.", path
            )
        given, found = _place(kind, data, lists, written, setting)
    for key, listed in lists.items():
        if key.endswith("depot") and len(listed) != 1:
            cause = f"this gives {len(listed)} places, and there is one depot"
            raise written.error(key, cause, "Choose one, as with `where`.")
        data[key] = listed[0].keys if key.endswith("depot") else [entry.keys for entry in listed]
        for number, entry in enumerate(listed):
            start = key if key.endswith("depot") else f"{key}.{number}"
            moved[start] = entry.key
            elsewhere |= {start: entry.row} if entry.row else {}
    problem = parse(Rewritten(data, path, {}, original, moved, elsewhere), given)
    if "driving" in setting.model_fields_set and "xy" not in found:
        cause = "`driving` is for places on a map or in degrees"
        raise written.error("driving", cause, "Remove it, or give `lat` and `lon`.")
    timed = has_units or "xy" in found or setting.start is not None
    written_keys = [data, *(entry.keys for listed in lists.values() for entry in listed)]
    gives_times = any(some.keys() & {*MOMENTS, *DURATIONS} for some in written_keys)
    if timed and setting.time_unit is None and (gives_times or kind == "supply"):
        log.warning(
            "Times with no unit are read as seconds. Choose with `time_unit: s`, `min` or `h`."
        )
    unit = getattr(problem, "time_unit", setting.time_unit or ("s" if timed else ""))
    found.setdefault("xy", _own_xy(kind, problem))
    return Task(kind=kind, problem=problem, time_unit=unit, start_s=setting.start, **found)


def _as_chao(path: Path, keys: Mapping[str, Any]) -> Any:
    if path.suffix.lower() in _TABLES[2:]:
        return None
    if not is_chao(text := read_text(path)):
        return None
    if keys:
        raise InputError("the keys of Chao's files cannot be set", "Leave out --set.", path)
    return parse_chao(text, path)


def _load(kind: str, path: Path, keys: Mapping[str, Any]) -> tuple[Document, Any]:
    if path.suffix.lower() not in _TABLES:
        return load_delivery(path) if kind == "delivery" else (load_document(path), None)
    listing = {"repair": "sites", "delivery": "stops"}.get(kind, "points")
    if kind in ("repair", "supply"):
        remedy = f"Write a problem file, and name the table in it as `{listing}: {path.name}`."
        raise InputError(f"a table alone is not a whole {kind} problem", remedy, path)
    if "vehicles" not in keys:
        log.info("Planning for 1 vehicle. Give other keys with --set, as in --set vehicles=3.")
    return Document({"vehicles": 1, "depot": {}, listing: {"file": path.name}}, path), None


def _take_setting(kind: str, data: dict[str, Any], document: Document) -> Setting:
    """Remove from the data the keys that no solver knows."""
    given = {key: data.pop(key) for key in Setting.model_fields if key in data}
    setting = validate(Setting, Rewritten(given, document.path, {}, document))
    if kind in ("repair", "supply") and setting.time_unit:
        data["time_unit"] = setting.time_unit
    if setting.coordinates == "plane":
        data["coordinates"] = "plane"
    for key in setting.driving.model_fields_set - {"speed", "speeds", "one_way"}:
        cause = f"`driving.{key}` belongs to a simulation"
        raise document.error(f"driving.{key}", cause, "Give `speed`, `speeds` or `one_way`.")
    if setting.map is None and ("hazard" in given or setting.driving.model_fields_set - {"speed"}):
        key = "hazard" if "hazard" in given else "driving"
        raise document.error(key, f"`{key}` describes the roads of a map", "Add `map`.")
    return setting


def _listed(key: str, given: Any) -> list[Entry]:
    """One table needs no brackets: `stops: villages.csv`."""

    def entry(value: Any, at: str) -> Entry:
        is_file = isinstance(value, str) and Path(value).suffix
        return Entry(
            {"file": value} if is_file else dict(value) if isinstance(value, dict) else value, at
        )

    if isinstance(given, list) and not key.endswith("depot"):
        return [entry(value, f"{key}.{number}") for number, value in enumerate(given)]
    return [entry(given, key)]


def _convert_times(
    data: dict[str, Any], entries: list[Entry], setting: Setting, document: Document
) -> bool:
    """Turn times such as `2 h` and `10:30` into numbers; return whether there were any."""
    groups = [("", data), *((f"{entry.key}.", entry.keys) for entry in entries)]
    for key in ("vehicle_types", "changes"):
        if isinstance(data.get(key), list):
            data[key] = [dict(item) if isinstance(item, dict) else item for item in data[key]]
            groups += [(f"{key}.{number}.", item) for number, item in enumerate(data[key])]
    found = False
    for start, keys in groups:
        names = (
            ("at", "time") if start.startswith("changes.") else (*MOMENTS, *DURATIONS, "handling")
        )
        for name in names if isinstance(keys, dict) else ():
            if has_unit(keys.get(name)):
                with blamed_on(document, start + name):
                    keys[name] = setting.time(keys[name], is_moment=name in (*MOMENTS, "at"))
                found = True
    return found


def _needs_placing(setting: Setting, entries: list[Entry]) -> bool:
    if setting.map or setting.crs or setting.coordinates == "degrees":
        return True
    return any(entry.keys.keys() & (PLACE_KEYS - {"x", "y"}) for entry in entries)


def _place(
    kind: str,
    data: dict[str, Any],
    lists: dict[str, list[Entry]],
    document: Document,
    setting: Setting,
) -> tuple[Any, dict[str, Any]]:
    """Read the tables and the map. Returns travel for the solver's reader, and fields of `Task`."""
    # These take a second to import, which a problem without tables or degrees is spared.
    from sim.planning.inputs import travel
    from sim.planning.inputs.places import PlaceReader
    from sim.planning.streets import VehicleRoads
    from sim.roads import MapOptions, load_map
    from sim.roads.load import map_file

    roads, files = None, [document.path]
    if setting.map is not None:
        with blamed_on(document, "map"):
            options = MapOptions(**setting.map.model_dump(exclude={"source"}))
            roads = VehicleRoads(load_map(setting.map.source, options))
        files.append(map_file(setting.map.source))
        files += [options.crop] if isinstance(options.crop, Path) else []
    reader = PlaceReader(document, setting, roads.whole if roads else None)
    for key, listed in lists.items():
        columns = columns_of(kind, key, data | {"map": roads})
        near = roads.roadmap if roads and key not in ("sites", "beneficiaries") else reader.whole
        lists[key] = [row for e in listed for row in reader.entries(e.key, e.keys, columns, near)]
    if homes := [entry for entry in lists.get("beneficiaries", ()) if entry.row]:
        for entry in homes:
            del entry.keys["name"]
        if any(entry.row and entry.keys.get("people") for entry in lists.get("points", ())):
            log.warning(
                "The people of `points` and those of `beneficiaries` are added up. If they are the "
                'same people, give the points `columns: {people: ""}`.'
            )
    if len(lists.get("depot", ())) == 1:
        _take_depot_row(lists["depot"][0], lists.get("stops", lists.get("points", [])), reader)
    found = {}
    if roads is not None:
        found = travel.on_the_map(kind, data, lists, reader, roads)._asdict()
    elif any(entry.point for listed in lists.values() for entry in listed):
        found = travel.in_straight_lines(kind, data, lists, reader)._asdict()
    found |= {"inputs": (*files, *reader.files), "left_out": tuple(dict.fromkeys(reader.left_out))}
    return found.pop("given", None), found


def _take_depot_row(depot: Entry, stops: list[Entry], reader: PlaceReader) -> None:
    """A table of stops often lists the depot too. It is then the depot's place, and no stop."""
    rows, name = [entry for entry in stops if entry.row], depot.keys.get("name")
    is_placed = depot.point is not None or "x" in depot.keys
    wanted = str(name or "depot").casefold()
    found = [entry for entry in rows if str(entry.keys["name"]).casefold() == wanted]
    if not (found or is_placed or name):
        found = [entry for entry in rows[:1] if entry.point is not None or "x" in entry.keys]
    if not found:
        return
    row = found[0]
    if row.keys.get("demand") or row.keys.get("people"):
        remedy = "Give the depot its own place and name, under `depot`."
        raise row.error(
            reader.document, f"'{row.name}' would be the depot, but has a demand", remedy
        )
    stops.remove(row)
    if not is_placed:
        kept = ("name", "x", "y", "earliest", "deadline")
        depot.keys = {key: row.keys[key] for key in kept if key in row.keys} | depot.keys
        depot.point, depot.node = row.point, row.node
    log.info("%s: '%s' is the depot, and not a stop.", Path(row.row).name, row.name)


def _own_xy(kind: str, problem: Any) -> Any:
    if kind != "supply":
        return problem.network.xy if kind == "repair" else problem.xy
    xy = [place.xy for place in (*problem.centres, *problem.points)]
    return np.array(xy, np.float64).reshape(-1, 2) if all(xy) else None
