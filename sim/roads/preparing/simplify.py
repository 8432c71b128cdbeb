"""From lines that share vertices to roads that run from junction to junction."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats, Indices, Ints
from sim.roads import ragged, widths
from sim.roads.preparing.attributes import text_array
from sim.roads.preparing.lines import Lines
from sim.roads.roadmap import RoadMap


class _Pieces(NamedTuple):
    """Stretches of one line with no junction inside, as places in `Lines.path`."""

    start: Indices
    end: Indices
    line: Indices
    oneway: NDArray[np.int8]


class _Chains(NamedTuple):
    """The pieces that make up each road, in order."""

    first: Ints
    piece: Indices
    direction: Indices  # 1 where the road follows the piece's line, -1 where it runs against it


def simplify(lines: Lines, crs: str | None, *, merge: bool = True) -> RoadMap | None:
    """Cut the lines where they meet and, if `merge`, join those that merely continue each other.

    Gives None if no line has two neighbouring vertices.
    """
    pieces = _cut(lines)
    if len(pieces.line) == 0:
        return None
    chains = _chain(lines.path[pieces.start], lines.path[pieces.end], merge)
    start, end = pieces.start[chains.piece], pieces.end[chains.piece]

    # A piece leaves its last vertex to the next, unless it ends its road.
    size = end - start
    size[chains.first[1:] - 1] += 1
    places = ragged.runs(np.where(chains.direction > 0, start, end), size, chains.direction)
    vertex = lines.path[places]
    first = ragged.offsets(size)[chains.first]
    x, y = lines.x[vertex], lines.y[vertex]

    junction, ends = np.unique([vertex[first[:-1]], vertex[first[1:] - 1]], return_inverse=True)
    u, v = ends.reshape(2, -1).astype(np.int32)
    piece_length = _piece_lengths(lines, start, end)
    return RoadMap(
        node_ids=np.array([*map(str, lines.ids[junction].tolist())], dtype=np.str_),
        x=lines.x[junction],
        y=lines.y[junction],
        u=u,
        v=v,
        length=ragged.line_lengths(first, x, y),
        shape_first=first,
        shape_x=x,
        shape_y=y,
        crs=crs,
        attributes=_combine(lines.attributes, pieces, chains, piece_length),
    )


def _cut(lines: Lines) -> _Pieces:
    line = ragged.owners(lines.first)
    a, b = lines.path[:-1], lines.path[1:]
    step = np.flatnonzero((line[:-1] == line[1:]) & (a >= 0) & (b >= 0) & (a != b))
    # A step that is drawn twice counts once, as part of the line that vehicles may use.
    step = step[np.argsort(~lines.attributes["vehicles"][line[step]], kind="stable")]
    pair = np.minimum(a, b)[step].astype(np.int64) * len(lines.x) + np.maximum(a, b)[step]
    _, kept, twin = np.unique(pair, return_index=True, return_inverse=True)
    # If it is drawn once for each direction, it is two-way.
    rule = lines.attributes["oneway"][line[step]] * np.sign(b - a)[step]
    reopens = (rule != rule[kept][twin]) & lines.attributes["vehicles"][line[step]]
    two_way = step[kept][twin[reopens]]
    step = np.sort(step[kept])

    degree = np.bincount(np.concatenate([a[step], b[step]]), minlength=len(lines.x))
    begins = (np.diff(step, prepend=-2) > 1) | (degree[a[step]] != 2)
    start, end = step[begins], step[np.roll(begins, -1)] + 1
    oneway = lines.attributes["oneway"][line[start]] * ~np.isin(start, two_way)
    return _Pieces(start, end, line[start], oneway)


def _chain(u: Indices, v: Indices, merge: bool) -> _Chains:
    degree = np.bincount(np.concatenate([u, v]))
    joinable = np.flatnonzero(((degree[u] == 2) | (degree[v] == 2)) & (u != v) & merge)
    joined = _join(u, v, joinable, degree) if len(joinable) else []
    links = np.array([link for chain in joined for link in chain], dtype=np.intp).reshape(-1, 2)
    alone = np.setdiff1d(np.arange(len(u)), links[:, 0])
    return _Chains(
        ragged.offsets([1] * len(alone) + [len(chain) for chain in joined]),
        np.concatenate([alone, links[:, 0]]),
        np.concatenate([np.ones_like(alone), links[:, 1]]),
    )


def _join(u: Indices, v: Indices, pieces: Indices, degree: Indices) -> list[list[tuple[int, int]]]:
    """Chains of (piece, direction), found by OSMnx.

    It is shown only the pieces that can join another, and none of their shape: that is what keeps
    a city quick. Each piece is a node (numbered below zero) between its two ends.
    """
    import networkx as nx
    import osmnx as ox

    graph = nx.MultiDiGraph()
    for piece, *ends in zip(pieces.tolist(), u[pieces].tolist(), v[pieces].tolist(), strict=True):
        for end in ends:
            graph.add_edge(end, ~piece)
            graph.add_edge(~piece, end)
    for node, data in graph.nodes(data=True):
        data.update(x=0.0, y=0.0)
        if node >= 0 and degree[node] != 2:
            data["junction"] = True
    graph = ox.simplify_graph(graph, node_attrs_include=["junction"], track_merged=True)
    chains = [
        [(~after, 1 if u[~after] == before else -1) for before, after in steps if after < 0]
        for *_, steps in graph.edges(data="merged_edges")
    ]
    # Each chain was found from both of its ends.
    return sorted(chain for chain in chains if chain[0][0] < chain[-1][0])


def _piece_lengths(lines: Lines, start: Indices, end: Indices) -> Floats:
    vertex = lines.path[ragged.runs(start, end - start + 1)]
    return ragged.line_lengths(ragged.offsets(end - start + 1), lines.x[vertex], lines.y[vertex])


def _combine(
    by_line: Mapping[str, NDArray[Any]], pieces: _Pieces, chains: _Chains, length: Floats
) -> dict[str, NDArray[Any]]:
    """A road is named and classed as its longest piece, and restricted as its strictest.

    Its `width` is the least in its class. Where the pieces differ, it keeps the width of each too.
    It is on the surface if most of its length is.
    """
    road, starts = ragged.owners(chains.first), chains.first[:-1]
    line = pieces.line[chains.piece]
    longest = line[np.lexsort((-length, road))[starts]]
    by_road = {name: column[longest] for name, column in by_line.items()}

    same_class = by_line["highway"][line] == by_road["highway"][road]
    own_widths = np.where(same_class, by_line["width"][line], np.inf)
    by_road["width"] = np.minimum.reduceat(own_widths, starts)
    width = by_line["width"][line]
    varied = np.flatnonzero(np.minimum.reduceat(width, starts) < np.maximum.reduceat(width, starts))
    if len(varied):
        texts = [""] * len(starts)
        for number in varied.tolist():
            own = slice(*chains.first[number : number + 2])
            texts[number] = widths.as_text(
                zip(length[own].tolist(), width[own].tolist(), strict=True)
            )
        by_road[widths.ATTRIBUTE] = text_array(texts)
    by_road["street_level"] = (
        np.bincount(road, np.where(by_line["street_level"][line], length, -length)) > 0
    )
    rule = pieces.oneway[chains.piece] * chains.direction
    along, against = np.maximum.reduceat(rule, starts), np.minimum.reduceat(rule, starts)
    by_road["oneway"] = np.sign(along + against).astype(np.int8)
    open_throughout = np.logical_and.reduceat(by_line["vehicles"][line], starts)
    by_road["vehicles"] = open_throughout & (along * against >= 0)
    if "osmid" in by_line:
        ways = by_line["osmid"][line].tolist()
        spans = zip(starts.tolist(), chains.first[1:].tolist(), strict=True)
        by_road["osmid"] = text_array([";".join(dict.fromkeys(ways[a:b])) for a, b in spans])
    return by_road
