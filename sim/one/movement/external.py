"""Models that follow a file."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.one.movement import degrees, traces
from sim.one.movement.world import Mover, World
from sim.one.settings.language import Settings


def positions(group: Settings, world: World) -> Iterator[Mover]:
    """The ids of one file go to the hosts of all such groups, in order of first appearance."""
    left = world.shared(positions, lambda: _read_positions(world))

    def hosts() -> Iterator[Mover]:
        while left:
            yield left.pop()
        group.warn("The movement file has too few ids: the other hosts stay at (0, 0).")
        yield from itertools.repeat(np.zeros((1, 3)))

    return hosts()


def _read_positions(world: World) -> list[Floats]:
    own = world.settings.within("ExternalMovement")
    trace = traces.read_positions(own.file("file"), degrees.coordinates_of(own))
    if trace.in_degrees:
        degrees.warn_of_degrees(own, "ExternalMovement", own.file("file"))
    left = trace.pieces[::-1]

    def check() -> None:
        if left:
            own.warn(
                f"The movement file has more ids than there are hosts: {len(left)} are left out."
            )

    world.checks.append(check)
    return left


def paths(group: Settings, world: World) -> Iterator[Mover]:
    """Each host takes the paths whose id is its address."""
    own, file = group.within("ExternalPathMovement"), group.file("traceFile")
    trace = traces.read_paths(file, degrees.coordinates_of(own))
    if trace.in_degrees:
        degrees.warn_of_degrees(own, "ExternalPathMovement", file)
    active = traces.read_activity(group.file("activeFile"))
    by_host: dict[int, list[Floats]] = {}
    for host, piece in zip(trace.hosts, trace.pieces, strict=True):
        begin, end = piece[[0, -1], 0] + trace.start
        if not any(a - 1e-6 <= begin and end <= b + 1e-6 for a, b in active.get(host, ())):
            cause = (
                f"host {host} has a path from {begin:g} to {end:g} s, and is not active all along"
            )
            remedy = "Lengthen its time of activity, or cut the path."
            raise InputError(cause, remedy, group.file("activeFile"))
        by_host.setdefault(host, []).append(piece)

    def track() -> Floats:
        if world.hosts not in by_host:
            group.warn(f"{file} has no path for some hosts: they stay at (0, 0).")
            return np.zeros((1, 3))
        knots = _joined(sorted(by_host[world.hosts], key=lambda piece: piece[0, 0]))
        if (np.diff(knots[:, 0]) < 0).any():
            cause = f"host {world.hosts} has two paths at the same time"
            raise InputError(cause, "Let each path end before the next begins.", file)
        return knots

    return (track() for _ in itertools.count())


def _joined(pieces: list[Floats]) -> Floats:
    """A host waits at the end of a path, and is at the start of the next once that has begun."""
    knots = [pieces[0]]
    for piece in pieces[1:]:
        begun = np.maximum(piece, (np.nextafter(piece[0, 0], np.inf), -np.inf, -np.inf))
        knots += [np.array([[piece[0, 0], *knots[-1][-1, 1:]]]), begun]
    return np.concatenate(knots)
