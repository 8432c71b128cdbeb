"""One recorded run as layers for a GIS: tracks, blockages, totals by road, and places."""

from __future__ import annotations

import logging
from collections import Counter
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from analysis.replay.recording import Longs, Recording
from analysis.site import Floats, Site

log = logging.getLogger(__name__)

MOST_LEGS = 500_000
DEBRIS_M = 1.0  # a GIS draws no line of length 0, so a blockage at a point is given this length


def layers_of(recording: Recording, mean_encounters: Floats) -> dict[str, gpd.GeoDataFrame]:
    """The layers by name. `mean_encounters` is by road, over the replications of the study.

    Tracks, blockages, roads and encounters are always there; the others, if they have anything.
    """
    legs, met = _passes(recording), recording.encounters
    roads = _roads(recording, legs, mean_encounters)
    tracks, count = _tracks(recording, legs), len(recording.evacuees)
    refuges, sites = recording.refuges, recording.relief_sites
    stood = recording.places_of(met["evacuee"].to_numpy(), met["time_s"].to_numpy())
    caught = recording.caught
    caught_at = recording.places_of(caught["evacuee"].to_numpy(), caught["time_s"].to_numpy())
    always = {
        "tracks": (_evacuees(recording), tracks[:count]),
        "blockages": (_blockages(recording, roads), _blockage_lines(recording)),
        "roads": (roads, _lines(recording, recording.whole_roads())),
        "encounters": (met, shapely.points(stood)),
    }
    others = {
        "refuges": (_refuges(recording), shapely.points(refuges[["x", "y"]])),
        "caught": (
            caught.assign(refuge=_refuge_names(recording, caught["refuge"])),
            shapely.points(caught_at),
        ),
        "access_points": (
            recording.access_points[["backhaul", "fails_s"]],
            shapely.points(recording.access_points[["x", "y"]]),
        ),
        "relief_sites": (sites[["name", "kind"]], shapely.points(sites[["x", "y"]])),
        "vehicles": (recording.vehicles[["name", "kind"]], tracks[count:]),
    }
    if len(legs) > MOST_LEGS:
        log.warning(
            "the `legs` layer is left out, as it would have over %s rows.", f"{MOST_LEGS:,}"
        )
    elif len(legs):
        others["legs"] = _legs(recording, legs), _lines(recording, legs)
    return {
        name: gpd.GeoDataFrame(table.replace(np.inf, np.nan), geometry=shapes, crs=recording.crs)
        for name, (table, shapes) in (always | others).items()
        if name in always or len(table)
    }


def on_recorded_roads(values: Floats, stored: Site, recording: Recording) -> Floats:
    """A value for each road of a stored map, moved to the same roads of a recording.

    Another engine may number or cut the roads differently. A road with no match gets NaN.
    """

    def keys(nodes: Any, u: Any, v: Any, length: Any) -> list[tuple[Any, ...]]:
        names = np.asarray(nodes).astype(str)
        return list(zip(names[u], names[v], np.round(np.asarray(length, float), 1), strict=True))

    roads = recording.roads
    then = keys(stored.node_ids, stored.u, stored.v, stored.length)
    now = keys(recording.junctions["node"], roads["u"], roads["v"], roads["length_m"])
    if then == now:
        return values
    counts, by_road = Counter(then), dict(zip(then, values, strict=True))
    return np.array([by_road[road] if counts[road] == 1 else np.nan for road in now])


def _roads(recording: Recording, legs: pd.DataFrame, mean_encounters: Floats) -> pd.DataFrame:
    roads, nodes = recording.roads, recording.junctions["node"].to_numpy()
    legs = legs[legs["line"] < len(roads)]
    walked, road_of = legs["mover"] < len(recording.evacuees), legs["line"]

    def total(rows: Any) -> Longs:
        return np.bincount(np.asarray(rows, np.int64), minlength=len(roads))

    table = pd.DataFrame(
        {
            "road": np.arange(len(roads)),
            "name": roads["name"],
            "from_node": nodes[roads["u"]],
            "to_node": nodes[roads["v"]],
            "length_m": roads["length_m"],
            "p_block": roads["p"],
            "blocked": total(recording.blockages["line"]) > 0,
            "reported_s": roads["reported_s"],
            "walkers": total(road_of[walked]),
            "encounters": total(recording.encounters["road"]),
            "mean_encounters": mean_encounters,
        }
    )
    if len(recording.vehicles):
        table["vehicles"] = total(road_of[~walked])
    if recording.water:
        flooded = recording.blockages.query("cause == 'flood'")
        table["flooded_s"] = flooded.groupby("line")["blocked_s"].min()
    return table.join(roads.filter(["peak_density"]))


def _blockages(recording: Recording, roads: pd.DataFrame) -> pd.DataFrame:
    blockages = recording.blockages
    named = roads[["road", "name", "from_node", "to_node", "p_block"]].iloc[blockages["line"]]
    table = named.reset_index(drop=True).join(blockages[["blocked_s", "reopened_s", "permanent"]])
    return table.assign(
        encounters=np.bincount(recording.encounters["blockage"], minlength=len(blockages)),
        blockage=blockages.index,
        **_offsets(recording, blockages),
        cause=blockages["cause"],
    )


def _blockage_lines(recording: Recording) -> NDArray[Any]:
    blockages = recording.blockages
    start, end = blockages["from_share"], blockages["to_share"]
    length = recording.roads["length_m"].to_numpy()[blockages["line"]]
    more = (start == end) * DEBRIS_M / 2 / np.maximum(length, DEBRIS_M)
    start, end = (start - more).clip(lower=0), (end + more).clip(upper=1)
    return _lines(recording, blockages.assign(from_share=start, to_share=end))


def _refuges(recording: Recording) -> pd.DataFrame:
    refuges = recording.refuges
    table = refuges[
        ["name", "capacity", "arrived", "closed_s", "refuge", "turned_away", "full_at_s"]
    ]
    if not recording.water:
        return table
    caught = np.bincount(recording.caught["refuge"] + 1, minlength=len(refuges) + 1)[1:]
    return table.assign(flooded_s=refuges["flooded_s"], caught=caught)


def _refuge_names(recording: Recording, numbers: pd.Series) -> Any:
    """Empty for −1."""
    names = np.append(recording.refuges["name"].to_numpy(object), np.array([None]))
    return pd.array(names[numbers], "string")


def _evacuees(recording: Recording) -> pd.DataFrame:
    evacuees = recording.evacuees
    starts = recording.walks.groupby("evacuee")["start_s"].min()
    return evacuees.drop(columns="phone_recorded").assign(
        refuge=_refuge_names(recording, evacuees["refuge"]), start_s=starts
    )


def _passes(recording: Recording) -> pd.DataFrame:
    """The legs, with those joined that carry on along one road after a wait."""
    legs = recording.legs_until(recording.duration_s)
    legs = legs[legs["from_share"] != legs["to_share"]]
    ways = legs[["mover", "line"]].assign(back=legs["to_share"] < legs["from_share"])
    joins = np.isclose(legs["from_share"], legs["to_share"].shift())
    passes = legs.groupby(((ways != ways.shift()).any(axis=1) | ~joins).cumsum())
    first, last = passes.first(), passes[["to_share", "leave_s"]].last()
    return first.assign(to_share=last["to_share"], leave_s=last["leave_s"]).reset_index(drop=True)


def _legs(recording: Recording, legs: pd.DataFrame) -> pd.DataFrame:
    count = len(recording.evacuees)
    table = pd.DataFrame({"evacuee": legs["mover"].astype("Int64").where(legs["mover"] < count)})
    if len(recording.vehicles):
        table["vehicle"] = recording.vehicles["name"].reindex(legs["mover"] - count).array
    return table.assign(
        road=legs["line"].astype("Int64").where(legs["line"] < len(recording.roads)),
        enter_s=legs["enter_s"],
        leave_s=legs["leave_s"],
        **_offsets(recording, legs),
    )


def _offsets(recording: Recording, stretches: pd.DataFrame) -> dict[str, pd.Series]:
    """Metres from each road's `from_node`; NaN on the way from a home."""
    length = recording.roads["length_m"].reindex(stretches["line"]).to_numpy()
    return {f"{end}_m": stretches[f"{end}_share"] * length for end in ("from", "to")}


def _lines(recording: Recording, stretches: pd.DataFrame) -> NDArray[Any]:
    points, row = recording.points_of(stretches)
    return np.asarray(shapely.linestrings(points, indices=row))


def _tracks(recording: Recording, legs: pd.DataFrame) -> NDArray[Any]:
    """A line for each mover. Somebody who never moved has a line of length 0."""
    (points, row), starts = recording.points_of(legs), recording.starts
    movers = np.arange(len(starts))
    mover = np.concatenate([movers, movers, legs["mover"].to_numpy()[row]])
    order = np.argsort(mover, kind="stable")
    lines = shapely.linestrings(np.vstack([starts, starts, points])[order], indices=mover[order])
    return np.asarray(shapely.remove_repeated_points(lines, 1e-6))
