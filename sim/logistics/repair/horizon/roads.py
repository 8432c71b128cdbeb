"""Ways on the roads themselves, one crew at a time. They need no table of every pair."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sim.core.arrays import Floats, Longs, Mask
from sim.core.heap import Heap, pop, push
from sim.core.kernels import int64, lean_kernel
from sim.logistics.repair.links import Arcs, arrays_of, start_node
from sim.logistics.repair.problem import Drive, Plan, Problem, Step, Visit


class _Tree(NamedTuple):
    time: Floats  # by node: the earliest arrival
    key: Longs  # the same memory as whole numbers, which keep the order of times that are 0 or more
    before: Longs
    arc: Longs
    heap: Heap


class Roads:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._arcs, self.jobs = arrays_of(problem)
        self.site_at = self._arcs.site
        self.reported = np.array([site.reported for site in problem.sites], np.float64)
        self._middle = {
            site.road: node for site, node in zip(problem.sites, self.jobs.node, strict=True)
        }
        self._changes = sorted(problem.changes, key=lambda change: change.at)
        self._changed = 0, self._arcs
        time = np.empty(len(self.site_at))
        heap = np.empty((len(self._arcs.head) + 3, 3), np.int64)
        before, arc = np.empty((2, len(time)), np.int64)
        self._tree = _Tree(time, time.view(np.int64), before, arc, heap)

    def arcs_at(self, moment: float) -> Arcs:
        """With the travel times that are known by then."""
        count = bisect_right(self._changes, moment, key=lambda change: change.at)
        if count != self._changed[0]:
            time = self.problem.network.time.copy()
            for change in self._changes[:count]:
                time[change.road] = change.time
            time[[road for road in self._middle if road is not None]] /= 2
            self._changed = count, self._arcs._replace(time=time[self._arcs.road])
        return self._changed[1]

    def gates(self, opens: Floats, moment: float) -> Floats:
        """By node, when it can be passed. A site is not in the way before it is reported."""
        gates = np.zeros(len(self.site_at))
        gates[self.jobs.node] = np.where(self.reported <= moment, opens, 0.0)
        return gates

    def search(self, arcs: Arcs, gates: Floats, start: int, now: float, goal: int = -1) -> Floats:
        """The earliest arrival at every node, or at least at the goal; good until the next call."""
        _search(arcs, gates, self._tree, start, now + 0.0, goal)
        return self._tree.time

    def nodes_to(self, goal: int) -> list[int]:
        """The way that the last search found, from its start to the goal."""
        nodes = [goal]
        while (before := int(self._tree.before[nodes[-1]])) >= 0:
            nodes.append(before)
        return nodes[::-1]

    def trace(self, visit: Visit, start: int, opens: Floats) -> Drive:
        """A visit's drive. It passes no known site but its `via`, and the one where it starts."""
        passable = np.full(len(opens), np.inf)
        for site in (*visit.via, self.site_at[start]):
            if site >= 0:
                passable[site] = opens[site]
        arcs, gates = self.arcs_at(visit.planned), self.gates(passable, visit.planned)
        goal = int(self.jobs.node[visit.site])
        self.search(arcs, gates, start, visit.depart, goal)
        return self.drive_along(visit, self.nodes_to(goal), gates)

    def drive_along(self, visit: Visit, nodes: list[int], gates: Floats) -> Drive:
        """The drive along a way that the last search found."""
        time, junctions = self._tree.time, self.problem.network.junctions
        steps = map(
            Step,
            self._arcs.road[self._tree.arc[nodes[1:]]].tolist(),
            [node if node < junctions else None for node in nodes[1:]],
            np.maximum(time[nodes], gates[nodes]).tolist(),
            time[nodes[1:]].tolist(),
        )
        return Drive(visit.crew, visit.site, visit.depart, tuple(steps))

    def reachable_at(self, moment: float) -> Mask:
        """By site: whether that moment's roads, all repaired, lead to it from a crew's start."""
        from scipy.sparse.csgraph import dijkstra

        crews = range(len(self.problem.crews))
        starts = sorted({start_node(self.problem, self.jobs, crew) for crew in crews})
        if not starts:
            return np.zeros(len(self.jobs.node), np.bool_)
        steps = dijkstra(open_arcs(self.arcs_at(moment)), indices=starts, min_only=True)
        return np.isfinite(steps[self.jobs.node])

    def node_after(self, step: Step) -> int:
        return int(self._middle[step.road]) if step.junction is None else step.junction


def open_arcs(arcs: Arcs) -> Any:
    """The arcs that are not closed, as SciPy's graph."""
    from scipy.sparse import csr_array

    shape = len(arcs.site), len(arcs.site)
    graph = csr_array((np.isfinite(arcs.time), arcs.head, arcs.first), shape, copy=True)
    graph.sum_duplicates()
    graph.eliminate_zeros()
    return graph


def with_drives(problem: Problem, plan: Plan) -> Plan:
    """Work out each crew's way, road by road.

    Args:
        problem: The problem.
        plan: A plan for it.

    Returns:
        A copy of the plan that has `drives`.
    """
    if plan.drives:
        return plan
    roads = Roads(problem)
    opens, drives = roads.jobs.opens.copy(), []
    at = [start_node(problem, roads.jobs, crew) for crew in range(len(problem.crews))]
    for visit in plan.visits:
        opens[visit.site] = visit.finish
    for visit in plan.visits:
        drives.append(roads.trace(visit, at[visit.crew], opens))
        at[visit.crew] = int(roads.jobs.node[visit.site])
    return replace(plan, drives=tuple(drives))


@lean_kernel
def _search(arcs: Arcs, gates: Floats, tree: _Tree, start: int, now: float, goal: int) -> None:
    """Dijkstra's method, with a wait at each gate until it opens."""
    time, heap = tree.time, tree.heap
    for node in range(len(time)):
        time[node], tree.before[node] = np.inf, -1
    time[start], heap[0, 0] = now, 0
    push(heap, tree.key[start], int64(0), start)
    while heap[0, 0]:
        key, _, node = pop(heap)
        if node == goal:
            return
        leave = max(time[node], gates[node]) if key == tree.key[node] else np.inf
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.head[arc]
            if leave + arcs.time[arc] < time[head]:
                time[head], tree.before[head], tree.arc[head] = leave + arcs.time[arc], node, arc
                push(heap, tree.key[head], int64(0), head)
