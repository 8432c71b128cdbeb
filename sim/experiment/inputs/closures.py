"""From a scenario's closures to the stretches of road, the refuges and the homes inside them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sim.core.arrays import Floats, Indices, Mask
from sim.core.clock import snap
from sim.experiment.inputs.places import blamed_on, resolve
from sim.experiment.inputs.site import Site
from sim.roads import ragged
from sim.roads.positions import Stretches
from sim.roads.roadmap import RoadMap
from sim.scenario import Scenario

_TOUCHING_M = 1e-6

# Given straight lines, as their first and their last points: for each part of one that lies in an
# area, which line it is, and the shares of the line between which it runs.
Clip = Callable[[Floats, Floats], tuple[Indices, Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Closure:
    time: float
    stretches: Stretches
    refuges: Mask
    clear_after_m: Floats  # by home: where its way to the road leaves the area for good, or 0
    holds_home: Mask
    holds_road: Mask  # by home: whether that way ends inside


def closures_of(scenario: Scenario, site: Site) -> list[Closure]:
    closures = []
    for number, closure in enumerate(scenario.closures):
        key = f"closures.{number}"
        with blamed_on(scenario, key):
            if closure.area is not None:
                from sim.roads.crop import Window

                area = Window(closure.area, Path()).shape_in(site.roadmap.crs)
                clip: Clip = functools.partial(_in_polygons, area)
            else:
                assert closure.around is not None and closure.radius is not None
                middles = resolve(scenario, site.joined.source, key, [closure.around]).xy
                clip = functools.partial(_in_circles, middles, closure.radius)
        stretches, homes = _stretches(site.roadmap, clip), site.homes
        refuges = _inside(clip, site.refuge_xy) | _inside(clip, site.refuges.xy(site.roadmap))
        clear_after, off_road = np.zeros(len(homes.xy)), np.flatnonzero(homes.to_road_m)
        home, _, share = clip(homes.xy[off_road], homes.road_xy[off_road])
        np.maximum.at(clear_after, off_road[home], share * homes.to_road_m[off_road[home]])
        if not (len(stretches.road) or refuges.any() or clear_after.any()):
            remedy = "Check its place, and that longitude comes before latitude."
            raise scenario.error(key, "this closure touches no road", remedy)
        held = _inside(clip, homes.xy), _inside(clip, homes.road_xy)
        closures.append(Closure(snap(closure.time), stretches, refuges, clear_after, *held))
    return closures


def _inside(clip: Clip, xy: Floats) -> Mask:
    return np.bincount(clip(xy, xy)[0], minlength=len(xy)) > 0


def _stretches(roadmap: RoadMap, clip: Clip) -> Stretches:
    shapes = roadmap.shapes
    xy = np.column_stack([shapes.x, shapes.y])
    starts = np.delete(np.arange(len(xy)), shapes.first[1:] - 1)
    line, *shares = clip(xy[starts], xy[starts + 1])
    vertex = starts[line]
    road = ragged.owners(shapes.first)[vertex]
    before, after = shapes.share[vertex], shapes.share[vertex + 1]
    start, end = (((1 - part) * before + part * after) * roadmap.length[road] for part in shares)
    joined: list[list[Any]] = []
    for part in sorted(map(list, zip(road.tolist(), start.tolist(), end.tolist(), strict=True))):
        if joined and joined[-1][0] == part[0] and part[1] <= joined[-1][2] + _TOUCHING_M:
            joined[-1][2] = max(joined[-1][2], part[2])
        else:
            joined.append(part)
    roads, start, end = np.array(joined, float).reshape(-1, 3).T
    return Stretches(roads.astype(np.int32), start, end)


def _in_circles(
    middles: Floats, radius: float, a: Floats, b: Floats
) -> tuple[Indices, Floats, Floats]:
    length = np.hypot(*(b - a).T)
    heading = np.where(length[:, None] > 0, b - a, 1.0)
    heading /= np.hypot(*heading.T)[:, None]
    found = []
    for middle in middles:
        nearest = ((middle - a) * heading).sum(axis=1)
        aside = np.hypot(*(a + nearest[:, None] * heading - middle).T)
        half = np.sqrt(np.maximum(radius**2 - aside**2, 0))
        inside = (aside <= radius + _TOUCHING_M) & (
            abs(nearest - length / 2) <= half + length / 2 + _TOUCHING_M
        )
        line = np.flatnonzero(inside)
        ends = np.array([nearest - half, nearest + half])[:, line]
        shares = np.divide(
            ends, length[line], out=np.tile([[0.0], [1.0]], len(line)), where=length[line] > 0
        )
        found.append((line, *shares.clip(0, 1)))
    line, start, end = map(np.concatenate, zip(*found, strict=True))
    return line, start, end


def _in_polygons(area: Any, a: Floats, b: Floats) -> tuple[Indices, Floats, Floats]:
    import shapely

    shapely.prepare(area)
    has_length = (a != b).any(axis=1)
    lines = np.where(has_length, shapely.linestrings(np.stack([a, b], axis=1)), shapely.points(a))
    touched = np.flatnonzero(shapely.intersects(area, lines))
    parts, owner = shapely.get_parts(shapely.intersection(lines[touched], area), return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    line = touched[owner]
    step, point = (b - a)[line[part]], xy - a[line[part]]
    share = (point * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-300)
    start, end = np.ones(len(parts)), np.where(has_length[line], 0.0, 1.0)
    np.minimum.at(start, part, share)
    np.maximum.at(end, part, share)
    return line, start.clip(0, 1), end.clip(0, 1)
