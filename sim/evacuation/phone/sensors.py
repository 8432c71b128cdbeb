"""The phone's two senses, GPS and motion. They alone carry the truth about a walk into a phone.

One process gives every phone its fixes, and wakes only those that have something to work out.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np
import simpy

from sim.core.arrays import Floats
from sim.core.bundles import bundle
from sim.core.clock import FIX, INSTANT, Alarm, snap, snapped
from sim.core.kernels import direct, expect, inline_kernel, int64, kernel
from sim.core.streams import Randomness
from sim.dtn.reports import Stores, table_of
from sim.evacuation.movement.tracks import Tracks, legs_entered, metres_at, metres_walked, position
from sim.evacuation.movement.walks import Walks
from sim.evacuation.parameters import GpsParameters
from sim.evacuation.phone.inference import accept_fix, count_delay
from sim.evacuation.phone.matching import MatcherInputs
from sim.evacuation.phone.phone import App, Phone
from sim.evacuation.phone.replan_triggers import crowded_road, crowds_ahead
from sim.evacuation.phone.state import ROUNDING_M, PhoneStates
from sim.roads.roadmap import Shapes

# Why a phone is woken.
FIRST_FIX, SURPRISE, CONFIRMED, CROWDS = range(4)


@bundle
class Receivers(NamedTuple):
    until: Floats  # by phone: it takes fixes up to this time
    errors: Floats  # by phone: east and north, NaN for a lost fix
    interval: float
    crowd_memory: float  # 0 for phones that ignore crowds


@inline_kernel
def read_odometer(walks: Tracks, phones: PhoneStates, node: int, now: float, moment: float) -> None:
    """People walk at their usual speed or stand, so the time spent moving gives the distance."""
    state = phones.states[node]
    legs_entered(walks, node, now - INSTANT)
    state.odometer = metres_at(walks, node, now)
    goes_on = moment > now and metres_walked(walks, node, moment) > state.odometer
    state.lean = ROUNDING_M if goes_on else -ROUNDING_M


@inline_kernel
def _sense(
    shapes: Shapes, walks: Tracks, phones: PhoneStates, node: int, now: float, moment: float
) -> tuple[float, float]:
    read_odometer(walks, phones, node, now, moment)
    return position(shapes, walks, node, now)


@kernel
def _take_fixes(
    receivers: Receivers,
    matcher: MatcherInputs,
    walks: Tracks,
    routes: Tracks,
    phones: PhoneStates,
    stores: Stores,
    tick: int,
    horizon: float,
) -> tuple[int, list[tuple[int, int]], bool]:
    """Take fixes from a tick on, until one is eventful or the next is not before the horizon.

    Returns the last tick taken, the phones to wake and why, and whether anybody wants more fixes.
    """
    woken, memory = [(int64(0), int64(0)) for _ in range(0)], receivers.crowd_memory
    while True:
        time, more = snapped(tick * receivers.interval), False
        for node in range(len(receivers.until)):
            more |= receivers.until[node] > time
            if receivers.until[node] < time or math.isnan(receivers.errors[node, 0]):
                continue
            state, table = phones.states[node], table_of(stores, node)
            if not state.located:
                woken.append((node, int64(FIRST_FIX)))
                continue
            x, y = _sense(matcher.shapes, walks, phones, node, time, time - INSTANT)
            fix = x + receivers.errors[node, 0], y + receivers.errors[node, 1], time
            if memory:
                count_delay(routes, state, node, time)
            if not (
                state.direct_inference
                or accept_fix(matcher, routes, phones, table, stores.witnesses, node, fix)
            ):
                woken.append((node, int64(SURPRISE)))
            elif state.rough and state.odometer + state.shift > state.no_blame_before_m / 2:
                state.rough = False
                woken.append((node, int64(CONFIRMED)))
            elif (memory and state.guiding and not state.waiting) and (
                crowded_road(matcher.graph, routes, phones, table, node, memory) >= 0
                or crowds_ahead(matcher.graph, routes, phones, table, node)
            ):
                woken.append((node, int64(CROWDS)))
        if len(woken) or not more or snapped((tick + 1) * receivers.interval) >= horizon:
            return tick, woken, more
        tick += 1


take_fixes, sense = direct(_take_fixes), direct(_sense)


class Sensors:
    """A phone tries for a fix as its owner sets off, and then at the multiples of the interval."""

    def __init__(
        self,
        app: App,
        gps: GpsParameters,
        walks: Walks,
        phones: Sequence[Phone | None],
        randomness: Randomness,
    ) -> None:
        self._app, self._gps, self._walks, self._phones = app, gps, walks, phones
        self._randomness = randomness
        count = len(app.phones.states)
        memory = app.crowd_memory if app.selector.heeds_crowds else 0.0
        self.receivers = Receivers(np.full(count, -1.0), np.zeros((count, 2)), gps.interval, memory)
        self.imperfect = gps.loss > 0 or (gps.noise > 0 and not app.direct_inference)
        self._wanted = not app.direct_inference or memory > 0  # even once a phone has had a fix
        self._tick, self._running = 0, False
        self._alarm = Alarm(app.clock, FIX)
        app.clock.process(self._run())

    def first_fix(self, phone: Phone) -> None:
        east, north = self.first_errors[phone.node].tolist() if self.imperfect else (0.0, 0.0)
        if not math.isnan(east):
            self._locate(phone, east, north)

    def update(self, phone: Phone) -> None:
        """Read the odometer. With direct inference, also tell the phone just where it is."""
        self._sense(phone.node)
        if self._app.direct_inference and phone.located:
            phone.place_at(*self._walks.place_of(phone.node))

    def switch_on(self, phone: Phone) -> None:
        if phone.located and not self._wanted:
            return
        self.receivers.until[phone.node] = math.inf
        if not self._running:
            interval, now = self.receivers.interval, self._app.clock.now
            self._running, self._tick = True, math.floor(now / interval)
            while snap(self._tick * interval) <= now:
                self._tick += 1
            self._alarm.set(snap(self._tick * interval))

    def switch_off(self, node: int, *, at_once: bool = False) -> None:
        """Unless `at_once`, the phone takes one more fix, to see how the walk ended."""
        until = self.receivers.until
        until[node] = -1.0 if at_once else min(until[node], self.next_fix_by)

    @property
    def next_fix_by(self) -> float:
        return self._app.clock.now + self.receivers.interval

    def errors_at(self, tick: int) -> Floats:
        """By phone, how far east and north of the truth that fix is; NaN if it is lost."""
        count, gps = len(self.receivers.until), self._gps
        errors = self._randomness("gps noise", tick).normal(0, gps.noise, (count, 2))
        errors[self._randomness("gps loss", tick).random(count) < gps.loss] = math.nan
        return errors

    @functools.cached_property
    def first_errors(self) -> Floats:
        """Of the fixes taken on setting off. No other fix has tick 0."""
        return self.errors_at(0)

    def _sense(self, node: int) -> tuple[float, float]:
        app, clock = self._app, self._app.clock
        return sense(
            app.matcher.shapes, self._walks.tracks, app.phones, node, clock.now, clock.moment
        )

    def _locate(self, phone: Phone, east: float, north: float) -> None:
        x, y = self._sense(phone.node)
        if self._app.direct_inference:
            phone.place_at(*self._walks.place_of(phone.node))
        else:
            phone.locate(x + east, y + north)
        phone.replan()

    def _arrays(self) -> tuple[Receivers, MatcherInputs, Tracks, Tracks, PhoneStates, Stores]:
        app = self._app
        tracks = self._walks.tracks, app.routes.tracks
        return self.receivers, app.matcher, *tracks, app.phones, app.knowledge.stores

    def _run(self) -> Generator[simpy.Event]:
        app, receivers, clock = self._app, self.receivers, self._app.clock
        if not app.direct_inference:
            app.expect_inference()
            expect(take_fixes, *self._arrays(), 0, 0.0)
        while True:
            yield self._alarm.ringing()
            if self.imperfect:
                receivers.errors[:] = self.errors_at(self._tick)
            # Nothing else can happen before SimPy's next event, so run ahead to it.
            horizon = clock.now if self.imperfect else clock.peek()
            tick, woken, self._running = take_fixes(*self._arrays(), self._tick, horizon)
            if woken and (time := snap(tick * receivers.interval)) > clock.now:
                yield self._alarm.at(time)
            self._tick = tick + 1
            if self._running:
                self._alarm.set(snap(self._tick * receivers.interval))
            for node, why in woken:
                phone = self._phones[node]
                assert phone is not None
                if why == SURPRISE:
                    phone.infer()
                elif why == CONFIRMED:
                    phone.replan()
                elif why == CROWDS:
                    phone.react_to_crowds()
                else:
                    self._locate(phone, *receivers.errors[node].tolist())
