"""The sites and the roads that one plan looks at, so that its cost does not grow with the town."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sim.core.arrays import Floats, Indices, Ints, Longs
from sim.core.heap import FAR
from sim.logistics import repair
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import UNITS_PER_SECOND
from sim.response.driving.trees import Tree, grow, way
from sim.roads import ragged

_SURROUNDINGS = 200  # junctions: the solver gets every road among this many nearest to a crew


class Horizon:
    """The nearest sites to each crew, the most urgent, and any on the way to those.

    Crews are given by their junctions. Nearness counts `repair_s` for each site on the way.
    """

    def __init__(
        self, believed: BelievedRoads, free: Indices, people: Floats, repair_s: float
    ) -> None:
        self._believed, self._streets = believed, believed.streets
        self._free, self._people, self._ends = free, people[free], believed.approaches(free)
        penalty = round(repair_s * UNITS_PER_SECOND)
        self._costs = believed.penalised(believed.intact_costs, penalty, believed.lost)
        self._trees: dict[int, Tree] = {}
        self._pieces = [np.zeros(0, np.int64)]  # those that the solver gets
        self._stops: dict[int, int] = {}  # by chosen site: where the crew that is nearest stops
        self.sites: list[int] = []

    def nearest_places(self, places: Sequence[int], most: int) -> list[int]:
        """Of some junctions, those nearest to any site."""
        if len(places) <= most:
            return list(places)
        backwards = self._costs.reshape(-1, 2)[:, ::-1].flatten()
        roots = self._ends[self._ends >= 0]
        cost = grow(self._streets.graph, backwards, roots, goals=places, enough=most).cost
        return sorted(places, key=lambda place: cost[place])[:most]

    def choose(self, idle: Sequence[int], busy: Sequence[int], size: int) -> None:
        """Fill `sites`, with `size` near ones and twice as many urgent ones for each crew."""
        is_urgent, crews = self._people > 0, Counter([*idle, *busy])
        for start, count in crews.items():
            whole = start in idle and bool(is_urgent.any())
            # A site has two approaches at most.
            goals = () if whole else self._ends[self._ends >= 0]
            tree = grow(
                self._streets.graph, self._costs, [start], goals=goals, enough=2 * size * count
            )
            self._trees[start] = tree
            self._add_surroundings(tree)
        places = list(dict.fromkeys(idle))
        distances = np.array([self._distances(start) for start in places])
        nearest = distances.min(axis=0)
        if not (nearest < FAR).any():
            return
        urgent = np.flatnonzero(is_urgent & (nearest < FAR))
        order = np.lexsort((nearest[urgent], -self._people[urgent]))
        for site in urgent[order[: 2 * size * crews.total()]].tolist():
            self._add_site(places[distances[:, site].argmin()], site)
        for start, count in crews.items():
            distance = self._distances(start)
            near = np.flatnonzero(distance < FAR)
            for site in near[np.argsort(distance[near], kind="stable")[: size * count]].tolist():
                self._add_site(start, site)
        for start in crews:  # so that any crew can get to another's sites
            if (arcs := way(self._streets.graph, self._trees[idle[0]], start)) is not None:
                self._pieces.append(arcs >> 1)
        self.sites = sorted(self._stops)

    def keep_most_urgent(self, idle: Sequence[int], most: int) -> None:
        """Keep only a few sites: by weight, and then by nearness to a crew that can go now."""
        at = self._free.searchsorted(self.sites)
        ends = self._ends[at]
        times = np.min([self._believed.times_from(start)[ends] for start in idle], axis=0)
        order = np.lexsort((np.where(ends >= 0, times, math.inf).min(axis=1), -self._people[at]))
        self.sites = [self.sites[place] for place in order[:most]]

    def route(self, start: int, road: int) -> Ints | None:
        """The quickest way for a crew to a site, without waiting for another's repair."""
        graph, tree = self._streets.graph, self._trees[start]
        if self._road_under(start) == road:
            return way(graph, tree, start)
        ends = self._ends[self._free.searchsorted(road)]
        ends = ends[ends >= 0]
        route = way(graph, tree, ends[tree.cost[ends].argmin()]) if len(ends) else None
        if route is None or self._believed.blocked[route >> 1].any():
            return self._believed.route(start, ends)
        return route

    def nearest_site(self, start: int, taken: Sequence[int]) -> int | None:
        """The nearest that a crew can get to now, of all free sites but some."""
        left = np.flatnonzero(~np.isin(self._free, taken))
        if (road := self._road_under(start)) in self._free[left]:
            return road
        ends = self._ends[left]
        if (route := self._believed.route(start, ends[ends >= 0])) is None:
            return None
        goal = self._streets.graph.head[route[-1]] if len(route) else start
        return int(self._free[left[(ends == goal).any(axis=1).argmax()]])

    def network(
        self, under_repair: Sequence[int]
    ) -> tuple[repair.Network, dict[int, int], dict[int, int]]:
        """The solver's roads, and its junctions for the crews and for the roads to be repaired.

        A site is a junction halfway along its road, or for a footpath a dead end at its parking.
        Other blocked roads are left out.
        """
        streets, believed = self._streets, self._believed
        roads = np.unique(streets.road_of[np.concatenate(self._pieces)])
        sites = [*self.sites, *np.intersect1d(under_repair, roads).tolist()]
        middle = {road: streets.roadmap.junctions + place for place, road in enumerate(sites)}
        roads = roads[~streets.any_piece(believed.blocked)[roads]]
        roads = roads[~np.isin(roads, sites)]  # a crew may be on its way to a false report
        allowed = streets.allowed.reshape(-1, 2)
        seconds = streets.length / streets.speeds_at(believed.time)[: streets.roads]

        rows: list[tuple[float, ...]] = []  # the ends, the time, and whether each way is allowed
        for road, node in middle.items():
            if streets.drivable[road]:
                (u, v), half = streets.ends[road], seconds[road] / 2
                rows += [(u, node, half, *allowed[road]), (node, v, half, *allowed[road])]
            else:
                rows.append((self._stops[road], node, 0.0, True, True))
        for start in self._trees.keys() & streets.cuts.keys():
            rows += [(start, *way_off, True, False) for way_off in self._ways_off(start)]
            if (road := self._road_under(start)) in middle:
                rows.append((start, middle[road], 0.0, True, False))
        whole = np.column_stack([streets.ends[roads], seconds[roads], allowed[roads]])
        u, v, time, forward, back = np.vstack([whole, np.reshape(rows, (-1, 5))]).T
        used = np.unique([*self._trees, *middle.values()])
        used = np.union1d(used, np.append(u, v).astype(np.int64))
        tails, heads = used.searchsorted(np.where(forward, [u, v], [v, u]))
        time = np.where(forward + back, time, math.inf)
        network = repair.Network(tails, heads, time, one_way=forward != back, junctions=len(used))
        starts = {start: int(used.searchsorted(start)) for start in self._trees}
        return network, starts, {road: int(used.searchsorted(at)) for road, at in middle.items()}

    def _road_under(self, start: int) -> int:
        """The road that a crew stands along, at its depot; or else −1."""
        streets = self._streets
        if start in streets.cuts and streets.drivable[piece := streets.cuts[start]]:
            return int(streets.road_of[piece])
        return -1

    def _ways_off(self, start: int) -> list[tuple[int, float]]:
        """From along a road: the ends that a crew can drive to, and the time to each."""
        streets, after = self._streets, self._streets.cuts[start]
        road = int(streets.road_of[after])
        pieces = np.array(streets.pieces_of(road))
        sides = 2 * pieces[pieces < after] + 1, 2 * pieces[pieces >= after]
        return [
            (end, float(self._believed.seconds[arcs].sum()))
            for end, arcs in zip(streets.ends[road].tolist(), sides, strict=True)
            if streets.allowed[arcs].all() and not self._believed.blocked[arcs >> 1].any()
        ]

    def _distances(self, start: int) -> Longs:
        """By free site."""
        u, v = np.where(self._ends >= 0, self._trees[start].cost[self._ends], FAR).T
        return np.where(self._free == self._road_under(start), 0, np.minimum(u, v))

    def _add_site(self, start: int, site: int) -> None:
        streets, tree, ends = self._streets, self._trees[start], self._ends[site]
        road, ends = int(self._free[site]), ends[ends >= 0]
        stop = start if road == self._road_under(start) else int(ends[tree.cost[ends].argmin()])
        self._stops.setdefault(road, stop)
        if (arcs := way(streets.graph, tree, stop)) is not None:
            self._pieces.append(pieces := arcs >> 1)
            for on_the_way in streets.road_of[pieces[self._believed.blocked[pieces]]].tolist():
                if on_the_way in self._free:
                    self._stops.setdefault(on_the_way, -1)

    def _add_surroundings(self, tree: Tree) -> None:
        streets, graph = self._streets, self._streets.graph
        # Cuts have the highest numbers, and do not count.
        own = tree.order[: _SURROUNDINGS + len(streets.cuts)]
        near = own[own < streets.roadmap.junctions - len(streets.cuts)][:_SURROUNDINGS]
        pieces = graph.out[ragged.take(graph.first, near)[1]] >> 1
        self._pieces.append(pieces[streets.drivable[pieces]])
