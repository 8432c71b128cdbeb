"""What the dispatcher knows, and how it comes to know it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable

import numpy as np
import simpy

from sim.core.arrays import Ints, Mask
from sim.core.clock import PEOPLE, Alarm, snap
from sim.dtn.reports import BLOCKED, DOUBTFULLY, OPEN, SURELY, newest, stamp_of, time_of
from sim.evacuation.world import Evacuation
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import Streets
from sim.response.people import whereabouts
from sim.scenario.sections import response as keys

# Some junctions that vehicles start from, and the people at others who wait for them.
Need = tuple[Iterable[int], Iterable[tuple[int, float]]]


class Dispatcher:
    """A radio node that is wired to the backhaul, and in touch with its drivers by voice."""

    def __init__(
        self, world: Evacuation, streets: Streets, node: int, rules: keys.Dispatcher
    ) -> None:
        self.world, self.streets, self.node = world, streets, node
        self.knows_all = rules.knows == "all"
        self._sees_damage = self.knows_all or world.radio.parameters.mode == "ideal"
        self.on_news: list[Callable[[], None]] = []
        self.needs: list[Callable[[], Need]] = []
        roads = streets.roadmap.roads
        # By road: the time of the latest shock before it was first believed blocked.
        self.blocked_since = np.full(roads, np.nan)
        self._lost = np.zeros(roads, np.bool_)
        self._last_shock = 0.0
        self._batch, self._gathering = snap(rules.batch), False
        self._alarm = Alarm(world.clock, PEOPLE)
        self._seeds = world.setup.randomness("dispatch", 0)

        world.radio.stations["backhaul"][node] = True
        world.damage.watchers.append(self._on_damage)
        world.listen(node, self._hear)
        world.clock.process(self._gather())
        if rules.survey is not None:
            world.clock.process(self._survey(snap(rules.survey)))
        self._spread()

    def believed_roads(self) -> BelievedRoads:
        """All that has reached it by now."""
        world, damage = self.world, self.world.damage
        if self._sees_damage:
            blocked = sure = damage.blocked.copy()
            lost = damage.permanent.copy()
        else:
            lost = self._lost.copy()
            blocked, sure = self._believed(DOUBTFULLY) | lost, self._believed(SURELY) | lost
        self.blocked_since[~blocked] = np.nan
        self.blocked_since[blocked & np.isnan(self.blocked_since)] = self._last_shock
        return BelievedRoads(self.streets, world.clock.now, blocked, sure, lost)

    def people(self) -> Ints:
        """By evacuee, where it thinks they are: at the refuge that took them in, else at home."""
        world = self.world
        if self.knows_all:
            return whereabouts(world)
        return np.where(
            world.refuges.refuge_of >= 0, world.refuges.refuge_of, world.setup.people.starts
        )

    def sighting(self, witness: int, road: int) -> None:
        """A driver looks at a road, and tells both the dispatcher and the vehicle's own radio."""
        world, knowledge = self.world, self.world.knowledge
        state = BLOCKED if world.damage.blocked[road] else OPEN
        self._lost[road] = world.damage.permanent[road]
        # Reports are timed to the millisecond, and this must outdo any other of the same one.
        known = newest(knowledge.stores, self.node, road)
        time = max(world.clock.now, time_of(known) + 0.001 if known >= 0 else 0.0)
        for node in (witness, self.node):
            knowledge.report(node, road, state, time, witness)
        self._spread()

    def swap_reports(self, node: int) -> None:
        """Each gets those that it lacks: under a router, whatever is handed over is sent on."""
        knowledge = self.world.knowledge
        for giver, taker in ((node, self.node), (self.node, node)):
            offered, held = knowledge.table(giver), set(map(tuple, knowledge.table(taker).tolist()))
            if new := [row for row in offered.tolist() if tuple(row) not in held]:
                self.world.radio.deliver(np.array([taker], np.int64), np.array(new, np.int64))

    def next_seed(self) -> int:
        return int(self._seeds.integers(2**31))

    def _believed(self, firmly: int) -> Mask:
        believed = np.zeros(self.streets.roadmap.roads, np.bool_)
        believed[self.world.knowledge.barred(self.node, firmly)[0]] = True
        return believed

    def _hear(self) -> None:
        """Phones' reports come in bursts: the first opens a batch, and the rest join it."""
        if not self._gathering:
            self._gathering = True
            self._alarm.set(self.world.clock.now + self._batch)

    def _gather(self) -> Generator[simpy.Event]:
        while True:
            yield self._alarm.ringing()
            self._gathering = False
            self._spread()

    def _survey(self, time: float) -> Generator[simpy.Event]:
        world, damage = self.world, self.world.damage
        yield world.clock.timeout(time)
        self._lost = damage.permanent.copy()
        roads = np.flatnonzero(damage.blocked | self._believed(DOUBTFULLY))
        stamps = np.where(damage.blocked[roads], stamp_of(time, BLOCKED), stamp_of(time, OPEN))
        world.radio.deliver(np.array([self.node], np.int64), np.column_stack([roads, stamps]))
        world.radio.schedule_scan()
        self._spread()

    def _on_damage(self, roads: Ints, blocked: bool) -> None:
        if blocked:
            self._last_shock = self.world.clock.now
            if self._sees_damage:
                self._spread()

    def _spread(self) -> None:
        self.believed_roads()  # dates the blockages that are new to it
        for listener in self.on_news:
            listener()
