"""A repair problem's sites, crews and changes, put on a map's streets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.core.errors import InputError
from sim.logistics.repair import Network
from sim.planning.inputs.damage import roads_between
from sim.planning.inputs.entries import Entry, blamed_on
from sim.planning.inputs.places import PlaceReader
from sim.planning.streets import Streets, VehicleRoads
from sim.roads.positions import points_along
from sim.scenario.sections.places import Place
from sim.scenario.units import NUMBER


def repair_places(
    lists: Mapping[str, list[Entry]], reader: PlaceReader, roads: VehicleRoads
) -> list[Entry]:
    """The sites and crews that stand on the map. A site on a footpath is left out."""
    whole = roads.whole
    for entry in [*lists.get("sites", ()), *lists.get("crews", ())]:
        with blamed_on(reader.document, entry.key):
            if entry.point is not None and entry.keys.keys() & {"at", "road", "site"}:
                raise InputError(f"'{entry.name}' has two places", "Give one.")
            if (node := entry.keys.pop("at", None)) is not None:
                entry.node = str(node)
                entry.point = reader.point(Place(node=entry.node), whole, entry.name)
            elif (ends := entry.keys.pop("road", None)) is not None:
                if len(found := roads_between(whole, ends)) > 1:
                    raise InputError(
                        f"{len(found)} roads join these nodes", "Give `lat` and `lon`."
                    )
                x, y = points_along(whole, found, np.array([0.5]))[0].tolist()
                entry.point = x, y
                entry.keys.setdefault("name", "-".join(map(str, ends)))
    for number, entry in list(enumerate(lists.get("sites", ()), 1)):
        entry.keys.setdefault("name", entry.node or f"site {number}")
        if entry.point is not None and not roads.are_on_streets(np.array([entry.point]))[0]:
            reader.leave_out(entry, "it lies where vehicles do not drive")
            lists["sites"].remove(entry)
    return [
        entry
        for entry in [*lists.get("sites", ()), *lists.get("crews", ())]
        if entry.point is not None
    ]


def repair_network(
    data: dict[str, Any],
    places: list[Entry],
    streets: Streets,
    reader: PlaceReader,
    roads: VehicleRoads,
) -> Network:
    """The streets as a network. Entries and changes are made to name its junctions and roads."""
    roadmap, backward = streets.roadmap, streets.direction < 0
    for entry, junction in zip(places, streets.junctions, strict=True):
        entry.keys["at"] = str(roadmap.node_ids[junction])
    changes = []
    for number, change in enumerate(
        data["changes"] if isinstance(data.get("changes"), list) else ()
    ):
        with blamed_on(reader.document, f"changes.{number}"):
            found = roads_between(
                roads.whole, change.get("road") if isinstance(change, dict) else ()
            )
            time = (
                change.get("time") if change.get("time") is None else NUMBER.parse(change["time"])
            )
        for piece in np.flatnonzero(np.isin(streets.source, found)).tolist():
            share = roadmap.length[piece] / max(roads.whole.length[streets.source[piece]], 1e-9)
            changes.append(change | {"road": str(piece)} | ({"time": time * share} if time else {}))
    data |= {"roads": []} | ({"changes": changes} if isinstance(data.get("changes"), list) else {})
    data.setdefault("reroute", True)
    return Network(
        np.where(backward, roadmap.v, roadmap.u),
        np.where(backward, roadmap.u, roadmap.v),
        streets.time,
        one_way=streets.direction != 0,
        xy=np.column_stack([roadmap.x, roadmap.y]),
        names=roadmap.node_ids.tolist(),
    )
