"""One run's evacuation: the people, their phones, the radio and the damage, on one clock."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sim.core.arrays import Ints
from sim.core.clock import Clock, snap
from sim.dtn.reports import BLOCKED, OPEN
from sim.evacuation.damage import Damage
from sim.evacuation.evacuee import Evacuee, Surroundings
from sim.evacuation.events import Events
from sim.evacuation.movement.crowds import CrowdedWalks
from sim.evacuation.movement.tracks import TrackStore
from sim.evacuation.movement.walking import Street, Walks
from sim.evacuation.phone.fixes import Gps
from sim.evacuation.phone.inference import new_phone_states
from sim.evacuation.phone.knowledge import Knowledge
from sim.evacuation.phone.matching import LEAST_SIGMA_M, MatcherInputs
from sim.evacuation.phone.phone import App, Phone
from sim.evacuation.radio.access_points import install_access_points
from sim.evacuation.radio.pooled import Pooling
from sim.evacuation.radio.radio import IdealRadio, Radio
from sim.evacuation.radio.routed import Routed
from sim.evacuation.refuges import Refuges
from sim.evacuation.setup import Setup
from sim.routing.selectors import SELECTORS

LATEST_S = 1e8  # about three years: a report's stamp cannot hold much more


class Evacuation:
    """Build it, subscribe to its `events` and add any other processes to `clock`, then `run`.

    Radio nodes are numbered: evacuees, access points, then `spare_nodes` more from
    `first_spare_node` on, which are left off the air for the caller.
    """

    def __init__(self, setup: Setup, *, spare_nodes: int = 0) -> None:
        parameters, town, people = setup.parameters, setup.town, setup.people
        self.setup, self.planner = setup, town.planner
        self.count = len(people.starts)
        self.first_spare_node = self.count + len(town.access_points)
        nodes = self.first_spare_node + spare_nodes

        self.clock, self.events = Clock(), Events()
        self.damage = Damage(self.clock, setup.disaster)
        self.refuges = Refuges(town.refuges, town.capacity, self.count)
        self.knowledge = Knowledge(
            self.clock, self.events, town.roadmap, nodes, parameters.phones.witnesses
        )
        self.walks = self._new_walks(nodes)
        self.app = self._new_app()
        self.radio = self._new_radio()
        self.phones: list[Phone | None] = []
        self.gps: Gps | None = None
        if not self.app.direct_inference or self.app.selector.heeds_crowds:
            gps = parameters.phones.gps
            self.gps = Gps(self.app, gps, self.walks, self.phones, setup.randomness)
        self.evacuees = self._new_evacuees()
        self.phones += [evacuee.phone for evacuee in self.evacuees]
        self._listeners: dict[int, Callable[[], None]] = {}  # by spare node

        self.radio.wake = self._wake
        self.damage.watchers.append(self._on_damage)
        if parameters.radio.mode == "infra+mobile":
            access_points = slice(self.count, self.first_spare_node)
            install_access_points(self.radio, access_points, setup.randomness)
        self.radio.announce(self.damage.history[0][1], BLOCKED)
        for evacuee, delay in zip(self.evacuees, people.start_delay.tolist(), strict=True):
            self.clock.process(evacuee.evacuate(snap(delay)))

    def run(self) -> None:
        """Go on until `duration`. Time in which nothing happens costs nothing."""
        self.clock.run_to(min(self.setup.parameters.duration, LATEST_S))

    def encounters(self) -> list[tuple[int, int, float]]:
        """Each one so far, as evacuee, road and time."""
        return [(one.node, road, time) for one in self.evacuees for road, time in one.encounters]

    def listen(self, node: int, listener: Callable[[], None]) -> None:
        """Call a function whenever a spare node hears that a road is blocked or open."""
        self._listeners[node] = listener
        self.radio.subscribers.listens[node] = True

    def _new_walks(self, nodes: int) -> Walks:
        town, crowded = self.setup.town, self.setup.parameters.congestion
        street = Street(town.roadmap.graph, self.damage.blocked, town.is_refuge, crowded)
        fixed = len(town.access_points)
        walks = (
            CrowdedWalks(self.clock, town.roadmap, street, nodes, fixed, self._halt)
            if crowded
            else Walks(self.clock, town.roadmap, street, nodes, fixed)
        )
        walks.place(slice(self.count), self.setup.people.starts)
        walks.tracks.rows["speed"][: self.count] = self.setup.people.speed
        motions = walks.tracks.motions[self.count : self.first_spare_node]
        motions["x"], motions["y"] = town.access_points.T
        return walks

    def _new_app(self) -> App:
        setup, parameters = self.setup, self.setup.parameters.phones
        roadmap = setup.town.roadmap
        routes, phones = TrackStore(self.count), new_phone_states(self.count)
        routes.tracks.rows["origin"] = setup.people.starts
        phones.states["pace"] = setup.people.speed
        phones.states["direct_inference"] = parameters.direct_inference
        phones.states["no_blame_before_m"] = -1.0
        matcher = MatcherInputs(
            roadmap.graph,
            roadmap.shapes,
            self.planner.p,
            max(parameters.gps.noise, LEAST_SIGMA_M),
            setup.parameters.congestion,
            np.zeros(roadmap.junctions + 1, np.int64),
        )
        return App(
            self.clock,
            self.events,
            matcher,
            self.refuges.junctions,
            SELECTORS[parameters.selector](self.planner, parameters.selector_options, setup.memo),
            parameters.crowd_memory,
            parameters.direct_inference,
            self.knowledge,
            routes,
            phones,
        )

    def _new_radio(self) -> Radio:
        setup, parameters = self.setup, self.setup.parameters.radio
        parts = self.app, parameters, self.walks, setup.town.bounds, setup.people.has_app
        if not parameters.has_links:
            return IdealRadio(*parts) if parameters.mode == "ideal" else Radio(*parts)
        if parameters.messages is None:
            return Pooling(*parts)
        return Routed(*parts, seed=int(setup.randomness("router", 0).integers(2**63)))

    def _new_evacuees(self) -> list[Evacuee]:
        people = self.setup.people
        around = Surroundings(
            self.clock,
            self.events,
            self.damage,
            self.refuges,
            self.planner,
            self.walks,
            self.app,
            self.gps,
            self.radio,
        )
        columns = people.speed, people.assigned, people.has_app, people.complies
        return [
            Evacuee(around, node, speed, assigned, has_app=has_app, complies=complies)
            for node, (speed, assigned, has_app, complies) in enumerate(
                zip(*(column.tolist() for column in columns), strict=True)
            )
        ]

    def _wake(self, node: int) -> None:
        if node >= self.count:
            self._listeners[node]()
        elif phone := self.phones[node]:
            phone.replan()

    def _halt(self, node: int, time: float) -> None:
        self.evacuees[node].halt.set(time)

    def _on_damage(self, roads: Ints, blocked: bool) -> None:
        for node, time in self.walks.review(self.count):
            self._halt(node, time)
        self.radio.announce(roads, BLOCKED if blocked else OPEN)
        if not blocked:
            roadmap = self.setup.town.roadmap
            for road in roads.tolist():
                ends = int(roadmap.u[road]), int(roadmap.v[road])
                for evacuee in self.evacuees:
                    if evacuee.stuck_at in ends:
                        evacuee.see_repair(road)
