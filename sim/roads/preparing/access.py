"""Locked gates and private roads, built into the map as cuts that nobody can pass."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from sim.core.arrays import Floats, Indices, Mask
from sim.roads.options import PrivateRoads
from sim.roads.preparing.lines import Lines, Steps, cut_steps, steps_of


def restrict(
    lines: Lines, private_lines: Mask, gates: Mapping[int, str], rule: PrivateRoads
) -> tuple[Lines, list[str]]:
    """The lines, cut at locked gates and wherever a private road would be a short cut; and notes.

    `gates` says by vertex whether a gate is "locked" or "private".
    """
    if not gates and not private_lines.any():
        return lines, []
    steps, notes = steps_of(lines), []
    shut = ("locked", "private") if rule == "closed" else ("locked",)
    shares = _gate_cuts(steps, [vertex for vertex, kind in gates.items() if kind in shut])
    if count := _count_gates(steps, shares):
        notes.append(f"Cut the roads at {count:,} gate(s) that are locked or closed to walkers.")
    if rule == "residents":
        private = np.bincount(steps.step, ~private_lines[steps.line], len(steps.a)) == 0
        at_gate = _gate_cuts(steps, [vertex for vertex, kind in gates.items() if kind == "private"])
        at_gate[private] = np.nan
        gated = ~np.isnan(at_gate)
        if private.any() or gated.any():
            between = _between_entrances(steps, private | gated, np.isnan(shares))
            shares = np.where(np.isnan(between), shares, np.where(gated, at_gate, between))
            kept = [f"{steps.length[private].sum():,.0f} m of private road"] * bool(private.any())
            kept += [f"{_count_gates(steps, at_gate):,} private gate(s)"] * bool(gated.any())
            notes.append(
                f"Kept {' and '.join(kept)} as a way out for residents, but not as a short cut. "
                "`private_roads` changes this."
            )
    return cut_steps(lines, steps, shares), notes


def _count_gates(steps: Steps, shares: Floats) -> int:
    return len(np.union1d(steps.a[shares == 0], steps.b[shares == 1]))


def _gate_cuts(steps: Steps, gates: list[int]) -> Floats:
    """By step: 0 or 1 if a gate at that end bars it, else NaN.

    A gate that is drawn on a junction bars the side roads, if just one line runs through it.
    """
    shares = np.full(len(steps.a), np.nan)
    line = np.empty(len(steps.a), np.intp)
    line[steps.step] = steps.line
    arms: dict[int, list[tuple[int, int]]] = {}
    for share, ends in enumerate((steps.a, steps.b)):
        for step in np.flatnonzero(np.isin(ends, gates)).tolist():
            arms.setdefault(int(ends[step]), []).append((step, share))
    for own in arms.values():
        owners = [int(line[step]) for step, _ in own]
        through = [place for place, owner in enumerate(owners) if owners.count(owner) > 1]
        spared = through if len(through) == 2 < len(own) else [0]
        for place, (step, share) in enumerate(own):
            if place not in spared:
                shares[step] = share
    return shares


def _between_entrances(steps: Steps, private: Mask, passable: Mask) -> Floats:
    """By step, the share at which the ways out by two entrances are equally long; else NaN.

    Public roads that are reached only by private ones, such as an estate's paths, must stay whole.
    So each group of them counts as one point.
    """
    count = int(steps.b.max(initial=0)) + 1
    public, private = passable & ~private, passable & private
    group = _parts(count, steps.a[public], steps.b[public])
    part = _parts(count, steps.a[passable], steps.b[passable])
    group_length = np.bincount(group[steps.a[public]], steps.length[public], count)[group]
    # In each connected part, the longest group of public roads is the town.
    order = np.lexsort((-group_length, part))
    town = group[order[np.unique(part[order], return_index=True)[1]]]
    in_town = (group == town[part]) & (group_length > 0)
    point = np.where(in_town, np.arange(count), count + group)

    shares = np.full(len(steps.a), np.nan)
    points, ends = np.unique(point[[steps.a[private], steps.b[private]]], return_inverse=True)
    entrances = np.flatnonzero(points < count)
    if len(entrances) < 2:
        return shares
    (a, b), length = ends.reshape(2, -1), steps.length[private] + 1e-9  # 0 would be no link
    # A sparse array would add up parallel links, so only the shortest is given to it.
    order = np.argsort(length)
    links = order[np.unique((a * len(points) + b)[order], return_index=True)[1]]
    graph = coo_array((length[links], (a[links], b[links])), (len(points),) * 2).tocsr()
    distance, _, entrance = dijkstra(
        graph, directed=False, indices=entrances, min_only=True, return_predecessors=True
    )
    meet = entrance[a] != entrance[b]
    share = 0.5 + (distance[b[meet]] - distance[a[meet]]) / (2 * length[meet])
    shares[np.flatnonzero(private)[meet]] = share.round(6).clip(0, 1)
    return shares


def _parts(count: int, a: Indices, b: Indices) -> Indices:
    links = coo_array((np.ones(len(a)), (a, b)), (count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)
