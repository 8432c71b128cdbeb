"""The run: second by second, with what happens within a second taken in order."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tests.evacuation.reference.radio import SEEN, Radio, Report, scan


class Blockage(NamedTuple):
    road: int
    start: float
    end: float
    time: int

    def metres_along(self, leg):
        """How far along a leg it lies, or None if it is not in the way."""
        near, far = sorted([leg.start, leg.end])
        if leg.road != self.road or self.end < near or self.start > far:
            return None
        return max(self.start - leg.start, leg.start - self.end, 0)


@dataclass
class Refuge:
    room: float
    closes: float


class World:
    """All changes of the damage, fixes and scans must fall on whole seconds."""

    def __init__(self, streets, people, blockages, refuges, access_points, parameters):
        self.streets, self.people, self.refuges = streets, people, refuges
        self.coming, self.present, self.parameters = blockages, [], parameters
        self.phones = [person.phone for person in people if person.phone]
        wired = access_points if parameters.radio.mode == "infra+mobile" else []
        self.access_points = [Radio(xy) for xy in wired]
        self.now = 0

    def run(self):
        network, guidance = self.parameters.radio, self.parameters.phones
        for now in range(int(self.parameters.duration) + 1):
            self.now = now
            self._walk(self.now - 1e-7)
            self.present = [one for one in self.coming if one.time <= self.now]
            self._tell_everybody(self.now)
            if not guidance.direct_inference and self.now % guidance.gps.interval == 0:
                for phone in self.phones:
                    phone.fix()
            self._walk(self.now + 1e-7)
            if "mobile" in network.mode and self.now % network.scan_interval == 0:
                for phone in self.phones:
                    phone.xy = phone.owner.xy()
                self._spread(lambda: scan(self.phones, self.access_points, network.range))

    def outcome(self, person):
        if not math.isnan(person.arrived_at):
            return "arrived"
        doors = [at for at in self.refuges if self._admits(at, self.now)]
        way = self.streets.route(person.place, doors, self._is_blocked)
        return "stranded" if way is None or person.shut_in_at <= self.now else "unfinished"

    def _is_blocked(self, leg):
        return any(one.metres_along(leg) is not None for one in self.present)

    def _admits(self, door, time):
        return self.refuges[door].room >= 1 and time < self.refuges[door].closes

    def _walk(self, until):
        while until > 0:
            events = [(person.next_event(self.present), person) for person in self.people]
            (time, door, blockage), first = min(events, key=lambda event: event[0][0])
            for person in self.people:
                person.walk_until(min(time, until))
            if time > until:
                break
            if door is not None:
                self._come_to(first, door)
            elif blockage is not None:
                self._encounter(first, blockage)
            else:
                first.started = True
                first.phone.plan() if first.phone else first.go_own_way()

    def _come_to(self, person, door):
        if self._admits(door, person.time):
            self.refuges[door].room -= 1
            person.arrived_at, person.way = person.time, []
            return
        person.refused.add(door)
        person.go_own_way()
        if person.phone:
            person.phone.hear_at_door(door)
        self._tell_everybody(person.time)

    def _encounter(self, person, blockage):
        person.seen.append(blockage)
        person.encounters.append((blockage.road, person.time))
        person.go_own_way()
        if person.phone and person.phone.direct:
            person.phone.see(blockage)

    def _tell_everybody(self, time):
        def tell():
            for phone in self.phones:
                phone.full |= {at for at, refuge in self.refuges.items() if time >= refuge.closes}
                phone.full |= {at for person in self.people for at in person.refused}
                for road in {one.road for one in self.present}:
                    own = [one for one in self.present if one.road == road]
                    place = min(one.start for one in own), max(one.end for one in own)
                    phone.keep(road, Report(1000 * max(one.time for one in own), SEEN, *place))

        if self.parameters.radio.mode == "ideal":
            self._spread(tell)

    def _spread(self, share):
        before = [(dict(phone.reports), set(phone.full)) for phone in self.phones]
        share()
        for phone, held in zip(self.phones, before, strict=True):
            if (phone.reports, phone.full) != held:
                phone.hear(*held)
