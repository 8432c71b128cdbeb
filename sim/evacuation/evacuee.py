"""The evacuee: a person who walks to a refuge, and who alone sees the street."""

from __future__ import annotations

import math
from collections.abc import Generator, Hashable
from dataclasses import dataclass

import numpy as np
import simpy

from sim.core.clock import PEOPLE, Alarm, Clock
from sim.dtn.reports import BLOCKED, state_of
from sim.evacuation.damage import Damage
from sim.evacuation.events import Arrival, Caught, Departure, Encounter, Events, Stop
from sim.evacuation.movement.walks import Walks
from sim.evacuation.people import Homes
from sim.evacuation.phone.phone import App, Phone
from sim.evacuation.phone.sensors import Sensors
from sim.evacuation.radio.radio import Radio
from sim.evacuation.refuges import Refuges
from sim.routing.planner import NO_ROADS, Planner

_NOTHING = np.zeros((0, 2), np.int64)


@dataclass(frozen=True, slots=True)
class Surroundings:
    """The parts of the world that evacuees act on."""

    clock: Clock
    events: Events
    damage: Damage
    refuges: Refuges
    homes: Homes
    planner: Planner
    walks: Walks
    app: App
    sensors: Sensors
    radio: Radio


class Evacuee:
    """A walk takes no events: `halt` rings at the next refuge or blockage on the way."""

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
        # The blockages that they take to be still there: the road, the extent, and when seen.
        self.seen: dict[int, tuple[int, int, float]] = {}
        self.turned_away: list[int] = []  # from these refuges
        self.is_stuck = False  # they wait, having no way to go
        self._avoid = _NOTHING
        self._going_own_way = self._off_road = False

    def evacuate(
        self, start_delay: float, to_road_m: float, shut_in_at: float, steps_into: int
    ) -> Generator[simpy.Event]:
        """The five steps of the guidance paper. Steps 4 and 5 are the phone's."""
        around = self.around
        if shut_in_at <= start_delay:
            return
        if start_delay:
            yield self.halt.at(start_delay)
        self._start_walking()
        if to_road_m:
            yield self._walk_to_road()
            self._end_walk_to_road()
            if shut_in_at < math.inf:
                self._stop()
                return
        if steps_into >= 0 and self._steps_in(steps_into):
            return
        self._set_off()  # 1. The phone recommends a route.
        while True:
            yield self.halt.ringing()  # Walk, changing course whenever it recommends another.
            entrance, blockage, way_ends = around.walks.reach_halt(self.node)
            refuge = around.app.entrances.refuge_at.get(entrance, -1)
            if blockage >= 0:
                self._see(blockage)  # 2. An encounter.
                self._rethink()  # 3. Take another way. 4. The phone works out why. 5. It replans.
            elif refuge < 0 or (way_ends and refuge in self.turned_away):
                self._wait()
            elif refuge in self.turned_away or not (way_ends or self._wants(refuge)):
                self.halt.set(around.walks.pass_refuge(self.node))
            elif around.refuges.admit(self.node, refuge, around.clock.now):
                self._arrive(refuge, entrance)
                return
            else:
                self._be_turned_away(refuge)

    def stay(self, refuge: int) -> Generator[simpy.Event]:
        """They live inside a refuge's area, and have been taken in from the start."""
        self._start_walking()
        self._arrive(refuge, tuple(self.around.homes.xy[self.node]))
        yield from ()

    def see_repair(self, road: int, blockages: list[int]) -> None:
        """Blockages have been cleared before their eyes, while they wait."""
        around = self.around
        self._forget(blockages)
        if self.phone and around.app.direct_inference:
            ((_, stamp, extent),) = around.damage.true_reports(np.array([road]), 0.0).tolist()
            around.app.knowledge.report(
                self.node, road, state_of(stamp), around.clock.now, -1, extent
            )
        self._rethink()

    def be_caught(self) -> None:
        """The water has reached them. They go no further, and their phone dies."""
        around = self.around
        if self._off_road:
            self._end_walk_to_road()
            self._stop()
        elif around.walks.walking[self.node]:
            around.walks.end_way(self.node)
            self._stop()
        self.halt.set(math.inf)
        self.is_stuck = False
        self.lose_phone()
        if channel := around.events.caught:
            channel.publish(Caught(around.clock.now, self.node))

    def lose_phone(self) -> None:
        """It has died. From now on they go their own way."""
        around, was_guided = self.around, self.complies and not self._going_own_way
        if self.phone:
            self.phone.finish()
            around.sensors.switch_off(self.node, at_once=True)
            around.radio.switch_off(self.node)
        self.phone, self.complies = None, False
        if was_guided and (self.is_stuck or around.walks.walking[self.node]):
            self._go_own_way()

    @property
    def _shuns(self) -> tuple[int, ...]:
        """The refuges that the phone has warned them of."""
        forecast, phone = self.around.app.forecast, self.phone
        heeded = forecast and phone and self.complies and phone.located
        return forecast.unsafe_refuges if forecast and heeded else ()

    def _wants(self, refuge: int) -> bool:
        return self.assigned in (-1, refuge) and refuge not in self._shuns

    def _walk_to_road(self) -> simpy.Event:
        self._off_road = True
        return self.halt.at(self.around.walks.leave_home(self.node))

    def _end_walk_to_road(self) -> None:
        self._off_road = False
        self.around.walks.end_walk_from_home(self.node)

    def _set_off(self) -> None:
        around, phone = self.around, self.phone
        around.walks.walking[self.node] = True
        if phone and self._phone_guides:
            phone.start()
            around.sensors.first_fix(phone)
            around.sensors.switch_on(phone)
        if not (phone and self.complies and phone.located):
            self._go_own_way()

    @property
    def _phone_guides(self) -> bool:
        """A phone that is ignored still needs a route, to infer blockages from leaving it."""
        return self.complies or not self.around.app.direct_inference

    def _steps_in(self, refuge: int) -> bool:
        """Their way from home meets the road between a refuge's entrances."""
        around = self.around
        if taken_in := self._wants(refuge) and around.refuges.admit(
            self.node, refuge, around.clock.now
        ):
            self._arrive(refuge, tuple(around.homes.road_xy[self.node]))
        return taken_in

    def _arrive(self, refuge: int, place: Hashable) -> None:
        around = self.around
        self._stand_still()
        if self.phone:
            self.phone.finish()
            around.radio.arrived(self.node, place, around.sensors.next_fix_by)
        if channel := around.events.arrival:
            channel.publish(Arrival(around.clock.now, self.node, around.refuges.number[refuge]))

    def _be_turned_away(self, refuge: int) -> None:
        """A refuge is full or closed. It says so in words, so the phone has nothing to infer."""
        around, knowledge, phone = self.around, self.around.app.knowledge, self.phone
        self.turned_away.append(refuge)
        self._going_own_way = False
        if phone:
            knowledge.report(self.node, knowledge.refuge_subject(refuge), BLOCKED, around.clock.now)
            around.sensors.update(phone)
            phone.replan()
        around.radio.announce_refuges([refuge])
        if not (phone and self.complies and phone.located):
            self._go_own_way()

    def _see(self, blockage: int) -> None:
        around, now = self.around, self.around.clock.now
        road, _, _, extent, *_ = around.damage.rows.item(blockage)
        self.seen[blockage] = road, extent, now
        self._avoid = np.array([row[:2] for row in self.seen.values()])
        self.encounters.append((road, now))
        if channel := around.events.encounter:
            channel.publish(Encounter(now, self.node, road))
        if self.phone and around.app.direct_inference:
            self.phone.learn(road, extent)

    def _rethink(self) -> None:
        around, phone = self.around, self.phone
        if phone and self.complies and phone.located and around.app.direct_inference:
            self._going_own_way = False
            around.sensors.update(phone)
            phone.replan()
        else:
            self._go_own_way()

    def _look_at_phone(self) -> None:
        """Follow its new route if that holds no blockage that they have seen."""
        if not self.complies:
            return
        around, knowledge = self.around, self.around.app.knowledge
        if around.damage.repairs and self.seen:
            self._forget(
                [
                    b
                    for b, (road, _, at) in self.seen.items()
                    if knowledge.seen_open_since(self.node, road, at)
                ]
            )
        time = around.walks.follow(self.node, around.app.routes.tracks, self._avoid)
        if time is not None:
            self._going_own_way = False
            self._walk_until(time)
        elif not self._going_own_way:
            self._go_own_way()

    def _go_own_way(self) -> None:
        """The shortest way that avoids what they have seen."""
        around, planner, way = self.around, self.around.planner, None
        start, metres, avoid = around.walks.own_start(self.node, self._avoid)
        for refuges in around.app.entrances.choices(
            self.assigned, (*self.turned_away, *self._shuns)
        ):
            if way is None:
                way = planner.shortest(start, planner.goals(refuges), avoid)
        self._going_own_way = True
        self._walk_until(
            around.walks.go(self.node, start, metres, NO_ROADS if way is None else way)
        )

    def _walk_until(self, time: float) -> None:
        if self.is_stuck:
            self.is_stuck, self.around.walks.walking[self.node] = False, True
            self._start_walking()
            if self.phone and self._phone_guides:
                self.phone.resume()
                self.around.sensors.switch_on(self.phone)
        self.halt.set(time)

    def _wait(self) -> None:
        self.is_stuck = True
        if self.phone:
            self.phone.pause()
        self._stop()

    def _start_walking(self) -> None:
        around = self.around
        if self.phone:
            around.radio.moves(self.node, self.speed)
        if channel := around.events.departure:
            channel.publish(Departure(around.clock.now, self.node))

    def _stop(self) -> None:
        self._stand_still()
        if channel := self.around.events.stop:
            channel.publish(Stop(self.around.clock.now, self.node))

    def _stand_still(self) -> None:
        around = self.around
        around.walks.step_aside(self.node)
        around.radio.moves(self.node, 0.0)
        around.sensors.switch_off(self.node)

    def _forget(self, blockages: list[int]) -> None:
        for blockage in blockages:
            self.seen.pop(blockage, None)
            self._going_own_way = False
        self._avoid = np.array([row[:2] for row in self.seen.values()], np.int64).reshape(-1, 2)
