"""From the refuges that a scenario lists to their entrances on the roads."""

from __future__ import annotations

import itertools
import logging
from typing import Any, NamedTuple

import numpy as np
import shapely

from sim.core.arrays import Floats, Ints, Mask
from sim.evacuation.people import Homes
from sim.evacuation.refuges import EntrancePositions
from sim.experiment.inputs.places import Located, positions_of
from sim.roads.joining import Joined
from sim.roads.places.areas import ways_in
from sim.roads.places.points import Places
from sim.roads.places.tally import listing
from sim.roads.positions import SAME_PLACE_M, Positions

log = logging.getLogger(__name__)

Spot = tuple[int, int, float]  # a row of `Positions`


class Area(NamedTuple):
    refuge: int
    shape: Any
    reach: Any  # somebody on a road inside this has reached it


def place_refuges(
    joined: Joined, places: Places
) -> tuple[Located, EntrancePositions, list[Area], Mask]:
    """The distinct refuges, each at its main entrance; all entrances; the areas; the towers."""
    main, further, reaches = positions_of(joined, places)[0], {}, {}
    apart = []
    for row in np.flatnonzero(shapely.is_geometry(places.area)).tolist():
        road, share, reaches[row], gap = ways_in(joined.source, places.area[row], places.xy[row])
        own = further[row] = joined.positions(np.full_like(road, -1), road, share)
        main.junction[row], main.road[row], main.offset[row] = own.take(0)
        if gap >= SAME_PLACE_M:
            apart.append(f"{places.name[row] or f'refuge {row + 1}'} ({gap:.0f} m)")
    refuges, number = _distinct(joined, places, main)

    positions = Positions.join([refuges.positions, *further.values()])
    sizes = [some.size for some in further.values()]
    owner = np.append(np.arange(refuges.positions.size), np.repeat(number[list(further)], sizes))
    spots = _spots(positions)
    first = {spot: row for row, spot in reversed(list(enumerate(spots)))}
    # Each refuge keeps its main entrance, however near another's is.
    kept = np.union1d(np.arange(refuges.positions.size), list(first.values()))
    if further:
        log.info(
            "%d refuge(s) are areas, and one arrives on entering them. `as_points` changes this.",
            len(further),
        )
    if apart:
        log.info("No road leads into these, so the nearest roads stand in: %s.", listing(apart))
    areas = [Area(int(number[row]), places.area[row], reach) for row, reach in reaches.items()]
    entrances = EntrancePositions(positions.take(kept), owner[kept].astype(np.int32))
    return refuges, entrances, areas, _towers(places, number)


def _towers(places: Places, number: Ints) -> Mask:
    """A site is one if any of its listings says so. Merged neighbours are if all of them are."""
    site = np.unique(places.xy, axis=0, return_inverse=True)[1].ravel()
    return np.bincount(number, (np.bincount(site, places.tower) == 0)[site]) == 0


def with_refuges(homes: Homes, areas: list[Area]) -> Homes:
    """The homes, each with the area that it lies in, and the one where it meets the road."""
    if not areas:
        return homes

    def holding(xy: Floats, shapes: list[Any]) -> Ints:
        area, home = shapely.STRtree(shapely.points(xy)).query(shapes, "intersects")
        first = np.full(len(xy), len(areas))
        np.minimum.at(first, home, area)
        return np.array([*(area.refuge for area in areas), -1], np.int32)[first]

    return homes._replace(
        in_refuge=holding(homes.xy, [area.shape for area in areas]),
        road_in_refuge=holding(homes.road_xy, [area.reach for area in areas]),
    )


def _spots(positions: Positions) -> list[Spot]:
    """The positions, with those that are at the same place made equal."""
    spots = list(zip(*(column.tolist() for column in positions), strict=True))
    for before, after in itertools.pairwise(sorted(range(len(spots)), key=spots.__getitem__)):
        if (
            spots[after][:2] == spots[before][:2]
            and spots[after][2] - spots[before][2] < SAME_PLACE_M
        ):
            spots[after] = spots[before]
    return spots


def _distinct(joined: Joined, places: Places, positions: Positions) -> tuple[Located, Ints]:
    """One refuge a position, and each place's number among them.

    A site that is listed twice counts once; neighbours add up.
    """
    spots, roadmap = _spots(positions), joined.roadmap
    sites: dict[Spot, dict[tuple[float, float, str], float]] = {}
    for (x, y), spot, name, room in zip(places.xy, spots, places.name, places.amount, strict=True):
        listed = sites.setdefault(spot, {})
        listed[x, y, name] = np.fmax(room, listed.get((x, y, name), np.nan))
    if merged := len(spots) - len(sites):
        log.info(
            "%d refuge(s) share a place on the roads with another, and were merged with it.", merged
        )
    names = tuple(
        " / ".join(dict.fromkeys(name for *_, name in listed if name)) or f"Refuge {number}"
        for number, listed in enumerate(sites.values(), 1)
    )
    rooms = np.nan_to_num(
        [sum(listed.values()) for listed in sites.values()], nan=np.inf, posinf=np.inf
    )
    junctions, roads, offsets = zip(*sites, strict=True)
    positions = Positions(
        np.array(junctions, np.int32), np.array(roads, np.int32), np.array(offsets)
    )
    apart = roadmap.parts[positions.nearer_ends(roadmap)] > 0
    if apart.any():
        cut_off = list(itertools.compress(names, apart))
        log.warning("Not connected to the largest part of the map: %s.", listing(cut_off))
    xy = np.array([next(iter(listed))[:2] for listed in sites.values()])
    number = {spot: number for number, spot in enumerate(sites)}
    return Located(positions, xy, names, rooms), np.array([number[spot] for spot in spots])
