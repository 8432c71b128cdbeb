"""One run's evacuation: the people, their phones, the radio and the damage, on one clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
import simpy
from numpy.typing import NDArray

from sim.core.arrays import Ints
from sim.core.clock import Clock, snap
from sim.dtn.reports import BLOCKED, OPEN, stamp_of
from sim.evacuation.damage import Damage
from sim.evacuation.draws import Disaster, People, Randomness
from sim.evacuation.evacuee import Evacuee
from sim.evacuation.movement.crowds import CrowdedWalks
from sim.evacuation.movement.tracks import TrackStore
from sim.evacuation.movement.walking import Street, Walks
from sim.evacuation.phone.fixes import Gps
from sim.evacuation.phone.inference import new_phone_states
from sim.evacuation.phone.knowledge import Knowledge
from sim.evacuation.phone.matching import LEAST_SIGMA_M, MatcherInputs
from sim.evacuation.phone.phone import App, Phone
from sim.evacuation.radio.pooled import Pooling
from sim.evacuation.radio.radio import Radio
from sim.evacuation.refuges import Refuges
from sim.evacuation.town import Town
from sim.routing.selectors import SELECTORS, Memo
from sim.scenario import Scenario
from sim.scenario.sections.network import Outage

LATEST_S = 1e8  # about three years: a report's stamp cannot hold much more


@dataclass(frozen=True)
class Setup:
    """Everything that decides a run."""

    scenario: Scenario
    town: Town
    disaster: Disaster
    people: People
    randomness: Randomness
    memo: Memo | None = None


class Evacuation:
    """Build it, add any other processes to `clock`, then `run`.

    `spare_nodes` more radio nodes, from `first_spare_node` on, are left off the air for the caller.
    """

    def __init__(
        self, setup: Setup, *, spare_nodes: int = 0, radio: Callable[..., Radio] = Pooling
    ) -> None:
        scenario, town, people = setup.scenario, setup.town, setup.people
        self.setup, self.planner = setup, town.planner
        self.count = len(people.starts)
        self.first_spare_node = self.count + len(town.access_points)
        nodes = self.first_spare_node + spare_nodes
        self.direct = scenario.guidance.inference == "direct"
        self.ideal = scenario.network.mode == "ideal"

        self.clock = Clock()
        self.damage = Damage(self.clock, setup.disaster.blocked, setup.disaster.shocks)
        self.refuges = Refuges(town.refuges, town.capacity)
        self.knowledge = Knowledge(town.roadmap, nodes, scenario.guidance.witnesses)
        self.walks = self._new_walks(nodes)
        self.app = self._new_app()
        radio = radio if scenario.network.mode in ("mobile", "infra+mobile") else Radio
        self.radio = radio(self.app, scenario.network, self.walks, town.bounds, people.has_app)

        self.encounters: list[tuple[int, int, float]] = []  # evacuee, road, time
        self.arrival = np.full(self.count, math.nan)
        self.refuge = np.full(self.count, -1, np.int32)  # the junction arrived at
        self.listeners: dict[int, Callable[[], None]] = {}  # by spare node: called upon news
        self.on_stuck: list[Callable[[Evacuee], None]] = []  # called when somebody has to wait
        self._speeds = people.speed.tolist()
        traits = zip(
            people.has_app.tolist(), people.complies.tolist(), people.assigned.tolist(), strict=True
        )
        self.evacuees = [
            Evacuee(self, node, has_app=has_app, complies=complies, assigned=assigned)
            for node, (has_app, complies, assigned) in enumerate(traits)
        ]
        self.phones = [evacuee.phone for evacuee in self.evacuees]
        self.gps: Gps | None = None
        if not self.direct or self.app.selector.heeds_crowds:
            self.gps = Gps(self.app, scenario.guidance, self.walks, self.phones, setup.randomness)

        self.radio.wake = self._wake
        self.damage.watchers.append(self._on_damage)
        if scenario.network.mode == "infra+mobile":
            self._install_access_points()
        if self.ideal:
            self._announce(self.damage.history[0][1], BLOCKED)
        for evacuee, delay in zip(self.evacuees, people.start_delay.tolist(), strict=True):
            self.clock.process(evacuee.evacuate(snap(delay)))

    def run(self) -> None:
        """Go on until `duration`. Time in which nothing happens costs nothing."""
        self.clock.run_to(min(self.setup.scenario.duration, LATEST_S))

    def listen(self, node: int, listener: Callable[[], None]) -> None:
        """Call a function whenever a spare node hears that a road is blocked or open."""
        self.listeners[node] = listener
        self.radio.subscribers.listens[node] = True

    # What evacuees do to the world.

    def set_off(self, node: int) -> None:
        if self.phones[node]:
            self.radio.moves(node, self._speeds[node])
            if self.gps and (self.evacuees[node].complies or not self.direct):
                self.gps.switch_on(node)

    def stand_still(self, node: int) -> None:
        self.walks.step_aside(node)
        self.radio.moves(node, 0.0)
        if self.gps:
            self.gps.switch_off(node)

    def arrive(self, evacuee: Evacuee, junction: int) -> None:
        self.arrival[evacuee.node], self.refuge[evacuee.node] = self.clock.now, junction
        self.stand_still(evacuee.node)
        if evacuee.phone:
            evacuee.phone.finish()
            self.radio.arrived(evacuee.node, junction)

    def turn_away(self, evacuee: Evacuee, junction: int) -> None:
        """A refuge is full. It says so in words, so the phone has nothing to infer."""
        subject = self.knowledge.refuge_subject(junction)
        if evacuee.phone:
            self.knowledge.report(evacuee.node, subject, BLOCKED, self.clock.now)
            self.replan(evacuee.phone)
        if self.ideal:
            self._announce(np.array([subject], np.int32), BLOCKED)

    def replan(self, phone: Phone) -> None:
        """Have a phone replan, telling it first where it is if inference is direct."""
        if self.direct:
            self.app.routes.tracks.rows["entered"][phone.node] = self.walks.entered(phone.node)
        phone.replan()

    # Wiring.

    def _new_walks(self, nodes: int) -> Walks:
        town, crowded = self.setup.town, self.setup.scenario.congestion
        street = Street(town.roadmap.graph, self.damage.blocked, town.is_refuge, crowded)
        walks = (
            CrowdedWalks(self.clock, town.roadmap, street, nodes, self._halt)
            if crowded
            else Walks(self.clock, town.roadmap, street, nodes)
        )
        walks.place(slice(self.count), self.setup.people.starts)
        walks.tracks.rows["speed"][: self.count] = self.setup.people.speed
        fixed = walks.tracks.motions[self.count : self.first_spare_node]
        fixed["x"], fixed["y"] = town.access_points.T
        return walks

    def _new_app(self) -> App:
        setup, guidance = self.setup, self.setup.scenario.guidance
        roadmap = setup.town.roadmap
        routes, phones = TrackStore(self.count), new_phone_states(self.count)
        routes.tracks.rows["origin"] = setup.people.starts
        phones.states["pace"], phones.states["direct_inference"] = setup.people.speed, self.direct
        phones.states["no_blame_before_m"] = -1.0
        matcher = MatcherInputs(
            roadmap.graph,
            roadmap.shapes,
            self.planner.p,
            max(guidance.gps_noise, LEAST_SIGMA_M),
            setup.scenario.congestion,
            np.zeros(roadmap.junctions + 1, np.int64),
        )
        selector = SELECTORS[guidance.selector](self.planner, guidance, setup.memo)
        return App(
            self.clock,
            matcher,
            self.refuges.junctions,
            selector,
            guidance.crowd_memory,
            self.knowledge,
            routes,
            phones,
        )

    def _install_access_points(self) -> None:
        network, randomness = self.setup.scenario.network, self.setup.randomness
        stations = self.radio.stations[self.count : self.first_spare_node]
        stations["on_air"] = True
        stations["backhaul"] = _share_of(len(stations), network.backhaul, randomness, "backhaul")

        def fail(outage: Outage) -> Generator[simpy.Event]:
            failing = _share_of(len(stations), outage.share, randomness, "outage")
            yield self.clock.timeout(snap(outage.time))
            stations["on_air"][failing] = stations["backhaul"][failing] = False
            self.radio.schedule_scan()

        if network.outage:
            self.clock.process(fail(network.outage))

    def _wake(self, node: int) -> None:
        if node >= self.count:
            self.listeners[node]()
        elif phone := self.phones[node]:
            phone.replan()

    def _halt(self, node: int, time: float) -> None:
        self.evacuees[node].halt.set(time)

    def _announce(self, subjects: Ints, state: int) -> None:
        """The ideal mode: everybody with a radio is told at once."""
        roads = subjects[subjects < len(self.damage.blocked)]
        if state == BLOCKED:
            first = self.knowledge.first_reported
            first[roads] = np.minimum(first[roads], self.clock.now)
        table = np.empty((len(subjects), 2), np.int64)
        table[:, 0], table[:, 1] = np.sort(subjects), stamp_of(self.clock.now, state)
        self.radio.deliver(np.arange(len(self.radio.stations), dtype=np.int64), table)

    def _on_damage(self, roads: Ints, blocked: bool) -> None:
        for node, time in self.walks.review(self.count):
            self._halt(node, time)
        if self.ideal:
            self._announce(roads, BLOCKED if blocked else OPEN)
        if not blocked:
            roadmap = self.setup.town.roadmap
            for road in roads.tolist():
                ends = int(roadmap.u[road]), int(roadmap.v[road])
                for evacuee in self.evacuees:
                    if evacuee.stuck_at in ends:
                        evacuee.see_repair(road)


def _share_of(count: int, share: float, randomness: Randomness, purpose: str) -> NDArray[np.bool_]:
    """A random share of some things, to the nearest one. A greater share includes a lesser."""
    if share in (0, 1):
        return np.full(count, bool(share))
    ranks = randomness(purpose, 0).random(count).argsort().argsort()
    return ranks < round(share * count)
