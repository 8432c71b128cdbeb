"""The person, who alone sees the street."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING

import numpy as np
import simpy

from sim.core.clock import PEOPLE, Alarm
from sim.evacuation.phone.phone import Phone
from sim.evacuation.refuges import choices
from sim.routing.planner import NO_ROADS

if TYPE_CHECKING:
    from sim.evacuation.world import Evacuation


class Evacuee:
    """A walk takes no events: `halt` rings at the next refuge or blocked road on the way."""

    def __init__(
        self, world: Evacuation, node: int, *, has_app: bool, complies: bool, assigned: int
    ) -> None:
        self.world, self.node, self.assigned = world, node, assigned
        self.phone = Phone(world.app, node, assigned, self._look_at_phone) if has_app else None
        self.complies = has_app and complies
        self.halt = Alarm(world.clock, PEOPLE)
        self.seen: dict[int, float] = {}  # blocked roads, and when
        self.turned_away: list[int] = []  # from these refuges
        self.stuck_at = -1  # the junction at which they wait, having no way to go
        self._avoid = NO_ROADS
        self._going_own_way = False

    def evacuate(self, start_delay: float) -> Generator[simpy.Event]:
        """The five steps of the guidance paper. Steps 4 and 5 are the phone's."""
        world = self.world
        if start_delay or world.setup.disaster.shocks:  # a shock at time 0 must come first
            yield self.halt.at(start_delay)
        self._set_off()  # 1. The phone recommends a route.
        while True:
            yield self.halt.ringing()  # Walk, changing course whenever it recommends another.
            junction, road = world.walks.halt(self.node)
            if self._is_at_door(junction, way_ends=road < 0):
                if world.refuges.admit(junction):
                    world.arrive(self, junction)
                    return
                self._be_turned_away(junction)
            elif road >= 0 and world.damage.blocked[road]:
                self._see_blockage(road)  # 2. An encounter.
                # 3. Take another way. 4. The phone works out why. 5. It recommends a new route.
                self._rethink(road, blocked=True)
            elif road >= 0:
                self.halt.set(world.walks.pass_refuge(self.node))
            else:
                self._wait(junction)

    def see_repair(self, road: int) -> None:
        """A road has been reopened before their eyes, while they wait."""
        self._forget([road])
        self._rethink(road, blocked=False)

    def _set_off(self) -> None:
        self.world.set_off(self.node)
        if self.phone and (self.complies or not self.world.direct):
            self.phone.start()
        if not self.complies:
            self._go_own_way()

    def _is_at_door(self, junction: int, *, way_ends: bool) -> bool:
        if junction not in self.world.refuges.room or junction in self.turned_away:
            return False
        return way_ends or self.assigned < 0

    def _be_turned_away(self, junction: int) -> None:
        self.turned_away.append(junction)
        self._going_own_way = False
        self.world.turn_away(self, junction)
        if not self.complies:
            self._go_own_way()

    def _see_blockage(self, road: int) -> None:
        self.seen[road] = self.world.clock.now
        self._avoid = np.fromiter(self.seen, np.int32)
        self.world.encounters.append((self.node, road, self.world.clock.now))

    def _rethink(self, road: int, *, blocked: bool) -> None:
        if self.phone and self.world.direct:
            self.phone.learn(road, blocked=blocked)
            if self.complies:
                self.world.replan(self.phone)
                return
        self._go_own_way()

    def _look_at_phone(self) -> None:
        """Follow its new route if that holds no road seen blocked."""
        if not self.complies:
            return
        world, knowledge = self.world, self.world.knowledge
        if world.damage.repairs and self.seen:
            seen = self.seen.items()
            self._forget([r for r, at in seen if knowledge.seen_open_since(self.node, r, at)])
        time = world.walks.follow(self.node, world.app.routes.tracks, self._avoid)
        if time is not None:
            self._going_own_way = False
            self._walk_until(time)
        elif not self._going_own_way:
            self._go_own_way()

    def _go_own_way(self) -> None:
        """The shortest way that avoids what they have seen."""
        world, planner = self.world, self.world.planner
        junction, way = world.walks.junction_ahead(self.node), None
        for refuges in choices(world.refuges.junctions, self.assigned, self.turned_away):
            if way is None:
                way = planner.shortest(junction, planner.goals(refuges), self._avoid)
        self._going_own_way = True
        self._walk_until(world.walks.go(self.node, NO_ROADS if way is None else way))

    def _walk_until(self, time: float) -> None:
        if self.stuck_at >= 0:
            self.stuck_at = -1
            self.world.set_off(self.node)
            if self.phone:
                self.phone.resume()
        self.halt.set(time)

    def _wait(self, junction: int) -> None:
        self.stuck_at = junction
        self.world.stand_still(self.node)
        if self.phone:
            self.phone.pause()
        for listener in self.world.on_stuck:
            listener(self)

    def _forget(self, roads: list[int]) -> None:
        for road in roads:
            self.seen.pop(road, None)
            self._going_own_way = False
        self._avoid = np.fromiter(self.seen, np.int32)
