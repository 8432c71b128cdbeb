"""The map, and ways over it. A place is a junction's number, or a road and an offset."""

import itertools
import math
from typing import NamedTuple

import networkx as nx
import numpy as np

TINY = 1e-6


class Leg(NamedTuple):
    road: int
    start: float
    end: float

    @property
    def length(self):
        return abs(self.end - self.start)

    @property
    def heading(self):
        return 1 if self.end > self.start else -1

    def covers(self, offset):
        return min(self.start, self.end) - TINY <= offset <= max(self.start, self.end) + TINY

    def continues(self, other):
        return (self.road, self.heading) == (other.road, other.heading) and (
            abs(self.start - other.end) < TINY
        )


def length(way):
    return sum(leg.length for leg in way)


def merged(way):
    """With one leg for each stretch that is walked along one road without turning."""
    legs = []
    for leg in way:
        if legs and leg.continues(legs[-1]):
            legs[-1] = legs[-1]._replace(end=leg.end)
        elif leg.length > TINY:
            legs.append(leg)
    return legs


def split(way, metres):
    """The first so many metres of a way, and the rest."""
    for index, leg in enumerate(way):
        if metres < leg.length - TINY:
            at = leg.start + leg.heading * metres
            first = merged([*way[:index], leg._replace(end=at)])
            return first, [leg._replace(start=at), *way[index + 1 :]]
        metres = max(metres - leg.length, 0)
    return list(way), []


class Streets:
    def __init__(self, roadmap, p, refuges):
        self.map, self.p, self.refuges = roadmap, p, refuges
        self.to_refuge = nx.multi_source_dijkstra_path_length(self.graph([]), set(refuges))

    def place(self, road, offset):
        if offset < TINY:
            return int(self.map.u[road])
        if offset > self.map.length[road] - TINY:
            return int(self.map.v[road])
        doors = (at for at in self.refuges if isinstance(at, tuple) and at[0] == road)
        return next((at for at in doors if abs(at[1] - offset) < TINY), (road, offset))

    def end_of(self, way, otherwise=None):
        return self.place(way[-1].road, way[-1].end) if way else otherwise

    def xy(self, place):
        if not isinstance(place, tuple):
            return np.array([self.map.x[place], self.map.y[place]])
        span = slice(*self.map.shape_first[place[0] : place[0] + 2])
        x, y = self.map.shape_x[span], self.map.shape_y[span]
        along = np.cumsum([0, *np.hypot(np.diff(x), np.diff(y))])
        return np.array([np.interp(place[1], along, x), np.interp(place[1], along, y)])

    def to_junction(self, leg):
        """The leg, carried on to the end of its road."""
        return leg._replace(end=float(self.map.length[leg.road]) if leg.heading > 0 else 0.0)

    def graph(self, places, is_barred=lambda leg: False):
        graph = nx.DiGraph()
        graph.add_nodes_from([*places, *self.refuges])
        along = [at for at in graph if isinstance(at, tuple)]
        for road, metres in enumerate(self.map.length.tolist()):
            cuts = sorted(offset for on, offset in along if on == road)
            for a, b in itertools.pairwise([0.0, *cuts, metres]):
                for leg in (Leg(road, a, b), Leg(road, b, a)):
                    if not is_barred(leg):
                        ends = self.place(road, leg.start), self.place(road, leg.end)
                        graph.add_edge(*ends, leg=leg, weight=leg.length)
        return graph

    def distance(self, a, b, is_barred):
        lengths = nx.single_source_dijkstra_path_length(self.graph([a, b], is_barred), a)
        return lengths.get(b, math.inf)

    def route(self, source, refuges, is_barred, k=1):
        """The least risky of the k shortest ways to the nearest refuge, or None."""
        graph = self.graph([source], is_barred)
        distance = nx.single_source_dijkstra_path_length(graph, source)
        if not (reached := [refuge for refuge in refuges if refuge in distance]):
            return None
        paths = nx.shortest_simple_paths(graph, source, min(reached, key=distance.get), "weight")
        ways = (
            merged(graph.edges[pair]["leg"] for pair in itertools.pairwise(path))
            for path in itertools.islice(paths, k)
        )
        return min(ways, key=self.risk)

    def risk(self, way):
        return sum(
            -math.log1p(-self.p[leg.road]) * leg.length / self.map.length[leg.road] for leg in way
        )
