"""Places where a refuge or an access point could be added."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from sim.advice.candidates.base import Candidates, coordinates
from sim.advice.candidates.table import CandidateFile, read_candidates, read_costs
from sim.advice.request import Request
from sim.core.arrays import Floats, Mask
from sim.experiment.inputs.closures import closures_of
from sim.experiment.inputs.places import positions_of
from sim.experiment.inputs.site import Site
from sim.roads import RoadMap
from sim.roads.formats.layers import POINTS, POLYGONS
from sim.roads.places.amounts import CapacityRules, read_capacities
from sim.roads.places.points import Places
from sim.roads.places.reading import POSITIONS, places_of_rows
from sim.roads.places.tables import Wanted
from sim.roads.places.tally import Tally, listing
from sim.roads.positions import Positions
from sim.scenario import Scenario

log = logging.getLogger(__name__)

MAX_DEFAULT_ACCESS_POINTS = 1_500

_MAX_DISTANCE_M = 200.0
_YES = {"1", "1.0", "true", "yes", "y", "x", "○", "はい", "evet", "ya", "si", "sí"}
_NO = {"0", "0.0", "false", "no", "n", "-", "×", "いいえ", "hayır", "tidak"}


@dataclass(frozen=True, eq=False)
class PlaceCandidates(Candidates):
    roadmap: RoadMap  # as the user drew it
    places: Places
    positions: Positions  # on the site's roads
    max_distance: float
    present: Any  # the value of `key` in the scenario

    def describe(self, candidate: int) -> dict[str, Any]:
        place = self.places.take(candidate)
        node = {"node": str(self.roadmap.node_ids[place.junction])} if place.junction >= 0 else {}
        return {"name": place.name, **node, **coordinates(self.roadmap, place.xy)}

    def _entry(self, candidate: int) -> dict[str, Any]:
        """A candidate as a scenario lists it."""
        place = self.places.take(candidate)
        entry: dict[str, Any] = {"name": place.name} if place.name else {}
        if place.junction >= 0:
            return entry | {"node": str(self.roadmap.node_ids[place.junction])}
        entry |= {"x": float(place.xy[0]), "y": float(place.xy[1])}
        further = self.max_distance > _MAX_DISTANCE_M
        return entry | ({"max_distance": self.max_distance} if further else {})


class RefugeCandidates(PlaceCandidates):
    def value(self, chosen: Sequence[int]) -> list[dict[str, Any]]:
        """They go last, so that the other refuges keep their numbers."""
        added = []
        for number, candidate in enumerate(chosen, 1):
            own = {key: value for key, value in self._room(candidate).items() if value}
            added.append({"name": f"New refuge {number}"} | self._entry(candidate) | own)
        return [*self.present, *added]

    def describe(self, candidate: int) -> dict[str, Any]:
        return super().describe(candidate) | self._room(candidate)

    def _room(self, candidate: int) -> dict[str, Any]:
        capacity, tower = self.places.amount[candidate], bool(self.places.tower[candidate])
        return {"capacity": None if np.isnan(capacity) else int(capacity), "tower": tower}


class AccessPointCandidates(PlaceCandidates):
    aim: ClassVar[str] = "encounters"

    def value(self, chosen: Sequence[int]) -> dict[str, Any]:
        """They go last, so that the others keep their draws for backhaul and outage."""
        return dict(self.present, places=[*self.present["places"], *map(self._entry, chosen)])


def refuge_candidates(scenario: Scenario, site: Site, request: Request) -> RefugeCandidates:
    """Those that have room, and that neither a closure nor the water reaches."""
    places, cost, reach = _listed(site, request)
    places.amount[np.isnan(places.amount)] = request.capacity or np.nan
    positions = positions_of(site.joined, places)[0]
    closed, wet = _threatened(scenario, site, places, positions)
    faults = {
        "lie in a closure": closed,
        "are reached by the water, and are not towers": wet & ~places.tower & ~closed,
        "hold nobody": places.amount < 1,
    }
    for fault, which in faults.items():
        if request.candidates and which.any():
            names = listing([_label(site, places, row) for row in np.flatnonzero(which).tolist()])
            log.warning("Left out %d candidate(s) that %s: %s.", which.sum(), fault, names)
        elif which.any():
            log.info("Left out %d junction(s) that %s.", which.sum(), fault)
    keep = ~np.logical_or.reduce(list(faults.values()))
    if request.candidates is None:
        keep &= ~np.isin(positions.junction, site.refuges.junction[site.refuges.junction >= 0])
    if np.isfinite(site.refuge_capacity).any() and np.isnan(places.amount[keep]).any():
        log.warning(
            "A new refuge with no capacity holds everybody, though the town's refuges have limits. "
            "Give it one with --capacity."
        )
    present = [refuge.model_dump(exclude_unset=True) for refuge in scenario.refuges]
    kept = places.take(keep), positions.take(keep)
    return RefugeCandidates("refuges", cost[keep], site.joined.source, *kept, reach, present)


def access_point_candidates(
    scenario: Scenario, site: Site, request: Request
) -> AccessPointCandidates:
    places, cost, reach = _listed(site, request)
    side = max(scenario.network.range / 4, 1.0)
    while request.candidates is None and len(cost) > MAX_DEFAULT_ACCESS_POINTS:
        first = np.sort(np.unique(places.xy // side, axis=0, return_index=True)[1])
        places, cost, side = places.take(first), cost[first], side * 1.2
    own = scenario.network.access_points
    # The grid is named, because `places` alone would replace it.
    present = {"grid": own.grid, "at_refuges": own.at_refuges}
    listed = {"places": [place.model_dump(exclude_unset=True) for place in own.places]}
    where = site.joined.source, places, positions_of(site.joined, places)[0], reach
    return AccessPointCandidates("network.access_points", cost, *where, present | listed)


def _listed(site: Site, request: Request) -> tuple[Places, Floats, float]:
    """The user's places or else every junction at street level, their costs, and their reach."""
    roadmap, file = site.joined.source, request.candidates
    if file is None:
        nodes = np.unique([roadmap.u[roadmap.surface], roadmap.v[roadmap.surface]])
        places = Places.at_junctions(roadmap, nodes, [""] * len(nodes), np.nan)
        places.tower[:] = request.tower
        return places, np.full(len(nodes), np.nan), _MAX_DISTANCE_M
    reach = _MAX_DISTANCE_M if file.max_distance is None else file.max_distance
    return *_read(file, roadmap, request, reach), reach


def _read(
    file: CandidateFile, roadmap: RoadMap, request: Request, reach: float
) -> tuple[Places, Floats]:
    meanings = ["name", "capacity"] if request.kind == "refuges" else ["name"]
    wanted = Wanted(meanings, POSITIONS, "columns for latitude and longitude", POINTS + POLYGONS)
    table, options = read_candidates(file, wanted)
    cost = read_costs(table, required=request.budget is not None)
    capacity = read_capacities(table, CapacityRules(request.capacity, "refuse"))[0]

    def is_tower(text: str) -> float:
        word = unicodedata.normalize("NFKC", text).strip().lower()
        if word and word not in _YES | _NO:
            raise ValueError("is neither yes nor no")
        return word in _YES if word else request.tower

    tower = table.numbers("tower", is_tower) > 0
    places, rows = places_of_rows(table, capacity, roadmap, options, reach, Tally(of_refuges=True))
    return places._replace(amount=np.floor(places.amount), tower=tower[rows]), cost[rows]


def _threatened(
    scenario: Scenario, site: Site, places: Places, positions: Positions
) -> tuple[Mask, Mask]:
    """By place: whether a closure covers it, and whether the water reaches it."""
    count = len(places.xy)
    closed, wet = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    as_refuges = replace(
        site,
        refuges=Positions.join([positions, site.refuges]),
        refuge_xy=np.concatenate([places.xy, site.refuge_xy]),
    )
    for closure in closures_of(scenario, as_refuges):
        closed |= closure.refuges[:count]
    if scenario.flood:
        from sim.experiment.inputs.flood import rasters_of
        from sim.roads.flood.reading import read_water

        homes = site.homes
        water = read_water(
            rasters_of(scenario.flood), site.roadmap, homes.xy, homes.road_xy, places.xy
        )
        wet = np.isfinite(water.refuges)
    return closed, wet


def _label(site: Site, places: Places, row: int) -> str:
    place = places.take(row)
    if place.name:
        return str(place.name)
    if place.junction >= 0:
        return f"node {site.joined.source.node_ids[place.junction]}"
    return f"x {place.xy[0]:.0f}, y {place.xy[1]:.0f}"
