"""Joins roads that only continue each other, so that nothing depends on how they were drawn."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sim.core.arrays import Floats, Indices, Ints, Mask
from sim.roads import ragged, widths
from sim.roads.positions import Positions, Stretches
from sim.roads.preparing.attributes import text_array
from sim.roads.roadmap import RoadMap


@dataclass(frozen=True, eq=False)
class Joined:
    """A map, and where on it lies each road and node of the map that it was made from."""

    roadmap: RoadMap
    source: RoadMap
    parts: Stretches  # by source road
    turned: Mask  # by source road: whether it runs against the road that it is a part of
    junction: Ints  # by source node; −1 for one that is now inside a road

    @classmethod
    def unchanged(cls, roadmap: RoadMap) -> Joined:
        junctions = np.arange(roadmap.junctions, dtype=np.int32)
        turned = np.zeros(roadmap.roads, np.bool_)
        return cls(roadmap, roadmap, Stretches.whole(roadmap), turned, junctions)

    def offsets(self, roads: Ints, shares: Floats) -> Floats:
        """The offsets of the points that lie these shares of the way along source roads."""
        start, end = self.parts.start[roads], self.parts.end[roads]
        offsets = start + (end - start) * np.where(self.turned[roads], 1 - shares, shares)
        return np.minimum(offsets.round(6), end)

    def positions(self, nodes: Ints, roads: Ints, shares: Floats) -> Positions:
        """Of source nodes; and where a node is −1, of that share of that source road."""
        positions = Positions.at_junctions(np.where(nodes >= 0, self.junction[nodes], -1))
        loose, graph = positions.junction < 0, self.source.graph
        nodes, roads, shares = nodes[loose], roads[loose], shares[loose]
        arcs = graph.out[graph.first[nodes[nodes >= 0]]]
        roads[nodes >= 0], shares[nodes >= 0] = arcs >> 1, arcs & 1
        along = Positions.along(self.roadmap, self.parts.road[roads], self.offsets(roads, shares))
        positions.junction[loose], positions.road[loose], positions.offset[loose] = along
        return positions

    def source_roads(self, roads: Ints, offsets: Floats) -> Indices:
        """The source road on which each of these places lies."""
        # On one common scale, the roads lie end to end with a metre between them.
        origin = np.cumsum(self.roadmap.length + 1) - self.roadmap.length
        starts = origin[self.parts.road] + self.parts.start
        order = np.argsort(starts, kind="stable")
        return order[np.searchsorted(starts[order], origin[roads] + offsets, side="right") - 1]

    def probabilities(self, p: Floats) -> Floats:
        """By road, the chance that any of its parts is blocked."""
        if self.roadmap is self.source:
            return p
        all_open = np.ones(self.roadmap.roads)
        np.multiply.at(all_open, self.parts.road, 1 - p)
        return np.round(1 - all_open, 12)  # so that equal risks stay equal


def join_roads(source: RoadMap) -> Joined:
    """Drop each node at which just two roads meet that are alike to a vehicle.

    Junctions and roads are then numbered by where they lie, so that no tie goes by the drawing.
    """
    order = np.lexsort((source.node_ids, source.y.round(6), source.x.round(6)))
    chains = _in_order(source, _chains(source), np.argsort(order))
    first = ragged.offsets([len(chain) for chain in chains])
    arcs = np.array([arc for chain in chains for arc in chain], np.int32)
    roads, owner, head = arcs >> 1, ragged.owners(first), source.graph.head
    parts = Stretches(np.empty_like(roads), np.empty(len(roads)), np.empty(len(roads)))
    length = np.zeros(len(chains))
    for road, chain in zip(roads.tolist(), owner.tolist(), strict=True):
        parts.road[road], parts.start[road] = chain, length[chain]
        parts.end[road] = length[chain] = length[chain] + source.length[road]
    length = length.round(6)  # so that the sums of different pieces are equal
    parts.end[roads[first[1:] - 1]] = length
    turned = np.empty(len(roads), np.bool_)
    turned[roads] = arcs & 1

    # A part leaves its last vertex to the next, unless it ends its road.
    size = np.diff(source.shape_first)[roads] - 1
    size[first[1:] - 1] += 1
    begin = np.where(arcs & 1, source.shape_first[roads + 1] - 1, source.shape_first[roads])
    vertices = ragged.runs(begin, size, 1 - 2 * (arcs & 1))
    kept = np.ones(source.junctions, np.bool_)
    kept[np.delete(head[arcs], first[1:] - 1)] = False
    nodes, junction = order[kept[order]], np.full(source.junctions, -1, np.int32)
    junction[nodes] = np.arange(len(nodes))

    longest = np.lexsort((-source.length[roads], owner))[first[:-1]]
    attributes = {name: column[roads[longest]] for name, column in source.attributes.items()}
    if "oneway" in attributes:
        attributes["oneway"] = attributes["oneway"] * (1 - 2 * (arcs[longest] & 1)).astype(np.int8)
    attributes[widths.ATTRIBUTE] = text_array([_widths_along(source, chain) for chain in chains])
    roadmap = replace(
        source,
        node_ids=source.node_ids[nodes],
        x=source.x[nodes],
        y=source.y[nodes],
        u=junction[head[arcs[first[:-1]] ^ 1]],
        v=junction[head[arcs[first[1:] - 1]]],
        length=length,
        shape_first=ragged.offsets(size)[first],
        shape_x=source.shape_x[vertices],
        shape_y=source.shape_y[vertices],
        attributes=attributes,
    )
    return Joined(roadmap, source, parts, turned, junction)


def _chains(source: RoadMap) -> list[list[int]]:
    """The arcs of each joined road, in order. A ring begins where its first road does."""
    graph, attributes = source.graph, source.attributes
    slots = graph.first[:-1][np.diff(graph.first) == 2]
    a, b = graph.out[slots], graph.out[slots + 1]
    alike = a >> 1 != b >> 1
    for name in attributes.keys() & {"highway", "vehicles"}:
        alike &= attributes[name][a >> 1] == attributes[name][b >> 1]
    if "oneway" in attributes:
        leaves_by_a, leaves_by_b = (
            attributes["oneway"][x >> 1] * (1 - 2 * (x & 1)) for x in (a, b)
        )
        alike &= leaves_by_a == -leaves_by_b
    a, b = a[alike], b[alike]
    following = dict(
        zip([*(a ^ 1).tolist(), *(b ^ 1).tolist()], [*b.tolist(), *a.tolist()], strict=True)
    )
    unused = set(range(source.roads))

    def onwards(arc: int) -> list[int]:
        arcs = []
        while (arc := following.get(arc, -1)) >> 1 in unused:
            unused.remove(arc >> 1)
            arcs.append(arc)
        return arcs

    chains = []
    for road in range(source.roads):
        if road in unused:
            unused.remove(road)
            ahead, behind = onwards(2 * road), onwards(2 * road + 1)
            chains.append([*(arc ^ 1 for arc in reversed(behind)), 2 * road, *ahead])
    return chains


def _in_order(source: RoadMap, chains: list[list[int]], rank: Indices) -> list[list[int]]:
    """Each turned to start from its junction of lesser rank, and sorted by its ends and heading."""
    shapes, starts, head = source.shapes, source.shape_first[:-1], rank[source.graph.head].tolist()
    # A loop leaves its junction in two directions, and takes the one that has the lesser angle.
    ends = np.column_stack(
        [starts, starts + 1, shapes.first[1:] - 1, shapes.first[1:] - 2]
    ).reshape(-1, 2)
    angle = np.arctan2(np.diff(shapes.y[ends]), np.diff(shapes.x[ends])).round(6).ravel().tolist()
    keyed = []
    for chain in chains:
        if (head[chain[0] ^ 1], angle[chain[0]]) > (head[chain[-1]], angle[chain[-1] ^ 1]):
            chain = [arc ^ 1 for arc in reversed(chain)]
        length = round(sum(source.length[arc >> 1] for arc in chain), 3)
        keyed.append((head[chain[0] ^ 1], head[chain[-1]], angle[chain[0]], length, chain))
    return [key[-1] for key in sorted(keyed)]


def _widths_along(source: RoadMap, chain: list[int]) -> str:
    profiles = (widths.profile_of(source, arc >> 1)[:: -1 if arc & 1 else 1] for arc in chain)
    return widths.as_text(part for profile in profiles for part in profile)
