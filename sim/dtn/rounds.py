"""The order in which nodes act. They sleep until something changes, then take turns in a round."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from heapq import heappop, heappush

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from sim.dtn.orders import TurnOrder

ROUND = NORMAL + 1


class _NoQueue(simpy.Environment):
    """An environment in which an event can succeed without being scheduled."""

    def schedule(self, event: simpy.Event, priority: int = NORMAL, delay: float = 0) -> None:
        pass


_NO_QUEUE = _NoQueue()


class Moment(simpy.Event):
    """A timeout at an exact time, after the ordinary events of that time if `priority` is higher.

    `AFTER_ROUND` waits until the network has acted too.
    """

    AFTER_ROUND = ROUND + 1

    def __init__(self, env: simpy.Environment, time: float, priority: int = NORMAL) -> None:
        # `succeed` takes no time or priority, so the event gets its value outside `env`.
        super().__init__(_NO_QUEUE)
        self.succeed(time)
        self.env = env
        delay = max(time - env.now, 0.0)
        # SimPy adds the delay to its clock, and the sum may round to a neighbour of `time`.
        if delay and env.now + delay != time:
            delay = math.nextafter(delay, math.inf if env.now + delay < time else 0.0)
        env.schedule(self, EventPriority(priority), delay)


class Rounds:
    """Calls `turn(address)` for the nodes that were woken, once each in a round.

    Without `steps`, rounds follow one another at the same instant until everybody sleeps. With
    them there is at most one round at each of those times, as in a simulator with a fixed step.
    With `order` each round has an order of its own; otherwise nodes act by address.
    """

    def __init__(
        self,
        env: simpy.Environment,
        turn: Callable[[int], None],
        steps: Sequence[float] | None = None,
        order: TurnOrder | None = None,
    ) -> None:
        self._env = env
        self.stepped = steps is not None
        self._turn = turn
        self._steps = steps
        self._step_times = np.array(() if steps is None or order is None else steps, np.float64)
        self._order = order
        self._place_of: Callable[[int], int] = (
            int if order is None else order.places.data.__getitem__
        )
        self.before_round: Callable[[], None] | None = None
        self._alarms: list[tuple[float, int]] = []
        self._next_round: dict[int, None] = {}
        self._queue: list[tuple[int, int]] = []
        self._awake: dict[int, None] = {}  # for this round, or during it
        self._place: int | None = None  # whose turn it is; None between rounds
        self._step = 0  # the first step that is still to come
        self._scheduled: simpy.Event | None = None
        self._scheduled_for = math.inf

    def wake(self, address: int) -> None:
        """Give a node a turn: in this round if its place is still to come, or else in the next.

        A node that is having its turn needs no other.
        """
        if self._place is None:
            self._next_round[address] = None
            self._schedule(self._env.now)
            return
        place = self._place_of(address)
        if place < self._place:
            self._next_round[address] = None
        elif place > self._place and address not in self._awake:
            self._awake[address] = None
            heappush(self._queue, (place, address))

    def is_to_come(self, address: int) -> bool:
        """Whether a node's turn is still to come, in the round under way or else in the next."""
        return self._place is None or self._place_of(address) > self._place

    def first_of(self, a: int, b: int) -> int:
        """The one of two nodes that acts sooner in the round of the present step."""
        if self._order is not None:
            self._order.advance(self._step_times, self._env.now, True)
        return min(a, b, key=self._place_of)

    def alarm(self, address: int, time: float) -> None:
        """Give a node a turn in the first round to begin at `time` or later."""
        if time == math.inf:
            return
        heappush(self._alarms, (time, address))
        if self._place is None:
            self._schedule(time)

    def hold(self, on_step: bool = False) -> None:
        """Run a round now."""
        now, alarms = self._env.now, self._alarms
        if self.before_round is not None:
            self.before_round()
        awake = self._awake = self._next_round
        self._next_round = {}
        while alarms and alarms[0][0] <= now:
            awake[heappop(alarms)[1]] = None
        if self._order is not None:
            self._order.advance(self._step_times, now, on_step)
        queue = self._queue = sorted(zip(map(self._place_of, awake), awake, strict=True))
        while queue:
            self._place, address = heappop(queue)
            self._turn(address)
        self._place = None
        if self._next_round:
            self._schedule(now)
        elif alarms:
            self._schedule(alarms[0][0])

    def _schedule(self, time: float) -> None:
        if time >= self._scheduled_for:
            return
        time = max(time, self._env.now)
        if self._steps is not None:
            step = bisect_left(self._steps, time, self._step)
            time = self._steps[step] if step < len(self._steps) else math.inf
        if time < self._scheduled_for:
            self._scheduled_for = time
            self._scheduled = Moment(self._env, time, ROUND)
            self._scheduled.callbacks.append(self._begin)

    def _begin(self, event: simpy.Event) -> None:
        if event is not self._scheduled:
            return  # an earlier round was booked since, and has booked its own successor
        if self._steps is not None:
            self._step = bisect_left(self._steps, self._scheduled_for, self._step) + 1
        self._scheduled_for = math.inf
        self.hold(self.stepped)
