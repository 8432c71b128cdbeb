"""Where people and vehicles went in a run, in plain terms."""

from typing import NamedTuple

from tests.evacuation.staging import legs_walked


class Leg(NamedTuple):
    road: int
    start: float  # offsets on the road
    end: float
    enter: float  # times
    leave: float


def as_legs(rows):
    return [Leg(arc >> 1, start, end, *times) for arc, start, end, _, *times in rows.tolist()]


def between(legs, first_m, last_m):
    """The parts of legs that lie between two distances from the start. Their times are kept."""
    parts, before = [], 0.0
    for leg in legs:
        length, sign = abs(leg.end - leg.start), 1 if leg.end >= leg.start else -1
        near, far = max(first_m - before, 0), min(last_m - before, length)
        if far - near > 1e-7:
            parts.append(leg._replace(start=leg.start + sign * near, end=leg.start + sign * far))
        before += length
    return parts


def metres_on_roads(world):
    """By evacuee, so far."""
    return world.walks.places()[1] - world.setup.people.walked_from_home(world.clock.now)


def legs_so_far(world, node):
    return between(as_legs(legs_walked(world, node)), 0, metres_on_roads(world)[node])


def point(roadmap, road, offset):
    """A junction's number, or else the road and the offset."""
    if offset < 1e-6:
        return int(roadmap.u[road])
    if offset > roadmap.length[road] - 1e-6:
        return int(roadmap.v[road])
    return road, offset


def points_of(positions):
    columns = (column.tolist() for column in positions)
    return [at if at >= 0 else (road, offset) for at, road, offset in zip(*columns, strict=True)]
