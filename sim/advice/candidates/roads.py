"""Roads that could be reinforced.

`hazard.reinforced` names a road by its two end nodes on the user's map, and so takes in any road
that is parallel to it. A *link* here is all the roads between one pair of nodes.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.advice.candidates.base import Candidates, coordinates
from sim.advice.candidates.table import CandidateFile, read_candidates, read_costs
from sim.core.arrays import Floats, Indices, Mask
from sim.core.errors import InputError
from sim.experiment.inputs.site import Site
from sim.roads import RoadMap
from sim.roads.formats.layers import LINES
from sim.roads.hazards.file import matched_by_id, matched_by_lines
from sim.roads.places.coordinates import shapes_on
from sim.roads.places.points import extent_text
from sim.roads.places.tables import Wanted
from sim.roads.places.tally import list_rows
from sim.roads.positions import points_along
from sim.scenario import Scenario

log = logging.getLogger(__name__)

_MAX_DISTANCE_M = 10.0
_WANTED = Wanted(
    ["name"],
    [("u", "v"), ("way",), ("road",), ("wkt",)],
    "columns that name a road (u and v, or osmid, or wkt)",
    LINES,
)


@dataclass(frozen=True, eq=False)
class RoadCandidates(Candidates):
    """Each is one link, or all the links that a row of the user's file covers."""

    roadmap: RoadMap  # as the user drew it
    link: Indices  # by road: the first road between the same two nodes
    links: list[frozenset[int]]  # by candidate
    names: list[str]
    p: Floats  # by road: the chance that the earthquake blocks it
    already: tuple[tuple[str, str], ...]  # what the scenario reinforces

    def value(self, chosen: Sequence[int]) -> list[list[str]]:
        return [*map(list, self.already), *self.end_nodes(chosen)]

    def end_nodes(self, chosen: Sequence[int]) -> list[list[str]]:
        roadmap = self.roadmap
        links = dict.fromkeys(link for number in chosen for link in sorted(self.links[number]))
        return [roadmap.node_ids[[roadmap.u[link], roadmap.v[link]]].tolist() for link in links]

    def describe(self, candidate: int) -> dict[str, Any]:
        roadmap = self.roadmap
        roads = np.flatnonzero(np.isin(self.link, list(self.links[candidate])))
        xy, first = np.column_stack([roadmap.shape_x, roadmap.shape_y]), roadmap.shape_first
        streets = roadmap.attributes.get("name", np.full(roadmap.roads, ""))[roads].tolist()
        return {
            "name": self.names[candidate]
            or " / ".join(dict.fromkeys(filter(None, map(str, streets)))),
            "roads": self.end_nodes([candidate]),
            **coordinates(
                roadmap, points_along(roadmap, roads[[len(roads) // 2]], np.array([0.5]))[0]
            ),
            "length_m": round(float(roadmap.length[roads].sum()), 1),
            "p": float(1 - np.prod(1 - self.p[roads])),
            "lines": [xy[first[road] : first[road + 1]].round(2).tolist() for road in roads],
        }


def road_candidates(
    scenario: Scenario, site: Site, file: CandidateFile | None, *, needs_costs: bool
) -> RoadCandidates:
    """Those that debris can block. Without a file, a road's cost is its length."""
    roadmap = site.joined.source
    ends = np.sort(np.column_stack([roadmap.u, roadmap.v]), axis=1)
    _, first, same = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    link, p = first[same.ravel()], site.hazard.p
    at_risk = (p > 0) & any(shock.strength > 0 for shock in scenario.aftershocks)
    if (fixed := site.hazard.fixed) is not None:
        p = np.zeros(roadmap.roads)
        p[site.joined.source_roads(fixed.road, fixed.start)] = 1.0
    at_risk = np.bincount(link, at_risk | (p > 0), roadmap.roads) > 0  # now by link
    if file is not None:
        links, names, cost = _read(file, roadmap, link, at_risk, needs_costs=needs_costs)
    else:
        links = [frozenset([each]) for each in np.flatnonzero(at_risk).tolist()]
        names, cost = [""] * len(links), np.full(len(links), np.nan)
        if needs_costs:
            log.info("No costs are given, so the budget is in metres of road.")
            cost = np.asarray(np.bincount(link, roadmap.length, roadmap.roads)[at_risk], float)
    already = scenario.hazard.reinforced
    return RoadCandidates("hazard.reinforced", cost, roadmap, link, links, names, p, already)


def _read(
    file: CandidateFile, roadmap: RoadMap, link: Indices, at_risk: Mask, *, needs_costs: bool
) -> tuple[list[frozenset[int]], list[str], Floats]:
    table, options = read_candidates(file, _WANTED)
    cost, count = read_costs(table, required=needs_costs), len(table.rows)
    if table.geometry is None:
        rows, roads = matched_by_id(roadmap, table, cost, options)
        remedy = "Check that its ids are those of this map."
    else:
        reach = _MAX_DISTANCE_M if file.max_distance is None else file.max_distance
        rows, roads = matched_by_lines(roadmap, shapes_on(roadmap, table), reach)
        remedy = f"{extent_text(roadmap)} Check the layer's `crs`."
    if len(rows) == 0:
        raise InputError("no road of the map matches the file", remedy, table.path)
    covered: list[set[int]] = [set() for _ in range(count)]
    for row, own in zip(rows.tolist(), link[roads].tolist(), strict=True):
        covered[row].add(own)
    links, kept, left_out = [frozenset(own) for own in covered], {}, dict[str, list[int]]()
    for row in np.argsort(cost, kind="stable").tolist():
        if not links[row]:
            left_out.setdefault("match no road", []).append(row)
        elif not at_risk[list(links[row])].any():
            left_out.setdefault("name roads that debris never blocks", []).append(row)
        elif links[row] in kept:
            left_out.setdefault("repeat another row that costs no more", []).append(row)
        else:
            kept[links[row]] = row
    for fault, which in left_out.items():
        labels = list_rows(sorted(which), table.label)
        log.warning(
            "%s: left out %d row(s) that %s: %s.", table.path.name, len(which), fault, labels
        )
    order, names = sorted(kept.values()), table.names()
    return [links[row] for row in order], [names[row] for row in order], cost[order]
