"""The evacuee: a person who walks to a refuge, and who alone sees the street."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import simpy

from sim.core.clock import PEOPLE, Alarm, Clock
from sim.dtn.reports import BLOCKED
from sim.evacuation.damage import Damage
from sim.evacuation.events import Arrival, Departure, Encounter, Events, Stop
from sim.evacuation.movement.walking import Walks
from sim.evacuation.phone.fixes import Gps
from sim.evacuation.phone.phone import App, Phone
from sim.evacuation.radio.radio import Radio
from sim.evacuation.refuges import Refuges, choices
from sim.routing.planner import NO_ROADS, Planner


@dataclass(frozen=True, slots=True)
class Surroundings:
    """The parts of the world that evacuees act on."""

    clock: Clock
    events: Events
    damage: Damage
    refuges: Refuges
    planner: Planner
    walks: Walks
    app: App
    gps: Gps | None
    radio: Radio


class Evacuee:
    """A walk takes no events: `halt` rings at the next refuge or blocked road on the way."""

    def __init__(
        self,
        around: Surroundings,
        node: int,
        speed: float,
        assigned: int,
        *,
        has_app: bool,
        complies: bool,
    ) -> None:
        self.around, self.node, self.speed, self.assigned = around, node, speed, assigned
        self.phone = Phone(around.app, node, assigned, self._look_at_phone) if has_app else None
        self.complies = has_app and complies
        self.halt = Alarm(around.clock, PEOPLE)
        self.encounters: list[tuple[int, float]] = []  # road and time
        self.seen: dict[
            int, float
        ] = {}  # the roads that they still take to be blocked, and since when
        self.turned_away: list[int] = []  # from these refuges
        self.stuck_at = -1  # the junction at which they wait, having no way to go
        self._avoid = NO_ROADS
        self._going_own_way = False

    def evacuate(self, start_delay: float) -> Generator[simpy.Event]:
        """The five steps of the guidance paper. Steps 4 and 5 are the phone's."""
        around = self.around
        if start_delay or around.damage.has_shocks:  # a shock at time 0 must come first
            yield self.halt.at(start_delay)
        self._set_off()  # 1. The phone recommends a route.
        while True:
            yield self.halt.ringing()  # Walk, changing course whenever it recommends another.
            junction, road = around.walks.halt(self.node)
            if self._is_at_door(junction, way_ends=road < 0):
                if around.refuges.admit(self.node, junction, around.clock.now):
                    self._arrive(junction)
                    return
                self._be_turned_away(junction)
            elif road >= 0 and around.damage.blocked[road]:
                self._see_blockage(road)  # 2. An encounter.
                # 3. Take another way. 4. The phone works out why. 5. It recommends a new route.
                self._rethink(road, blocked=True)
            elif road >= 0:
                self.halt.set(around.walks.pass_refuge(self.node))
            else:
                self._wait(junction)

    def see_repair(self, road: int) -> None:
        """A road has been reopened before their eyes, while they wait."""
        self._forget([road])
        self._rethink(road, blocked=False)

    def _set_off(self) -> None:
        self._start_walking()
        if self.phone and self._phone_guides:
            self.phone.start()
        if not self.complies:
            self._go_own_way()

    @property
    def _phone_guides(self) -> bool:
        """A phone that is ignored still needs a route, to infer blockages from leaving it."""
        return self.complies or not self.around.app.direct_inference

    def _is_at_door(self, junction: int, *, way_ends: bool) -> bool:
        if junction not in self.around.refuges.room or junction in self.turned_away:
            return False
        return way_ends or self.assigned < 0

    def _arrive(self, junction: int) -> None:
        around = self.around
        self._stand_still()
        if self.phone:
            self.phone.finish()
            around.radio.arrived(self.node, junction)
        if channel := around.events.arrival:
            channel.publish(Arrival(around.clock.now, self.node, around.refuges.number[junction]))

    def _be_turned_away(self, junction: int) -> None:
        """A refuge is full. It says so in words, so the phone has nothing to infer."""
        around, knowledge = self.around, self.around.app.knowledge
        self.turned_away.append(junction)
        self._going_own_way = False
        subject = knowledge.refuge_subject(junction)
        if self.phone:
            knowledge.report(self.node, subject, BLOCKED, around.clock.now)
            self._ask(self.phone)
        around.radio.announce(np.array([subject], np.int32), BLOCKED)
        if not self.complies:
            self._go_own_way()

    def _see_blockage(self, road: int) -> None:
        now = self.seen[road] = self.around.clock.now
        self._avoid = np.fromiter(self.seen, np.int32)
        self.encounters.append((road, now))
        if channel := self.around.events.encounter:
            channel.publish(Encounter(now, self.node, road))

    def _rethink(self, road: int, *, blocked: bool) -> None:
        if self.phone and self.around.app.direct_inference:
            self.phone.learn(road, blocked=blocked)
            if self.complies:
                self._ask(self.phone)
                return
        self._go_own_way()

    def _ask(self, phone: Phone) -> None:
        """Have the phone replan, telling it first where it is if inference is direct."""
        app = self.around.app
        if app.direct_inference:
            app.routes.tracks.rows["entered"][self.node] = self.around.walks.entered(self.node)
        phone.replan()

    def _look_at_phone(self) -> None:
        """Follow its new route if that holds no road seen blocked."""
        if not self.complies:
            return
        around, knowledge = self.around, self.around.app.knowledge
        if around.damage.repairs and self.seen:
            seen = self.seen.items()
            self._forget([r for r, at in seen if knowledge.seen_open_since(self.node, r, at)])
        time = around.walks.follow(self.node, around.app.routes.tracks, self._avoid)
        if time is not None:
            self._going_own_way = False
            self._walk_until(time)
        elif not self._going_own_way:
            self._go_own_way()

    def _go_own_way(self) -> None:
        """The shortest way that avoids what they have seen."""
        around, planner = self.around, self.around.planner
        junction, way = around.walks.junction_ahead(self.node), None
        for refuges in choices(around.refuges.junctions, self.assigned, self.turned_away):
            if way is None:
                way = planner.shortest(junction, planner.goals(refuges), self._avoid)
        self._going_own_way = True
        self._walk_until(around.walks.go(self.node, NO_ROADS if way is None else way))

    def _walk_until(self, time: float) -> None:
        if self.stuck_at >= 0:
            self.stuck_at = -1
            self._start_walking()
            if self.phone:
                self.phone.resume()
        self.halt.set(time)

    def _wait(self, junction: int) -> None:
        self.stuck_at = junction
        self._stand_still()
        if self.phone:
            self.phone.pause()
        if channel := self.around.events.stop:
            channel.publish(Stop(self.around.clock.now, self.node))

    def _start_walking(self) -> None:
        around = self.around
        if self.phone:
            around.radio.moves(self.node, self.speed)
            if around.gps and self._phone_guides:
                around.gps.switch_on(self.node)
        if channel := around.events.departure:
            channel.publish(Departure(around.clock.now, self.node))

    def _stand_still(self) -> None:
        around = self.around
        around.walks.step_aside(self.node)
        around.radio.moves(self.node, 0.0)
        if around.gps:
            around.gps.switch_off(self.node)

    def _forget(self, roads: list[int]) -> None:
        for road in roads:
            self.seen.pop(road, None)
            self._going_own_way = False
        self._avoid = np.fromiter(self.seen, np.int32)
