"""The GPS: one process that gives every phone its fixes, and wakes only those with cause."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np
import simpy

from sim.core.arrays import Floats
from sim.core.clock import FIX, INSTANT, Alarm, snap, snapped
from sim.core.kernels import direct, int64, kernel
from sim.core.streams import Randomness
from sim.dtn.reports import Stores, table_of
from sim.evacuation.movement.tracks import Tracks, TrackStore, metres_walked, position
from sim.evacuation.parameters import GpsParameters
from sim.evacuation.phone.inference import PhoneStates, accept_fix, move_fit
from sim.evacuation.phone.matching import MatcherInputs
from sim.evacuation.phone.phone import App, Phone
from sim.evacuation.phone.replan_triggers import crowded_road, crowds_ahead


class Receivers(NamedTuple):
    until: Floats  # by phone: it takes fixes up to this time
    errors: Floats  # by phone: east and north, NaN for a lost fix
    interval: float
    crowd_memory: float  # 0 for phones that pay crowds no heed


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
) -> tuple[int, list[tuple[int, bool]], bool]:
    """Take fixes from a tick on, until one is eventful or the next is not before the horizon.

    Returns the last tick taken, the phones to wake and whether for a surprise (or else for
    crowds), and whether anybody wants more fixes.
    """
    woken = [(int64(0), False) for _ in range(0)]
    while True:
        time, more = snapped(tick * receivers.interval), False
        for node in range(len(receivers.until)):
            more |= receivers.until[node] > time
            if receivers.until[node] < time or math.isnan(receivers.errors[node, 0]):
                continue
            state, table = phones.states[node], table_of(stores, node)
            if state.direct_inference:
                move_fit(routes, state, node, time, metres_walked(walks, node, time - INSTANT))
                routes.rows[node].entered = walks.rows[node].entered
            else:
                x, y = position(matcher.shapes, walks, node, time)
                fix = x + receivers.errors[node, 0], y + receivers.errors[node, 1], time
                if not accept_fix(matcher, routes, phones, table, stores.witnesses, node, fix):
                    woken.append((node, True))
                    continue
            memory = receivers.crowd_memory
            if (memory and state.guiding and not state.waiting) and (
                crowded_road(matcher.graph, routes, phones, table, node, memory) >= 0
                or crowds_ahead(matcher.graph, routes, phones, table, node)
            ):
                woken.append((node, False))
        if len(woken) or not more or snapped((tick + 1) * receivers.interval) >= horizon:
            return tick, woken, more
        tick += 1


take_fixes = direct(_take_fixes)


class Gps:
    """Fixes fall on the multiples of `gps_interval`, for phones whose owners are on the move."""

    def __init__(
        self,
        app: App,
        parameters: GpsParameters,
        walks: TrackStore,
        phones: Sequence[Phone | None],
        randomness: Randomness,
    ) -> None:
        self._app, self._parameters, self._walks, self._phones = app, parameters, walks, phones
        self._randomness = randomness
        count = len(app.phones.states)
        memory = app.crowd_memory if app.selector.heeds_crowds else 0.0
        self.receivers = Receivers(
            np.full(count, -1.0), np.zeros((count, 2)), parameters.interval, memory
        )
        self.imperfect = not app.direct_inference and (parameters.noise > 0 or parameters.loss > 0)
        self._tick, self._running = 0, False
        self._alarm = Alarm(app.clock, FIX)
        app.clock.process(self._run())

    def switch_on(self, node: int) -> None:
        self.receivers.until[node] = math.inf
        if not self._running:
            interval, now = self.receivers.interval, self._app.clock.now
            self._running, self._tick = True, math.floor(now / interval)
            while snap(self._tick * interval) <= now:
                self._tick += 1
            self._alarm.set(snap(self._tick * interval))

    def switch_off(self, node: int) -> None:
        """The phone takes one more fix, to see how the walk ended."""
        until = self.receivers.until
        until[node] = min(until[node], self._app.clock.now + self.receivers.interval)

    def errors_at(self, tick: int) -> Floats:
        """By phone, how far east and north of the truth that fix is; NaN if it is lost."""
        count, parameters = len(self.receivers.until), self._parameters
        errors = self._randomness("gps noise", tick).normal(0, parameters.noise, (count, 2))
        errors[self._randomness("gps loss", tick).random(count) < parameters.loss] = math.nan
        return errors

    def _run(self) -> Generator[simpy.Event]:
        app, receivers, clock = self._app, self.receivers, self._app.clock
        while True:
            yield self._alarm.ringing()
            if self.imperfect:
                receivers.errors[:] = self.errors_at(self._tick)
            # Nothing else can happen before SimPy's next event, so run ahead to it.
            horizon = clock.now if self.imperfect else clock.peek()
            tracks = self._walks.tracks, app.routes.tracks
            tick, woken, self._running = take_fixes(
                receivers,
                app.matcher,
                *tracks,
                app.phones,
                app.knowledge.stores,
                self._tick,
                horizon,
            )
            if woken and (time := snap(tick * receivers.interval)) > clock.now:
                yield self._alarm.at(time)
            self._tick = tick + 1
            if self._running:
                self._alarm.set(snap(self._tick * receivers.interval))
            for node, surprised in woken:
                if phone := self._phones[node]:
                    phone.infer() if surprised else phone.react_to_crowds()
