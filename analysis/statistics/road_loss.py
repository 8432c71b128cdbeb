"""What it costs to lose one road of an otherwise open map: people cut off, or extra walking.

Everybody walks the shortest way to the nearest refuge, so all ways form one tree. Only a road of
that tree costs anything, and only to those behind it.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, dijkstra

from analysis.site import Floats, Site

Longs = NDArray[np.int64]

_LEAST_M = 1e-6  # less extra walking than this is rounding


def road_shapes(site: Site) -> NDArray[np.object_]:
    road = np.repeat(np.arange(len(site.u)), np.diff(site.shape_first))
    return np.asarray(shapely.linestrings(site.shape_x, site.shape_y, indices=road))


def people_by_junction(site: Site, starts: pd.DataFrame) -> Floats:
    """Each start counts for the nearer end of the road that is nearest to it."""
    shapes, points = road_shapes(site), shapely.points(starts[["start_x", "start_y"]].to_numpy())
    road = shapely.STRtree(shapes).nearest(points)
    beyond = 2 * shapely.line_locate_point(shapes[road], points) > shapely.length(shapes[road])
    junction = np.where(beyond, site.v[road], site.u[road])
    return np.bincount(junction, starts["people"], len(site.x)).astype(float)


class RoadLoss:
    """For `people` by junction. A road is lost by a blockage at its middle.

    `cut_off` has, by road, the people who then have no way to a refuge.
    """

    def __init__(self, site: Site, people: Floats) -> None:
        a, b, length, road = _links(site)
        goal = len(site.x)  # one more node, joined to every refuge
        tail, head, link = np.r_[a, b], np.r_[b, a], np.tile(np.arange(len(a)), 2)
        graph, shortest = _graph(tail, head, length[link], goal + 1)
        metres, before = dijkstra(graph, indices=goal, return_predecessors=True)
        arcs = shortest[before[head[shortest]] == tail[shortest]]
        tree = csr_array((np.ones(len(arcs)), (tail[arcs], head[arcs])), (goal + 1, goal + 1))

        # Nodes are numbered depth first, so those behind node n are the next ones after it.
        order = depth_first_order(tree, goal, return_predecessors=False)
        number = np.full(goal + 1, -1)
        number[order] = np.arange(len(order))
        self._metres, self._people = metres[order], np.append(people, 0)[order]
        self._link = np.zeros(len(order), int)  # by node, the first link of its way
        self._link[number[head[arcs]]] = link[arcs]
        self._road = np.append(-1, road[self._link[1:]])
        parent = np.append(0, number[before[order[1:]]]).tolist()
        self._size = _summed_up(parent, np.ones(len(order))).astype(int)
        self._behind = _summed_up(parent, self._people)

        kept = np.flatnonzero(number[head] > 0)
        kept = kept[np.argsort(number[head[kept]], kind="stable")]
        self._arcs = number[tail[kept]], number[head[kept]], length[link[kept]], link[kept]

        spare = np.setdiff1d(np.flatnonzero(number[a] >= 0), self._link[1:])
        loops = metres[a[spare]] + length[spare] + metres[b[spare]]
        least = _least_loops(parent, number[a[spare]], number[b[spare]], loops)
        self._detour = least - 2 * self._metres  # for somebody at the node itself

        self.cut_off = np.zeros(len(site.u))
        only_way = np.isinf(least) & (self._road >= 0)
        self.cut_off[self._road[only_way]] = self._behind[only_way]

    def detours(
        self, wanted: Callable[[int], bool] = lambda road: True
    ) -> Iterator[tuple[int, float, float]]:
        """The roads that cut nobody off, from the most extra walking to the least.

        Each comes with the metres that are added in all, and the people whose way it was on.
        Nobody's detour is longer than that from the road's own end. So the exact sum is worked out
        only when that bound is the greatest left, and the first few roads come quickly.
        """
        bound = self._behind * np.where(np.isfinite(self._detour), self._detour, 0)
        nodes = np.flatnonzero((bound > _LEAST_M) & (self._road >= 0))
        heap = [(-bound[node], True, node) for node in nodes.tolist()]
        heapq.heapify(heap)
        while heap:
            metres, is_bound, node = heapq.heappop(heap)
            if not wanted(road := int(self._road[node])):
                continue
            if is_bound:
                heapq.heappush(heap, (-self._extra_metres(node), False, node))
            elif -metres > _LEAST_M:
                yield road, float(-metres), float(self._behind[node])

    def _extra_metres(self, node: int) -> float:
        """Only those behind the node need new ways. All others are one node, the last."""
        size = self._size[node]
        behind = slice(node, node + size)
        into = slice(*np.searchsorted(self._arcs[1], [node, node + size]))
        is_open = self._arcs[3][into] != self._link[node]
        tail, head, length = (column[into][is_open] for column in self._arcs[:3])
        outside = (tail < node) | (tail >= node + size)
        length = length + outside * self._metres[tail]
        graph, _ = _graph(np.where(outside, size, tail - node), head - node, length, size + 1)
        extra = dijkstra(graph, indices=size)[:size] - self._metres[behind]
        return float(extra @ self._people[behind])


def _links(site: Site) -> tuple[Longs, Longs, Floats, Longs]:
    """The two nodes of each link, its length, and the road whose middle it passes, or −1.

    A road with an entrance is replaced by a link from each of its ends to the goal.
    """
    assert site.entrances is not None
    junction, road, refuge = site.entrances[:, [0, 1, 3]].astype(int).T
    floods = site.refuge_floods_s
    dry = np.ones(len(refuge), bool) if floods is None else np.isinf(floods[refuge])
    along, at = dry & (junction < 0), junction[dry & (junction >= 0)]
    first, last = np.full(len(site.u), np.inf), np.full(len(site.u), -np.inf)
    np.minimum.at(first, road[along], site.entrances[along, 2])
    np.maximum.at(last, road[along], site.entrances[along, 2])
    plain, held = np.flatnonzero(np.isinf(first)), np.flatnonzero(np.isfinite(first))
    to_goal = np.r_[first[held], site.length[held] - last[held]]
    both = np.tile(held, 2)
    return (
        np.r_[site.u[plain], site.u[held], site.v[held], at],
        np.r_[site.v[plain], np.full(len(both) + len(at), len(site.x))],
        np.r_[site.length[plain], to_goal, np.zeros(len(at))],
        np.r_[plain, np.where(2 * to_goal > site.length[both], both, -1), np.full(len(at), -1)],
    )


def _graph(tail: Longs, head: Longs, length: Floats, nodes: int) -> tuple[csr_array, Longs]:
    """The graph of the shortest arc between each two nodes, and which arcs those are."""
    order = np.lexsort((length, head, tail))
    arcs = order[(np.diff(tail[order], prepend=-1) | np.diff(head[order], prepend=-1)) != 0]
    first = np.searchsorted(tail[arcs], np.arange(nodes + 1)).astype(np.int32)
    return csr_array((length[arcs], head[arcs].astype(np.int32), first), (nodes, nodes)), arcs


def _summed_up(parent: list[int], values: Floats) -> Floats:
    """By node, the sum over itself and all nodes behind it."""
    sums = values.tolist()
    for node in range(len(parent) - 1, 0, -1):
        sums[parent[node]] += sums[node]
    return np.array(sums)


def _least_loops(parent: list[int], a: Longs, b: Longs, loops: Floats) -> Floats:
    """By node, the least of `loops` among the spare links that lead round its first link."""
    least, top = np.full(len(parent), np.inf), list(range(len(parent)))

    def highest(node: int) -> int:
        """Skips the links of the tree that already have their loop."""
        while top[node] != node:
            top[node] = top[top[node]]
            node = top[node]
        return node

    order = np.argsort(loops)
    for one, other, loop in zip(*(x[order].tolist() for x in (a, b, loops)), strict=True):
        while (one := highest(one)) != (other := highest(other)):
            one, other = max(one, other), min(one, other)
            least[one], top[one] = loop, parent[one]
    return least
