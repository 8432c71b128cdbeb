"""What the dispatcher knows, and how it comes to know it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable

import numpy as np
import simpy

from sim.core.arrays import Floats, Indices, Ints, Mask
from sim.core.clock import PEOPLE, Alarm, snap
from sim.dtn.extents import blocked_shares, overlaps
from sim.dtn.reports import DOUBTFULLY, SURELY, state_of, time_of
from sim.evacuation.blockages import Blockages, new_blockages, ways_out
from sim.evacuation.world import Evacuation
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import Streets
from sim.response.driving.true_roads import TrueRoads
from sim.response.places import Places
from sim.roads.positions import Positions, Stretches
from sim.scenario.sections import response as keys

# Some junctions that vehicles start from, and the people at others who wait for them.
Need = tuple[Iterable[int], Iterable[tuple[int, float]]]


class Dispatcher:
    """A radio node that is wired to the backhaul, and in touch with its drivers by voice."""

    def __init__(
        self, world: Evacuation, streets: Streets, places: Places, node: int, rules: keys.Dispatcher
    ) -> None:
        self.world, self.streets, self.node = world, streets, node
        self.damage = TrueRoads(world.damage, streets.pieces)
        self._refuges = np.array([refuge.junction for refuge in places.refuges])
        self.knows_all = rules.knows == "all"
        self._sees_damage = self.knows_all or world.radio.parameters.mode == "ideal"
        self.on_news: list[Callable[[], None]] = []
        self.needs: list[Callable[[], Need]] = []
        roads = streets.roadmap.roads
        # By road: the time of the latest shock before it was first believed blocked.
        self.blocked_since = np.full(roads, np.nan)
        self._lost = np.zeros(roads, np.bool_)
        self._last_shock = 0.0
        # A report is of a whole road of the town. Where the driving map cuts one, drivers say more.
        self._is_piece = (streets.pieces["start"] > 0) | (streets.pieces["next"] >= 0)
        self._seen_open_at = np.full(roads, -np.inf)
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
        world, damage = self.world, self.damage
        if self._sees_damage:
            blocked = sure = damage.blocked.copy()
            lost = damage.permanent.copy()
        else:
            lost = self._lost.copy()
            blocked, sure = self._believed(DOUBTFULLY) | lost, self._believed(SURELY) | lost
        self.blocked_since[~blocked] = np.nan
        self.blocked_since[blocked & np.isnan(self.blocked_since)] = self._last_shock
        return BelievedRoads(self.streets, world.clock.now, blocked, sure, lost)

    def people(self) -> Positions:
        """By evacuee, where it thinks they are: at the refuge that took them in, else at home."""
        world = self.world
        places, homes = world.walks.places()[0], world.setup.people.homes.positions
        known = (world.refuges.refuge_of >= 0) | self.knows_all
        return Positions._make(
            np.where(known, places[column], homes[column]) for column in range(3)
        )

    def missing_people(self) -> tuple[Floats, Floats]:
        """Those not at a refuge: by the junction that they can reach, else by their road."""
        world, roadmap = self.world, self.streets.roadmap
        blockages = world.damage.blockages if self._sees_damage else self._placed_blockages()
        ends, road = ways_out(
            self.streets.pieces, blockages, self.people().take(world.refuges.refuge_of < 0)
        )
        free = ends[:, 0] >= 0
        at_junctions = np.bincount(ends[free, 0], minlength=roadmap.junctions)
        return at_junctions.astype(float), np.bincount(road[~free], minlength=roadmap.roads).astype(
            float
        )

    def refuges_with_room(self) -> Ints:
        refuges = self.world.refuges
        return self._refuges[[refuges.number[at] for at in refuges.with_room(self.world.clock.now)]]

    def occupants(self) -> list[int]:
        """By refuge, in their order."""
        return list(self.world.refuges.occupants.values())

    def sighting(self, witness: int, road: int) -> None:
        """A driver looks along a road, and tells the dispatcher and the vehicle's radio."""
        world, knowledge, whole = self.world, self.world.knowledge, self.streets.pieces["road"]
        ((subject, stamp, extent),) = world.damage.true_reports(
            whole[road : road + 1], 0.0
        ).tolist()
        # Reports are timed to the millisecond, and this must outdo any other of the same one.
        known, _ = knowledge.newest(self.node, subject)
        time = max(world.clock.now, time_of(known) + 0.001 if known >= 0 else 0.0)
        self._note(np.flatnonzero(whole == subject), time)
        for node in (witness, self.node):
            knowledge.report(node, subject, state_of(stamp), time, witness, extent)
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

    def _note(self, roads: Indices, time: float) -> None:
        self._lost[roads] = self.damage.permanent[roads]
        self._seen_open_at[roads] = np.where(self.damage.blocked[roads], -np.inf, time)

    def _believed(self, firmly: int) -> Mask:
        knowledge, pieces, length = (
            self.world.knowledge,
            self.streets.pieces,
            self.world.town.roadmap.length,
        )
        known, believed = (
            knowledge.blocked_roads(self.node, firmly),
            np.zeros(len(pieces), np.bool_),
        )
        believed[known[:, 0]] = True
        for road, extent in known[self._is_piece[known[:, 0]]].tolist():
            reported_at = time_of(knowledge.newest(self.node, road)[0])
            for piece in np.flatnonzero(pieces["road"] == road).tolist():
                may_hold = overlaps(
                    extent, pieces["start"][piece], pieces["end"][piece], length[road]
                )
                believed[piece] = may_hold and self._seen_open_at[piece] < reported_at - 0.0005
        return believed

    def _placed_blockages(self) -> Blockages:
        """Those whose place the reports give."""
        roadmap, known = self.world.town.roadmap, self.world.knowledge.blocked_roads(self.node)
        places = [
            (road, share) for road, extent in known.tolist() for share in blocked_shares(extent)
        ]
        road, share = np.array(places).reshape(-1, 2).T
        roads = road.astype(np.int32)
        offset = share * roadmap.length[roads]
        return new_blockages(roadmap.graph.length, [(Stretches(roads, offset, offset), 0.0, False)])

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
        world = self.world
        yield world.clock.timeout(time)
        self._note(np.arange(self.streets.roadmap.roads), time)
        roads = np.union1d(
            np.flatnonzero(world.damage.blocked), world.knowledge.blocked_roads(self.node)[:, 0]
        )
        world.radio.deliver(np.array([self.node], np.int64), world.damage.true_reports(roads, time))
        world.radio.schedule_scan()
        self._spread()

    def _on_damage(self, blockages: Indices, present: bool) -> None:
        if present:
            if not self.world.damage.rows["permanent"][blockages].all():  # not just a closure
                self._last_shock = self.world.clock.now
            if self._sees_damage:
                self._spread()

    def _spread(self) -> None:
        self.believed_roads()  # dates the blockages that are new to it
        for listener in self.on_news:
            listener()
