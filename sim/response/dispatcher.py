"""What the dispatcher knows, and how it comes to know it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from dataclasses import replace

import numpy as np
import simpy

from sim.core.arrays import Indices, Ints, Longs, Mask
from sim.core.clock import PEOPLE, Alarm, snap
from sim.dtn.extents import blocked_shares, joined, overlaps
from sim.dtn.reports import BLOCKED, DOUBTFULLY, SURELY, state_of, time_of
from sim.evacuation.blockages import Blockages, new_blockages, ways_out
from sim.evacuation.world import Evacuation
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.fewest_repairs import Need
from sim.response.driving.streets import Streets
from sim.response.driving.true_roads import TrueRoads
from sim.response.exchange import compare_with_phone, is_same
from sim.response.people import Waiting
from sim.response.places import Places
from sim.roads.positions import Positions, Stretches
from sim.scenario.sections import response as keys


class Dispatcher:
    """A radio node that is wired to the backhaul, and in touch with its drivers by voice."""

    def __init__(
        self, world: Evacuation, streets: Streets, places: Places, node: int, rules: keys.Dispatcher
    ) -> None:
        self.world, self.streets, self.node = world, streets, node
        self.damage = TrueRoads(world.damage, streets.pieces)
        self.waiting = Waiting(world)
        self._refuges = places.refuges
        self.knows_all = rules.knows == "all"
        self._sees_damage = self.knows_all or world.radio.parameters.mode == "ideal"
        self.on_news: list[Callable[[], None]] = []
        self.on_new_need: list[Callable[[], None]] = []
        self.needs: list[Need] = []
        # By road: the time of the latest shock before it was first believed blocked.
        self.blocked_since = np.full(streets.roads, np.nan)
        self._lost = np.zeros(len(streets.pieces), np.bool_)
        self._last_shock = 0.0
        # A report is of a whole road of the town. Where the driving map cuts one, drivers say more.
        self._is_cut = streets.last_piece != np.arange(streets.roads)
        self._seen_open_at = np.full(len(streets.pieces), -np.inf)
        self._beliefs: BelievedRoads | None = None  # None when they are out of date
        self._reports = world.knowledge.table(node)  # those that the beliefs rest on
        # By evacuee: their home, or where a driver last found them waiting.
        self._last_known = Positions._make(map(np.array, world.setup.people.homes.positions))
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
        now, damage = self.world.clock.now, self.damage
        reports = self.world.knowledge.table(self.node)
        if self._beliefs is not None and is_same(reports, self._reports):
            if self._beliefs.time != now:
                self._beliefs = replace(self._beliefs, time=now)
            return self._beliefs
        if self._sees_damage:
            blocked = sure = damage.blocked.copy()
            lost = damage.permanent.copy()
        else:
            lost = self._lost.copy()
            blocked, sure = self._believed(DOUBTFULLY) | lost, self._believed(SURELY) | lost
        self._beliefs = BelievedRoads(self.streets, now, blocked, sure, lost)
        self._reports = reports
        roads = self.streets.any_piece(blocked)
        self.blocked_since[~roads] = np.nan
        self.blocked_since[roads & np.isnan(self.blocked_since)] = self._last_shock
        return self._beliefs

    def people(self) -> Positions:
        """By evacuee, where it thinks they are: at their refuge, where last found, or at home."""
        places = self.world.walks.places()[0]
        known = (self.world.refuges.refuge_of >= 0) | self.knows_all
        return Positions._make(
            np.where(known, places[column], self._last_known[column]) for column in range(3)
        )

    def missing_people(self) -> tuple[Ints, Ints]:
        """Those not at a refuge, on the map of the town that is cut at its refuges alone.

        Returns a junction for each who can reach one, and the piece that each other is shut in on.
        """
        world = self.world
        places = world.walks.places()[0] if self.knows_all else self._last_known
        places = places.take(world.refuges.refuge_of < 0)
        blockages = world.damage.blockages
        if not self._sees_damage and len(roads := places.road[places.road >= 0]):
            blockages = self._placed_blockages(roads)
        ends, piece = ways_out(world.town.pieces, blockages, places)
        return ends[ends[:, 0] >= 0, 0], piece[ends[:, 0] < 0]

    def open_entrances(self) -> list[int]:
        """Those of the refuges that have room."""
        refuges = self.world.refuges
        numbers = [refuges.number[at] for at in refuges.with_room(self.world.clock.now)]
        return [entrance for number in numbers for entrance in self._refuges[number].entrances]

    def occupants(self) -> list[int]:
        """By refuge, in their order."""
        return list(self.world.refuges.occupants.values())

    def sighting(self, witness: int, road: int) -> None:
        """A driver looks along a road, and tells the dispatcher and the vehicle's radio.

        Anybody who waits within sight of a blockage on it is found too.
        """
        world, sight = self.world, self.world.walks.street.sight
        ((_, stamp, extent),) = world.damage.true_reports(np.array([road]), 0.0).tolist()
        time = self._newer_than_any(road)
        self._note(self.streets.pieces_of(road), time)
        for node in (witness, self.node):
            world.knowledge.report(node, road, state_of(stamp), time, witness, extent)
        for row in world.damage.rows[world.damage.on_road(road)]:
            for _, evacuee in self.waiting.between(road, row["start"] - sight, row["end"] + sight):
                self._talk_to(evacuee)
        self._spread()

    def meet(self, evacuees: Iterable[int]) -> None:
        """A driver talks to people, and to the dispatcher."""
        if sum(map(self._talk_to, evacuees)):
            self._spread()

    def need_changed(self) -> None:
        for listener in self.on_new_need:
            listener()

    def next_seed(self) -> int:
        return int(self._seeds.integers(2**31))

    def _talk_to(self, node: int) -> bool:
        """They say which blockages they saw, and hear which are gone. True if any of it is news."""
        world, knowledge, evacuee = self.world, self.world.knowledge, self.world.evacuees[node]
        gone: dict[int, list[int]] = {}
        is_news = False
        for blockage, (road, extent, time) in evacuee.seen.items():
            stamp, known = knowledge.newest(self.node, road)
            if knowledge.seen_open_since(self.node, road, time):
                gone.setdefault(road, []).append(blockage)
            elif stamp < 0 or state_of(stamp) != BLOCKED or joined(extent, known) != known:
                # It knows of every repair, so what was seen and not repaired is still there.
                knowledge.report_seen(self.node, road, extent, self._newer_than_any(road))
                is_news = True
        if evacuee.phone:
            is_news |= compare_with_phone(world, self.node, node)
        if node in self.waiting:
            last, found = self._last_known, self.waiting.positions
            is_news |= last.take(node) != found.take(node)
            last.junction[node], last.road[node], last.offset[node] = found.take(node)
            for road, blockages in gone.items():
                evacuee.see_repair(road, blockages)
        return bool(is_news)

    def _newer_than_any(self, road: int) -> float:
        """Reports are timed to the millisecond, and a driver's must outdo any other of the same."""
        known, _ = self.world.knowledge.newest(self.node, road)
        return max(self.world.clock.now, time_of(known) + 0.001 if known >= 0 else 0.0)

    def _note(self, pieces: list[int] | Indices, time: float) -> None:
        self._lost[pieces] = self.damage.permanent[pieces]
        self._seen_open_at[pieces] = np.where(self.damage.blocked[pieces], -np.inf, time)
        self._beliefs = None

    def _believed(self, firmly: int) -> Mask:
        knowledge, streets, pieces = self.world.knowledge, self.streets, self.streets.pieces
        known = knowledge.blocked_roads(self.node, firmly)
        believed = np.zeros(len(pieces), np.bool_)
        believed[known[:, 0]] = True
        for road, extent in known[self._is_cut[known[:, 0]]].tolist():
            reported_at = time_of(knowledge.newest(self.node, road)[0])
            for piece in streets.pieces_of(road):
                start, end = pieces["start"][piece], pieces["end"][piece]
                may_hold = overlaps(extent, start, end, streets.length[road])
                believed[piece] = may_hold and self._seen_open_at[piece] < reported_at - 0.0005
        return believed

    def _placed_blockages(self, on: Longs | Ints) -> Blockages:
        """Those on some roads whose place the reports give."""
        roadmap, known = self.world.town.roadmap, self.world.knowledge.blocked_roads(self.node)
        places = [
            (road, share)
            for road, extent in known[np.isin(known[:, 0], on)].tolist()
            for share in blocked_shares(extent)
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
        if self._sees_damage:
            self._beliefs = None
        if present:
            if not self.world.damage.rows["permanent"][blockages].all():  # not just a closure
                self._last_shock = self.world.clock.now
            if self._sees_damage:
                self._spread()

    def _spread(self) -> None:
        self.believed_roads()  # dates the blockages that are new to it
        for listener in self.on_news:
            listener()
