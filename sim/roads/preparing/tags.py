"""What OpenStreetMap's tags, or columns named like them, say about a road."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Tags = Mapping[str, str]

LANE_WIDTH = 3.25
UNKNOWN_CLASS = "road"
CLASS_WIDTH = {
    "motorway": 11.0,
    "trunk": 10.0,
    "primary": 10.0,
    "secondary": 8.0,
    "tertiary": 7.0,
    "unclassified": 5.5,
    "residential": 5.5,
    UNKNOWN_CLASS: 5.5,
    "pedestrian": 5.0,
    "living_street": 4.5,
    "service": 4.0,
    "track": 3.0,
    "cycleway": 2.5,
    "footway": 2.0,
    "steps": 2.0,
    "corridor": 2.0,
    "elevator": 2.0,
    "bridleway": 2.0,
    "path": 1.5,
}

_NO_ROAD = {
    "abandoned", "construction", "dismantled", "disused", "no", "planned", "platform", "proposed",
    "razed", "rest_area", "services", "bus_stop",
}  # fmt: skip
_MOTORWAYS = {"motorway", "motorway_link"}
_MOTORS_ONLY = {*_MOTORWAYS, "raceway", "bus_guideway", "busway", "escape"}
_NO_MOTORS = {
    "bridleway", "corridor", "cycleway", "elevator", "footway", "path", "pedestrian", "steps",
    "via_ferrata", "ladder",
}  # fmt: skip
_SQUARES = {"pedestrian", "footway", "path", "living_street"}
# Barriers that one can walk round or step over.
_FOR_CARS = {
    "block", "bollard", "bump_gate", "bus_trap", "cattle_grid", "chain", "cycle_barrier",
    "height_restrictor", "jersey_barrier", "kerb", "lift_gate", "log", "motorcycle_barrier", "no",
    "planter", "rope", "sump_buster", "swing_gate", "toll_booth",
}  # fmt: skip
_TRUE = {"yes", "true", "1", "1.0", "t", "y"}
_FALSE = {"no", "false", "0", "0.0", "f", "n"}
_ALLOWED = {"yes", "designated", "permissive", "destination", "official"}
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "'": 0.3048}
_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)\s*(cm|m|ft|feet|'|)(?:\s*(\d+)\s*\")?")


def values(tags: Tags, key: str) -> tuple[str, ...]:
    """A tag's values: OSM joins several with semicolons, and OSMnx writes a Python list."""
    return _split(tags.get(key, ""))


@lru_cache(maxsize=4096)
def _split(text: str) -> tuple[str, ...]:
    text = unicodedata.normalize("NFKC", text).strip().lower()
    if text.startswith("["):
        parts = [part.strip(" '\"") for part in re.split(r", |['\"],|;", text[1:-1])]
    else:
        parts = [part.strip() for part in text.split(";")]
    return tuple(part for part in parts if part and part not in ("nan", "none"))


def road_class(tags: Tags) -> str:
    """The road's class. Of several it is the narrowest, since that part limits the road."""
    return min(sorted(values(tags, "highway")), key=_class_width, default=UNKNOWN_CLASS)


def why_not_walkable(tags: Tags, *, keep_private: bool = True) -> str | None:
    """The reason to leave a way out of the map, if there is one."""
    kind, foot = road_class(tags), _first(tags, "foot")
    if kind in _NO_ROAD:
        return f"not in use as a road (highway={kind})"
    if _first(tags, "area") in _TRUE and not is_square(tags):
        return "drawn as an area (area=yes)"
    if foot in _ALLOWED:
        return None
    if kind in _MOTORS_ONLY:
        return f"for vehicles only (highway={kind})"
    key, rule = _walkers_rule(tags)
    if rule == "no" or (rule == "private" and not keep_private):
        return f"closed to walkers ({key}={rule})"
    return None


def is_square(tags: Tags) -> bool:
    """Whether a way is the outline of an area for walkers."""
    return _first(tags, "area") in _TRUE and road_class(tags) in _SQUARES


def is_private(tags: Tags) -> bool:
    return _walkers_rule(tags)[1] == "private"


def gate(tags: Tags) -> str | None:
    """Whether a barrier is "locked" to all walkers, or "private": its residents have a key."""
    key, rule = _walkers_rule(tags)
    if _first(tags, "foot") in _ALLOWED or (key != "foot" and _first(tags, "barrier") in _FOR_CARS):
        return None
    if rule == "private":
        return "private"
    return "locked" if rule == "no" or _first(tags, "locked") in _TRUE else None


def _walkers_rule(tags: Tags) -> tuple[str, str]:
    """The tag that keeps walkers out, and its value: "no" or "private". Else two empty texts."""
    if _first(tags, "foot") not in _ALLOWED:
        for key in ("foot", "access"):
            if (rule := _first(tags, key)) in ("no", "private"):
                return key, rule
    return "", ""


def takes_vehicles(tags: Tags) -> bool:
    for key in ("vehicles", "motorcar", "motor_vehicle", "vehicle"):
        if rule := _first(tags, key):
            if rule in _FALSE:
                return False
            if rule in _TRUE | _ALLOWED:
                return True
    return road_class(tags) not in _NO_MOTORS and _first(tags, "access") != "no"


def one_way(tags: Tags) -> int:
    """1 if vehicles may only follow the line as it is drawn, -1 if only against it, else 0."""
    rule = _first(tags, "oneway")
    if rule in ("-1", "-1.0", "reverse"):
        return -1
    if not rule:
        return int(_first(tags, "junction") in ("roundabout", "circular"))
    return int(rule in _TRUE)


def says_two_way(tags: Tags) -> bool:
    return _first(tags, "oneway") in _FALSE


def width(tags: Tags) -> float:
    """The road's width: as tagged, else from the lanes, else from the class."""
    for key, factor in (("width", 1.0), ("est_width", 1.0), ("lanes", LANE_WIDTH)):
        if not math.isnan(found := measure(tags, key)):
            return found * factor
    return _class_width(road_class(tags))


def measure(tags: Tags, key: str) -> float:
    """The least positive value of a tag such as `3`, `2,5 m` or `12'6"`, in metres; else NaN."""
    if key not in tags:
        return math.nan
    matches = filter(None, map(_LENGTH.match, values(tags, key)))
    found = (
        float(match[1].replace(",", ".")) * _METRES[match[2]] + 0.0254 * int(match[3] or 0)
        for match in matches
    )
    return min((metres for metres in found if metres > 0), default=math.nan)


def level(tags: Tags) -> int:
    """How many storeys above the ground a line runs."""
    if re.fullmatch(r"-?[1-9](\.0)?", layer := _first(tags, "layer")):
        return int(float(layer))
    return 1 if _first(tags, "bridge") not in {"", *_FALSE} else -is_tunnel(tags)


def is_tunnel(tags: Tags) -> bool:
    return _first(tags, "tunnel") not in {"", "building_passage", *_FALSE}


def is_on_surface(tags: Tags) -> bool:
    """Whether one can step onto the road from beside it: not a tunnel, a bridge or a motorway."""
    if stated := _first(tags, "street_level"):
        return stated not in _FALSE
    raised = _first(tags, "bridge") not in {"", *_FALSE}
    motorway = not _MOTORWAYS.isdisjoint(values(tags, "highway"))
    return not (raised or motorway or is_tunnel(tags) or _first(tags, "motorroad") in _TRUE)


def road_attributes(tags: Sequence[Tags]) -> dict[str, NDArray[Any]]:
    """The attributes that every road has."""
    return {
        "highway": np.array([road_class(road) for road in tags], dtype=np.str_),
        "width": np.array([width(road) for road in tags], dtype=np.float64),
        "vehicles": np.array([takes_vehicles(road) for road in tags], dtype=np.bool_),
        "oneway": np.array([one_way(road) for road in tags], dtype=np.int8),
        "street_level": np.array([is_on_surface(road) for road in tags], dtype=np.bool_),
    }


def _class_width(kind: str) -> float:
    return CLASS_WIDTH.get(kind, CLASS_WIDTH[UNKNOWN_CLASS])


def _first(tags: Tags, key: str) -> str:
    return next(iter(values(tags, key)), "") if key in tags else ""
