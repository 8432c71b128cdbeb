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

from analysis.replay.recording import Longs, Recording, share_done
from analysis.site import Floats, Site

log = logging.getLogger(__name__)

MOST_LEGS = 500_000

Layers = Mapping[str, gpd.GeoDataFrame]


def layers_of(recording: Recording, mean_encounters: Floats) -> dict[str, gpd.GeoDataFrame]:
    """The layers by name. `mean_encounters` is by road, over the replications of the study.

    Tracks, blockages, roads and encounters are always there; the others, if they have anything.
    """
    roads = _roads(recording, mean_encounters)
    lines = shapely.linestrings(recording.vertices[["x", "y"]], indices=recording.vertices["road"])
    points, leg_of = _leg_vertices(recording)
    tracks, count = _tracks(recording, points, leg_of), len(recording.evacuees)
    named = roads[["road", "name", "from_node", "to_node", "p_block"]]
    blockages = named.merge(_blockages(recording), on="road")
    refuges, sites = recording.refuges, recording.relief_sites
    arrived = np.bincount(recording.evacuees["refuge"] + 1, minlength=len(refuges) + 1)[1:]
    always = {
        "tracks": (_evacuees(recording), tracks[:count]),
        "blockages": (blockages, lines[blockages["road"]]),
        "roads": (roads, lines),
        "encounters": (recording.encounters, _encounter_points(recording)),
    }
    others = {
        "refuges": (
            refuges[["name", "capacity"]].assign(arrived=arrived),
            shapely.points(recording.places(refuges["junction"])),
        ),
        "access_points": (
            recording.access_points[["backhaul", "fails_s"]],
            shapely.points(recording.access_points[["x", "y"]]),
        ),
        "relief_sites": (
            sites[["name", "kind"]],
            shapely.points(recording.places(sites["junction"])),
        ),
        "vehicles": (recording.vehicles[["name", "kind"]], tracks[count:]),
    }
    if len(recording.legs) > MOST_LEGS:
        log.warning(
            "the `legs` layer is left out, as it would have over %s rows.", f"{MOST_LEGS:,}"
        )
    elif len(recording.legs):
        others["legs"] = _legs(recording), shapely.linestrings(points, indices=leg_of)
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


def _roads(recording: Recording, mean_encounters: Floats) -> pd.DataFrame:
    roads, legs, nodes = recording.roads, recording.legs, recording.junctions["node"].to_numpy()
    walked = legs["mover"].to_numpy() < len(recording.evacuees)
    road_of = legs["arc"].to_numpy() >> 1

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
            "blocked": total(recording.blockages["road"]) > 0,
            "reported_s": roads["reported_s"],
            "walkers": total(road_of[walked]),
            "encounters": total(recording.encounters["road"]),
            "mean_encounters": mean_encounters,
        }
    )
    if len(recording.vehicles):
        table["vehicles"] = total(road_of[~walked])
    return table.join(roads.filter(["peak_density"]))


def _blockages(recording: Recording) -> pd.DataFrame:
    blockages = recording.blockages
    met = blockages.reset_index(names="spell").merge(recording.encounters, on="road")
    during = met[(met["blocked_s"] <= met["time_s"]) & (met["time_s"] < met["reopened_s"])]
    return blockages.assign(encounters=np.bincount(during["spell"], minlength=len(blockages)))


def _evacuees(recording: Recording) -> pd.DataFrame:
    evacuees = recording.evacuees
    names = np.append(recording.refuges["name"].to_numpy(object), np.array([None]))
    starts = recording.walks.groupby("evacuee")["start_s"].min()
    return evacuees.drop(columns=["origin", "phone_recorded"]).assign(
        refuge=pd.array(names[evacuees["refuge"]], "string"), start_s=starts
    )


def _legs(recording: Recording) -> pd.DataFrame:
    legs, count = recording.legs, len(recording.evacuees)
    table = pd.DataFrame({"evacuee": legs["mover"].astype("Int64").where(legs["mover"] < count)})
    if len(recording.vehicles):
        table["vehicle"] = recording.vehicles["name"].reindex(legs["mover"] - count).array
    return table.assign(
        road=legs["arc"] // 2,
        enter_s=legs["enter_s"],
        leave_s=legs["leave_s"].clip(upper=recording.duration_s),
    )


def _leg_vertices(recording: Recording) -> tuple[Floats, Longs]:
    """The vertices of all legs in the order walked, and each one's leg.

    A leg that was under way when time ran out ends where its mover then was.
    """
    arc, enter, leave = (recording.legs[name].to_numpy() for name in ("arc", "enter_s", "leave_s"))
    first = recording.first_vertex[arc >> 1]
    sizes = recording.first_vertex[(arc >> 1) + 1] - first
    leg = np.repeat(np.arange(len(arc)), sizes)
    step, backwards = np.arange(len(leg)) - (np.cumsum(sizes) - sizes)[leg], (arc & 1)[leg] > 0
    vertex = first[leg] + np.where(backwards, sizes[leg] - 1 - step, step)
    points = recording.vertices[["x", "y"]].to_numpy()[vertex]
    share = recording.vertices["share"].to_numpy()[vertex]
    done = share_done(enter, leave, recording.duration_s)[leg]
    beyond = np.where(backwards, 1 - share, share) > done
    points[beyond] = recording.points_on(arc[leg[beyond]], done[beyond])
    return points, leg


def _tracks(recording: Recording, points: Floats, leg_of: Longs) -> NDArray[Any]:
    """A line for each mover. Somebody who never moved has a line of length 0."""
    movers = np.arange(len(recording.origins))
    origins = recording.places(recording.origins)
    mover = np.concatenate([movers, movers, recording.legs["mover"].to_numpy()[leg_of]])
    order = np.argsort(mover, kind="stable")
    lines = shapely.linestrings(np.vstack([origins, origins, points])[order], indices=mover[order])
    return np.asarray(shapely.remove_repeated_points(lines))


def _encounter_points(recording: Recording) -> NDArray[Any]:
    """The junction from which each blockage was seen: the end of the last leg walked."""
    met, legs = recording.encounters, recording.legs
    ends = recording.roads[["v", "u"]].to_numpy().ravel()[legs["arc"]]
    # The clock rounds the time of a halt, so it may fall just before the end of its leg.
    reached = pd.DataFrame({"evacuee": legs["mover"], "time_s": legs["leave_s"] - 1e-5, "at": ends})
    asked = met[["evacuee", "time_s"]].astype({"evacuee": np.int64, "time_s": float})
    found = pd.merge_asof(
        asked, reached.sort_values("time_s", kind="stable"), "time_s", by="evacuee"
    )
    junctions = np.where(found["at"].isna(), recording.origins[asked["evacuee"]], found["at"])
    return np.asarray(shapely.points(recording.places(junctions)))
