"""A phone that plans, and infers from exact fixes.

It has no matcher. It takes the walk that its owner really made, which the matcher must find
whenever fixes show it plainly. It raises `UnclearWalkError` if they do not.
"""

import math

import numpy as np

from tests.evacuation.reference.radio import INFERRED, OPEN, SEEN, Radio
from tests.evacuation.reference.streets import TINY, Leg, length, merged, split

CLEAR_TURN_M = 2.0  # the matcher may take a shorter way there and back for none


class UnclearWalkError(Exception):
    pass


def shared_metres(route, walk):
    """For how far a walk keeps to a route that starts where it does."""
    metres = 0.0
    for planned, walked in zip(route, walk, strict=False):
        if (planned.road, planned.heading) != (walked.road, walked.heading):
            break
        metres += min(planned.length, walked.length)
        if abs(planned.length - walked.length) > TINY:
            break
    return metres


class Phone(Radio):
    def __init__(self, owner, k, direct):
        super().__init__()
        self.owner, self.streets, self.k, self.direct = owner, owner.streets, k, direct
        # Where it last placed its owner, the odometer then, and its route from there.
        self.place, self.odometer, self.route = owner.place, 0.0, []
        self.blamed = set()

    def _walk(self):
        return split(self.owner.walked, self.odometer)[1]

    def _place_owner(self):
        self.route = split(self.route, length(self._walk()))[1]
        self.place, self.odometer = self.owner.place, length(self.owner.walked)

    def _progress(self):
        """Its route as the part behind, the part to where a new one may start, and the rest."""
        behind, rest = split(self.route, length(self._walk()))
        along_road = isinstance(self.streets.end_of(behind, self.place), tuple)
        goes_on = rest and along_road and rest[0] == self.streets.to_junction(rest[0])
        if goes_on and not self.bars(rest[0]):
            return behind, rest[:1], rest[1:]
        return behind, [], rest

    def plan(self):
        if not self.owner.is_out:
            return
        behind, ahead, _ = self._progress()
        refuges = [at for at in self.streets.refuges if at not in self.full]
        source = self.streets.end_of(behind + ahead, self.place)
        for kinds in [(INFERRED, SEEN), (SEEN,)]:
            way = self.streets.route(
                source, refuges, lambda leg, k=kinds: self.bars(leg, k), self.k
            )
            if way is not None:
                break
        self.route = merged(behind + ahead + (way or []))
        self.owner.take_up(self.route, length(self._walk()))

    def see(self, blockage):
        self.blamed.add(blockage.road)
        self.report(blockage.road, self.owner.time, SEEN, blockage.start, blockage.end)
        self._restart()

    def hear_at_door(self, refuge):
        self.full.add(refuge)
        if not self.direct:
            self.fix()
        self._restart()

    def _restart(self):
        self._place_owner()
        self.route = []
        self.plan()

    def hear(self, reports, full):
        """Plan again if it matters that it held only these before."""
        streets, (_, ahead, rest) = self.streets, self._progress()
        changed = {road for road in self.reports if self.reports[road] != reports.get(road)}
        barred = any(
            self.bars(leg) and not (leg.road in reports and reports[leg.road].bars(leg))
            for leg in ahead + rest
        )
        here = streets.xy(streets.place(*rest[0][:2])) if rest else None
        shortens = rest and any(
            math.dist(here, streets.xy(int(a))) + streets.map.length[road] + streets.to_refuge[b]
            < length(rest) - 1e-3
            for road in changed & reports.keys()
            if self.reports[road].kind == OPEN != reports[road].kind
            for a, b in [(streets.map.u[road], streets.map.v[road])[::turn] for turn in (1, -1)]
        )
        if barred or shortens or streets.end_of(self.route) in self.full - full:
            self.plan()

    def fix(self):
        walk = self._walk()
        if not walk:
            return
        self._report_open_roads()
        kept = shared_metres(self.route, walk)
        if kept > length(walk) - 10 * TINY:
            self._place_owner()
            return
        planned, strayed = split(self.route, kept)[1][:1], split(walk, kept)[1]
        self._check_is_clear(strayed)
        for road, start, end in planned:
            turned = kept > TINY and isinstance(self.streets.place(road, start), tuple)
            self.blamed.add(road)
            time = self._time_at(self.odometer + kept)
            self.report(road, time, INFERRED, start, start if turned else end)
        self._place_owner()
        onwards = self.streets.to_junction(walk[-1])
        self.route = merged([Leg(onwards.road, walk[-1].end, onwards.end)])
        self.plan()

    def _check_is_clear(self, strayed):
        streets = self.streets
        start = streets.place(*strayed[0][:2])
        shortest = streets.distance(start, streets.end_of(strayed), lambda leg: False)
        is_short = (
            isinstance(start, tuple)
            and min(strayed[0].length, start[1], streets.map.length[start[0]] - start[1])
            < CLEAR_TURN_M
        )
        if is_short or length(strayed) > shortest + 10 * TINY:
            raise UnclearWalkError

    def _time_at(self, metres):
        return float(np.interp(metres, *zip(*self.owner.clocked, strict=True)))

    def _report_open_roads(self):
        metres = 0.0
        for leg in self.owner.walked:
            start, end = self.streets.place(*leg[:2]), self.streets.end_of([leg])
            is_whole = not isinstance(start, tuple) and (
                not isinstance(end, tuple) or end in self.streets.refuges
            )
            if is_whole and metres + leg.length > self.odometer + TINY and self.bars(leg):
                self.report(leg.road, self._time_at(metres), OPEN)
            metres += leg.length
