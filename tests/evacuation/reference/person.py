"""Somebody who walks, sees blockages and takes up routes."""

import math

from tests.evacuation.reference.streets import TINY, length, merged, split


class Person:
    def __init__(self, streets, sight, place, home_xy, speed, delay, shut_in_at):
        self.streets, self.sight, self.speed, self.delay = streets, sight, speed, delay
        self.place, self.home_xy, self.shut_in_at = place, home_xy, shut_in_at
        self.to_road = math.dist(home_xy, streets.xy(place))
        reaches_road = delay + self.to_road / speed
        self.starts_at = reaches_road if shut_in_at == math.inf else math.inf
        self.time, self.started, self.arrived_at = 0.0, False, math.nan
        self.walked, self.way, self.seen, self.encounters, self.refused = [], [], [], [], set()
        self.clocked = [(0.0, self.starts_at)]  # metres along roads, and the time there
        self.phone = None

    @property
    def is_out(self):
        return self.started and math.isnan(self.arrived_at)

    def from_home(self):
        metres = self.speed * (min(self.time, self.shut_in_at) - self.delay)
        return min(max(metres, 0), self.to_road)

    def xy(self):
        at = self.streets.xy(self.place)
        if self.from_home() < self.to_road:
            return self.home_xy + (at - self.home_xy) * self.from_home() / self.to_road
        return at

    def walk_until(self, time):
        done, self.way = split(self.way, (time - self.time) * self.speed)
        if done:
            self.clocked += [(length(self.walked), self.time)]
            self.walked = merged(self.walked + done)
            self.clocked += [(length(self.walked), self.time + length(done) / self.speed)]
        self.time, self.place = time, self.streets.end_of(done, self.place)

    def next_event(self, blockages):
        """Its time, and the refuge or the blockage that it is about."""
        if not self.started:
            return self.starts_at, None, None
        if not self.is_out:
            return math.inf, None, None
        doors = [at for at in self.streets.refuges if at not in self.refused]
        if self.place in doors:
            return self.time, self.place, None
        before = 0.0
        for leg in self.way:
            found = [
                (max(metres - self.sight, 0), metres, None, blockage)
                for blockage in blockages
                if (metres := blockage.metres_along(leg)) is not None
            ]
            for door in doors:
                if door == self.streets.end_of([leg]):
                    found.append((leg.length, 0, door, None))
                elif isinstance(door, tuple) and door[0] == leg.road and leg.covers(door[1]):
                    found.append((abs(door[1] - leg.start), 0, door, None))
            if found:
                metres, _, door, blockage = min(found, key=lambda one: one[:2])
                return self.time + (before + metres) / self.speed, door, blockage
            before += leg.length
        return math.inf, None, None

    def has_seen_barred(self, leg):
        return any(blockage.metres_along(leg) is not None for blockage in self.seen)

    def go_own_way(self, first=()):
        refuges = [at for at in self.streets.refuges if at not in self.refused]
        source = self.streets.end_of(first, self.place)
        self.way = [*first, *(self.streets.route(source, refuges, self.has_seen_barred) or [])]

    def take_up(self, route, metres):
        """The phone thinks that they are so many metres along this route."""
        way = self._joining(route, metres)
        if way is None or any(map(self.has_seen_barred, way)):
            goes_on = self.way and self.way[0] == self.streets.to_junction(self.way[0])
            self.go_own_way(self.way[:1] if goes_on and isinstance(self.place, tuple) else ())
        else:
            self.way = way

    def _joining(self, route, metres):
        streets, (behind, rest) = self.streets, split(route, metres)
        supposed = streets.place(*rest[0][:2]) if rest else streets.end_of(behind, self.phone.place)
        if math.dist(streets.xy(supposed), streets.xy(self.place)) < 10 * TINY:
            return rest
        ahead = []
        if isinstance(self.place, tuple):
            if rest and rest[0].road == self.place[0] and rest[0].covers(self.place[1]):
                return [rest[0]._replace(start=self.place[1]), *rest[1:]]
            if not self.way:
                return None
            ahead = [streets.to_junction(self.way[0])]
        junction = streets.end_of(ahead, self.place)
        passed = [self.phone.place, *(streets.end_of([leg]) for leg in route)]
        if junction not in passed:
            return None
        return ahead + route[len(passed) - 1 - passed[::-1].index(junction) :]
