"""Gives a problem's places their travel times: on the map's roads, or in straight lines."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.logistics.arrays import MAX_PLACES
from sim.planning.inputs.damage import read_damage
from sim.planning.inputs.entries import Entry, blamed_on
from sim.planning.inputs.keys import Setting, has_unit
from sim.planning.inputs.places import PlaceReader
from sim.planning.inputs.repair_map import repair_network, repair_places
from sim.planning.streets import Streets, VehicleRoads
from sim.roads import projection
from sim.roads.positions import Positions
from sim.roads.preparing import tags
from sim.roads.roadmap import RoadMap
from sim.scenario.documents import suggestion
from sim.scenario.units import LENGTH, NUMBER, SPEED

log = logging.getLogger(__name__)

EARTH_RADIUS_KM = 6371.0088
_FASTEST_KMH = 300  # a bare number that gives more is in the wrong unit
_OWN_ROADS = {"arcs", "straight", "zones", "profiles", "travel", "roads", "junctions"}

Lists = Mapping[str, list[Entry]]


class Travel(NamedTuple):
    given: Any = None  # to the solver's reader: lengths, or for repair a network
    xy: Floats | None = None  # by place
    in_degrees: bool = False
    streets: Streets | None = None


def great_circles_km(a: Floats, b: Floats) -> Floats:
    """From each row of longitude and latitude to each of the others."""
    (lon_a, lat_a), (lon_b, lat_b) = np.radians(a).T[:, :, None], np.radians(b).T[:, None, :]
    across = np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_b - lon_a) / 2) ** 2
    chord = np.sqrt(np.minimum(1.0, np.sin((lat_b - lat_a) / 2) ** 2 + across))
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(chord))


def in_straight_lines(kind: str, data: dict[str, Any], lists: Lists, reader: PlaceReader) -> Travel:
    """For places in degrees. They get an x and a y in km, for plots and walking distances."""
    document, placed = reader.document, _placed(lists)
    for entry in [*lists.get("sites", ()), *lists.get("crews", ())]:
        if entry.point is not None:
            remedy = "Add `map`, or name its junction with `at`."
            raise entry.error(document, f"'{entry.name}' has coordinates, but no map", remedy)
    places = _travelled_to(lists, reader, "Give every place a `lat` and a `lon`.")
    if not places:
        return Travel()
    degrees = np.array([entry.point for entry in places])
    lon, lat = degrees[0]
    flat = f"+proj=aeqd +lat_0={lat} +lon_0={lon} +datum=WGS84 +units=km"
    points = np.array([entry.point for entry in placed]).T
    _give_xy(placed, projection.transform(points[0], points[1], projection.LON_LAT, flat).T)
    _in_km(data, reader)
    if kind == "repair":
        return Travel(None, degrees, True)
    centres = len(lists.get("centres", ()))
    km = great_circles_km(degrees[: centres or None], degrees[centres:])
    has_speed = "speed" in data or "driving" in reader.setting.model_fields_set
    if has_speed or not data.keys() & {"profiles", "arcs", "travel"}:
        if "profiles" in data:
            raise document.error("speed", "`speed` and `profiles` are both given", "Keep one.")
        speed = _speed(data, reader) * reader.setting.unit_s / 1000
        zones = len(data["zones"]) if isinstance(data.get("zones"), list) else 1
        data |= {"profiles": {"road": [speed] * zones}} if kind == "delivery" else {"speed": speed}
    log.info(
        "With no `map`, travel is in straight lines, of up to %s km.", f"{km.max(initial=0):,.1f}"
    )
    return Travel(km, degrees, True)


def on_the_map(
    kind: str, data: dict[str, Any], lists: Lists, reader: PlaceReader, roads: VehicleRoads
) -> Travel:
    document, setting = reader.document, reader.setting
    for key in data.keys() & _OWN_ROADS:
        cause = f"`{key}` cannot be used with `map`, which gives the roads and their speeds"
        raise document.error(key, cause, "Remove one of them. `driving` sets the speeds.")
    if kind == "repair":
        places = repair_places(lists, reader, roads)
    else:
        places = _travelled_to(lists, reader, "Give it `lat` and `lon`, or `node`.")
    xy = np.array([entry.point for entry in places]).reshape(-1, 2)
    speeds = _road_speeds(roads.whole, _speed(data, reader), reader)
    streets = Streets(
        roads,
        roads.positions(xy, [entry.node for entry in places]) if places else Positions.join([]),
        read_damage(reader, roads),
        speeds * setting.unit_s,
        setting.driving.one_way,
    )
    roadmap = streets.roadmap
    given: Any
    if kind == "repair":
        given = repair_network(data, places, streets, reader, roads)
        xy = np.column_stack([roadmap.x, roadmap.y])
    else:
        placed = _placed(lists)
        _give_xy(placed, np.array([entry.point for entry in placed]).reshape(-1, 2) / 1000)
        _in_km(data, reader)
        first = len(lists.get("centres", ()))
        centres, points = slice(first), slice(first, None)
        if kind != "supply":
            given = streets.times(points, points)
        elif streets.direction.any():  # a trip takes twice the time that the solver is given
            given = (streets.times(centres, points) + streets.times(points, centres).T) / 2
        else:
            given = streets.times(centres, points)
    if roadmap.crs is not None:
        xy = projection.transform(xy[:, 0], xy[:, 1], roadmap.crs, projection.LON_LAT).T
    return Travel(given, xy, roadmap.crs is not None, streets)


def _placed(lists: Lists) -> list[Entry]:
    return [entry for entries in lists.values() for entry in entries if entry.point is not None]


def _travelled_to(lists: Lists, reader: PlaceReader, remedy: str) -> list[Entry]:
    """The places between which vehicles drive, in the problem's order."""
    for entry in lists.get("beneficiaries", ()):
        if entry.point is None and "x" in entry.keys:
            raise entry.error(reader.document, "these people have x and y, not degrees", remedy)
    keys = [key for key in lists if key not in ("beneficiaries", "sites", "crews")]
    places = [entry for key in keys for entry in lists[key]]
    for entry in places:
        if entry.point is None:
            raise entry.error(
                reader.document, f"'{entry.name}' is not placed as the others are", remedy
            )
    if len(places) > MAX_PLACES and not lists.keys() & {"centres", "junctions"}:
        cause = f"there are {len(places):,} places, and the limit is {MAX_PLACES:,}"
        raise reader.document.error(keys[1], cause, "Split the problem by district.")
    return places


def _give_xy(entries: list[Entry], xy: Floats) -> None:
    for entry, (x, y) in zip(entries, xy.tolist(), strict=True):
        entry.keys |= {"x": x, "y": y}


def _in_km(data: dict[str, Any], reader: PlaceReader) -> None:
    data["coordinates"] = "plane"
    if (radius := data.get("radius")) is not None:
        with blamed_on(reader.document, "radius"):
            if not has_unit(radius):
                raise InputError("`radius` has no unit", "Write it like 500 m or 1.5 km.")
            data["radius"] = LENGTH.parse(radius) / 1000


def _road_speeds(roadmap: RoadMap, usual: float, reader: PlaceReader) -> Floats:
    classes = roadmap.attributes.get("highway", np.full(roadmap.roads, tags.UNKNOWN_CLASS))
    known, speeds = {*classes.tolist(), *tags.CLASS_WIDTH}, np.full(roadmap.roads, usual)
    # `primary` also stands for `primary_link`, unless that has a speed of its own.
    for name, speed in sorted(reader.setting.driving.speeds.items()):
        if known.isdisjoint({name, name.removesuffix("_link")}):
            cause, remedy = f"'{name}' is not a road class", suggestion(name, sorted(known))
            raise reader.document.error(f"driving.speeds.{name}", cause, remedy)
        speeds[np.isin(classes, [name, f"{name}_link"])] = speed
    return speeds


def _speed(data: dict[str, Any], reader: PlaceReader) -> float:
    """In m/s. `speed` is in km for each unit of time, unless it has a unit of its own."""
    setting: Setting = reader.setting
    speed, given = setting.driving.speed, data.pop("speed", None)
    with blamed_on(reader.document, "speed"):
        if given is not None and "speed" in setting.driving.model_fields_set:
            raise InputError("`speed` and `driving.speed` are both given", "Keep one.")
        if has_unit(given):
            speed = SPEED.parse(given)
        elif given is not None:
            speed = NUMBER.parse(given) * 1000 / setting.unit_s
        if given is not None and not 0 < 3.6 * speed <= (
            np.inf if has_unit(given) else _FASTEST_KMH
        ):
            raise InputError(f"the speed comes to {3.6 * speed:,g} km/h", "Write it like 30 km/h.")
    others = ", except on the classes in `driving.speeds`" if setting.driving.speeds else ""
    log.info("Vehicles drive at %.3g km/h%s.", 3.6 * speed, others)
    return speed
