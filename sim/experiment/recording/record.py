"""A run, recorded as plain tables for the replay and the exports.

`analysis/replay/recording.py` reads the recording and lists its tables. A change to the meaning
of a column needs a new `FORMAT` on both sides.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.core.arrays import Columns
from sim.evacuation.damage import Damage
from sim.evacuation.world import Evacuation
from sim.experiment.inputs.site import Site
from sim.experiment.recording.phones import PhoneLog, WalkLog
from sim.experiment.recording.vehicles import fleet_of
from sim.experiment.replication import Run, RunResult

FORMAT = 1


def record(run: Run, followed: Sequence[int] = ()) -> dict[str, Any]:
    """Finish a freshly wired run and give its recording, with the phones of `followed` evacuees."""
    world, radio = run.world, run.world.setup.parameters.radio
    walks = WalkLog(world.events)
    phones = PhoneLog(world, followed, walks)
    access_points = slice(world.count, world.first_spare_node)
    installed = world.radio.stations[access_points].copy()

    result = run.finish()

    fleet = fleet_of(run)
    failed = ~world.radio.stations["on_air"][access_points]
    outage = radio.outage.time if radio.outage else math.inf
    used = installed["on_air"]
    walker, start, end = np.array(walks.rows(), float).reshape(-1, 3).T
    tables = {
        **_map(run.site, world, result),
        **phones.tables(),
        **fleet.tables,
        "refuges": {
            "name": np.array(run.site.refuge_names, str),
            "junction": run.site.refuges,
            "capacity": run.site.refuge_capacity,
        },
        "access_points": {
            "x": run.site.access_points[used, 0],
            "y": run.site.access_points[used, 1],
            "backhaul": installed["backhaul"][used],
            "fails_s": np.where(failed, outage, math.inf)[used],
        },
        "evacuees": _evacuees(run, result, phones),
        "walks": {"evacuee": walker.astype(np.int64), "start_s": start, "end_s": end},
        "legs": _legs(world, [*range(world.count), *fleet.nodes]),
        "blockages": _blockages(world.damage),
        "encounters": result.tables["encounters"],
    }
    return {
        "format": FORMAT,
        "duration_s": world.setup.parameters.duration,
        "radio_range_m": radio.range if radio.has_links else None,
        "inference": "direct" if world.app.direct_inference else "trajectory",
        "crs": run.site.roadmap.crs,
        "credit": run.site.roadmap.credit,
        "measures": result.measures,
        "tables": tables,
    }


def _map(site: Site, world: Evacuation, result: RunResult) -> dict[str, Columns]:
    roadmap, buildings = site.roadmap, site.roadmap.buildings
    shapes = roadmap.shapes
    roads: Columns = {
        "u": roadmap.u,
        "v": roadmap.v,
        "length_m": roadmap.length,
        "p": site.p,
        "name": roadmap.attributes.get("name", np.full(roadmap.roads, "")),
        "width_m": roadmap.attributes.get("width", np.full(roadmap.roads, math.nan)),
        "reported_s": world.knowledge.first_reported,
    }
    if crowding := result.tables.get("crowding"):
        roads["peak_density"] = np.bincount(
            crowding["road"], crowding["peak_density"], roadmap.roads
        )
    first, x, y = buildings[:3] if buildings else (np.zeros(1, int), np.empty(0), np.empty(0))
    return {
        "junctions": {"node": roadmap.node_ids, "x": roadmap.x, "y": roadmap.y},
        "roads": roads,
        "vertices": {
            "road": np.repeat(np.arange(roadmap.roads), np.diff(shapes.first)),
            "x": shapes.x,
            "y": shapes.y,
            "share": shapes.share,
        },
        "outlines": {
            "building": np.repeat(np.arange(len(first) - 1), np.diff(first)),
            "x": x,
            "y": y,
        },
    }


def _evacuees(run: Run, result: RunResult, phones: PhoneLog) -> Columns:
    world, people = run.world, run.world.setup.people
    refuge_at = np.full(run.site.roadmap.junctions + 1, -1)
    refuge_at[run.site.refuges] = np.arange(len(run.site.refuges))
    return result.tables["evacuees"] | {
        "origin": people.starts,
        "refuge": refuge_at[world.refuges.refuge_of],
        "app": np.where(people.has_app, np.where(people.complies, "followed", "ignored"), "none"),
        "phone_recorded": np.isin(np.arange(world.count), phones.nodes),
    }


def _legs(world: Evacuation, nodes: list[int]) -> Columns:
    """The legs that were begun before time ran out. The last may end after that."""
    rows = world.walks.tracks.rows[nodes]
    mover = np.repeat(np.arange(len(nodes)), rows["stop"])
    offset = rows["start"] - (np.cumsum(rows["stop"]) - rows["stop"])
    legs = world.walks.tracks.legs[offset[mover] + np.arange(len(mover))]
    begun = legs["enter"] < world.clock.now
    return {
        "mover": mover[begun],
        "arc": legs["arc"][begun],
        "enter_s": legs["enter"][begun],
        "leave_s": legs["leave"][begun],
    }


def _blockages(damage: Damage) -> Columns:
    """A row for each time that a road became blocked."""
    spells: list[list[float]] = []
    latest: dict[int, list[float]] = {}
    for time, roads, blocked in damage.history:
        for road in roads.tolist():
            if blocked:
                latest[road] = [road, time, math.inf]
                spells.append(latest[road])
            else:
                latest[road][2] = time
    road_of, start, end = np.array(spells, float).reshape(-1, 3).T
    roads = road_of.astype(np.int32)
    return {
        "road": roads,
        "blocked_s": start,
        "reopened_s": end,
        "permanent": damage.permanent[roads] & np.isinf(end),
    }
