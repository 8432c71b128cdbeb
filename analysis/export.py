"""One recorded run as layers for a GIS: tracks, blockages, totals by road, and places."""

from __future__ import annotations

import logging
import warnings
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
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

Layers = Mapping[str, gpd.GeoDataFrame]


def layers_of(recording: Recording, mean_encounters: Floats) -> dict[str, gpd.GeoDataFrame]:
    """The layers by name. `mean_encounters` is by road, over the replications of the study.

    Tracks, blockages, roads and encounters are always there; the others, if they have anything.
    """
    legs, met = _passes(recording), recording.encounters
    roads = _roads(recording, legs, mean_encounters)
    tracks, count = _tracks(recording, legs), len(recording.evacuees)
    refuges, sites = recording.refuges, recording.relief_sites
    stood = recording.places_of(met["evacuee"].to_numpy(), met["time_s"].to_numpy())
    arrived = np.bincount(recording.evacuees["refuge"] + 1, minlength=len(refuges) + 1)[1:]
    always = {
        "tracks": (_evacuees(recording), tracks[:count]),
        "blockages": (_blockages(recording, roads), _blockage_lines(recording)),
        "roads": (roads, _lines(recording, recording.whole_roads())),
        "encounters": (met, shapely.points(stood)),
    }
    others = {
        "refuges": (
            refuges[["name", "capacity"]].assign(arrived=arrived, closed_s=refuges["closed_s"]),
            shapely.points(refuges[["x", "y"]]),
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


def write_geopackage(layers: Layers, path: Path, description: str) -> None:
    """One file with every layer, in the map's own coordinates."""
    for name, layer in layers.items():
        # Older releases of QGIS warn of a newer GeoPackage than 1.2, and nothing here needs one.
        _write(layer, path, name, description, driver="GPKG", dataset_options={"VERSION": "1.2"})


def write_geojson(layers: Layers, path: Path, description: str) -> None:
    """One file in longitude and latitude. If it has several layers, each feature names its own."""
    name, layer = next(iter(layers.items()))
    if len(layers) > 1:
        named = [layer.convert_dtypes().assign(layer=name) for name, layer in layers.items()]
        name, layer = "run", pd.concat(named, ignore_index=True)
    options = {"RFC7946": "YES"} if layer.crs else {"COORDINATE_PRECISION": "2"}
    layer = layer.to_crs("EPSG:4326") if layer.crs else layer
    _write(layer, path, name, description, options, driver="GeoJSON")


def _write(
    layer: gpd.GeoDataFrame,
    path: Path,
    name: str,
    description: str,
    options: Mapping[str, str] = {},
    **how: Any,
) -> None:
    from pyogrio.errors import DataLayerError, DataSourceError

    # The type is stated, as a layer with no rows could not show it.
    points = name in ("encounters", "refuges", "access_points", "relief_sites")
    kind = "Unknown" if name == "run" else "Point" if points else "LineString"
    options = {"DESCRIPTION": description, **options}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            layer.to_file(path, layer=name, geometry_type=kind, layer_options=options, **how)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(0, f"this cannot be written ({error})") from None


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
    return table.join(roads.filter(["peak_density"]))


def _blockages(recording: Recording, roads: pd.DataFrame) -> pd.DataFrame:
    blockages = recording.blockages
    named = roads[["road", "name", "from_node", "to_node", "p_block"]].iloc[blockages["line"]]
    table = named.reset_index(drop=True).join(blockages[["blocked_s", "reopened_s", "permanent"]])
    return table.assign(
        encounters=np.bincount(recording.encounters["blockage"], minlength=len(blockages)),
        blockage=blockages.index,
        **_offsets(recording, blockages),
    )


def _blockage_lines(recording: Recording) -> NDArray[Any]:
    blockages = recording.blockages
    start, end = blockages["from_share"], blockages["to_share"]
    length = recording.roads["length_m"].to_numpy()[blockages["line"]]
    more = (start == end) * DEBRIS_M / 2 / np.maximum(length, DEBRIS_M)
    start, end = (start - more).clip(lower=0), (end + more).clip(upper=1)
    return _lines(recording, blockages.assign(from_share=start, to_share=end))


def _evacuees(recording: Recording) -> pd.DataFrame:
    evacuees = recording.evacuees
    names = np.append(recording.refuges["name"].to_numpy(object), np.array([None]))
    starts = recording.walks.groupby("evacuee")["start_s"].min()
    return evacuees.drop(columns="phone_recorded").assign(
        refuge=pd.array(names[evacuees["refuge"]], "string"), start_s=starts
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
