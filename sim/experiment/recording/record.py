"""A run, recorded as plain tables for the replay and the exports.

`analysis/replay/recording.py` reads the recording and lists its tables. A change to the meaning
of a column needs a new `FORMAT` on both sides.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.core.arrays import Columns, Longs
from sim.evacuation.events import Encounter
from sim.evacuation.world import Evacuation
from sim.experiment.inputs.site import Site
from sim.experiment.recording.flood import FloodLog
from sim.experiment.recording.movement import movement_of, stretches
from sim.experiment.recording.phones import PhoneLog, WalkLog
from sim.experiment.recording.vehicles import fleet_tables
from sim.experiment.replication import Run, RunResult

FORMAT = 2


def record(run: Run, followed: Sequence[int] = ()) -> dict[str, Any]:
    """Finish a freshly wired run and give its recording, with the phones of `followed` evacuees."""
    world, radio = run.world, run.world.setup.parameters.radio
    world.walks.keep_history()
    walks, met = WalkLog(world.events), _watch_encounters(world)
    phones, flood = PhoneLog(world, followed, walks), FloodLog(world)
    access_points = slice(world.count, world.first_spare_node)
    installed = world.radio.stations[access_points].copy()

    result = run.finish()

    movement, struck = movement_of(run), _struck(world)
    failed = ~world.radio.stations["on_air"][access_points]
    outage = radio.outage.time if radio.outage else math.inf
    used = installed["on_air"]
    spells = walks.rows()
    walker, start, end = np.array(spells, float).reshape(-1, 3).T
    tables = {
        **_map(run.site, world, result),
        **phones.tables(),
        **fleet_tables(run, movement.starts[world.count :]),
        "vertices": movement.vertices,
        "legs": movement.legs,
        "refuges": _refuges(run, result) | {"flooded_s": flood.refuge_times()},
        "districts": result.tables.get("districts", {}),
        "access_points": {
            "x": run.site.access_points[used, 0],
            "y": run.site.access_points[used, 1],
            "backhaul": installed["backhaul"][used],
            "fails_s": np.where(failed, outage, math.inf)[used],
        },
        "evacuees": _evacuees(run, result, phones),
        "walks": {
            "evacuee": walker.astype(np.int64),
            "start_s": start,
            "end_s": end,
            "ends_dry": flood.end_on_dry_ground(spells),
        },
        "caught": flood.caught(spells),
        "blockages": _blockages(world, struck, flood),
        "encounters": result.tables["encounters"] | {"blockage": _rows_met(met, struck)},
    }
    return {
        "format": FORMAT,
        "duration_s": world.setup.parameters.duration,
        "radio_range_m": radio.range if radio.has_links else None,
        "inference": "direct" if world.app.direct_inference else "trajectory",
        "forecast": world.app.forecast is not None,
        "water": flood.overview(),
        "crs": run.site.roadmap.crs,
        "credit": run.site.roadmap.credit,
        "measures": result.measures,
        "tables": tables,
    }


def _map(site: Site, world: Evacuation, result: RunResult) -> dict[str, Columns]:
    roadmap, buildings = site.roadmap, site.roadmap.buildings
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
        "outlines": {
            "building": np.repeat(np.arange(len(first) - 1), np.diff(first)),
            "x": x,
            "y": y,
        },
    }


def _refuges(run: Run, result: RunResult) -> Columns:
    site, closes = run.site, run.world.setup.disaster.refuge_closes
    x, y = site.refuges.xy(site.roadmap).T
    return result.tables["refuges"] | {
        "x": x,
        "y": y,
        "closed_s": np.where(closes <= run.world.clock.now, closes, math.inf),
    }


def _evacuees(run: Run, result: RunResult, phones: PhoneLog) -> Columns:
    world, people = run.world, run.world.setup.people
    refuges = [world.refuges.number.get(at, -1) for at in world.refuges.refuge_of.tolist()]
    return result.tables["evacuees"] | {
        "refuge": np.array(refuges),
        "app": np.where(people.has_app, np.where(people.complies, "followed", "ignored"), "none"),
        "phone_recorded": np.isin(np.arange(world.count), phones.nodes),
    }


def _watch_encounters(world: Evacuation) -> list[tuple[float, int, int]]:
    """A list that the run fills with the time, the evacuee and the blockage of each."""
    met: list[tuple[float, int, int]] = []

    def note(event: Encounter) -> None:
        blockage = world.walks.tracks.rows["blockage"][event.evacuee]
        met.append((event.time_s, event.evacuee, int(blockage)))

    world.events.encounter.subscribe(note)
    return met


def _rows_met(met: list[tuple[float, int, int]], struck: Longs) -> Longs:
    """For each row of the results' encounters, a row of the recording's blockages."""
    row_of = {blockage: row for row, blockage in enumerate(struck.tolist())}
    return np.array([row_of[one[2]] for one in sorted(met, key=lambda one: one[:2])], np.int64)


def _struck(world: Evacuation) -> Longs:
    """The blockages that came before the run ended, in order of time."""
    rows = world.damage.rows
    struck = np.flatnonzero(rows["present"] | np.isfinite(rows["cleared"]))
    return struck[np.argsort(rows["time"][struck], kind="stable")]


def _blockages(world: Evacuation, struck: Longs, flood: FloodLog) -> Columns:
    rows = world.damage.rows[struck]
    cause = np.select([flood.flooded(rows), rows["permanent"]], ["flood", "closure"], "debris")
    return stretches(world.town.roadmap, 2 * rows["road"], rows["start"], rows["end"]) | {
        "blocked_s": rows["time"],
        "reopened_s": rows["cleared"],
        "permanent": rows["permanent"],
        "cause": cause,
    }
