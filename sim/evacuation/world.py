"""One run's evacuation: the people, their phones, the radio and the damage, on one clock."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sim.core.arrays import Indices, Mask
from sim.core.clock import Clock, snap
from sim.evacuation.damage import Damage
from sim.evacuation.evacuee import Evacuee, Surroundings
from sim.evacuation.events import Events
from sim.evacuation.flooding import Flooding
from sim.evacuation.movement.crowds import CrowdedWalks
from sim.evacuation.movement.densities import relation
from sim.evacuation.movement.tracks import TrackStore
from sim.evacuation.movement.walking import LEAST_SIGHT_M, Street
from sim.evacuation.movement.walks import Walks
from sim.evacuation.phone.batteries import Batteries
from sim.evacuation.phone.forecast import Forecast
from sim.evacuation.phone.knowledge import Knowledge
from sim.evacuation.phone.matching import LEAST_SIGMA_M, MatcherInputs
from sim.evacuation.phone.phone import App, Phone
from sim.evacuation.phone.sensors import Sensors
from sim.evacuation.phone.state import new_phone_states
from sim.evacuation.radio.access_points import install_access_points
from sim.evacuation.radio.pooled import Pooling
from sim.evacuation.radio.radio import IdealRadio, Radio
from sim.evacuation.radio.routed import Routed
from sim.evacuation.radio.shaded import shade
from sim.evacuation.refuges import Refuges
from sim.evacuation.setup import Setup
from sim.routing.selectors import SELECTORS, Selector
from sim.routing.selectors.own import OwnSelector

LATEST_S = 1e8  # about three years: a report's stamp cannot hold much more


class Evacuation:
    """Build it, subscribe to its `events` and add any other processes to `clock`, then `run`.

    Radio nodes are numbered: evacuees, access points, then `spare_nodes` more from
    `first_spare_node` on, which are left off the air for the caller.
    """

    def __init__(self, setup: Setup, *, spare_nodes: int = 0) -> None:
        parameters, town, people = setup.parameters, setup.town, setup.people
        self.setup, self.town, self.count = setup, town, people.count
        self.first_spare_node = self.count + len(town.access_points)
        nodes = self.first_spare_node + spare_nodes

        self.clock, self.events = Clock(), Events()
        self.damage = Damage(self.clock, setup.disaster)
        self.refuges = Refuges(
            town.refuges, town.capacity, setup.disaster.refuge_closes, self.count
        )
        self.knowledge = Knowledge(
            self.clock, self.events, town.roadmap.roads, nodes, parameters.phones.witnesses
        )
        self.walks = self._new_walks(spare_nodes)
        self.app = self._new_app()
        self.radio = self._new_radio()
        self.phones: list[Phone | None] = []
        gps = parameters.phones.gps
        self.sensors = Sensors(self.app, gps, self.walks, self.phones, setup.randomness)
        self.evacuees = self._new_evacuees()
        self.phones += [evacuee.phone for evacuee in self.evacuees]
        self.caught_at = np.full(self.count, np.nan)  # by evacuee: when the water reached them
        self._listeners: dict[int, Callable[[], None]] = {}  # by spare node

        self.radio.wake = self._wake
        if water := setup.disaster.water:
            parts = town.refuge_numbers, self.refuges, self.walks, self.evacuees, self.caught_at
            flooding = Flooding(water, *parts)
            self.damage.watchers.append(lambda blockages, present: flooding.catch())
            self.clock.timeout(0).callbacks.append(lambda _: flooding.catch())
        self.damage.watchers.append(self._on_damage)
        if parameters.radio.mode == "infra+mobile":
            access_points = slice(self.count, self.first_spare_node)
            install_access_points(self.radio, access_points, setup.randomness)
        self._announce(np.flatnonzero(self.damage.blocked))
        self.batteries = self._new_batteries()
        self._start_evacuees()

    def run(self) -> None:
        """Go on until `duration`. Time in which nothing happens costs nothing."""
        self.clock.run_to(min(self.setup.parameters.duration, LATEST_S))

    def encounters(self) -> list[tuple[int, int, float]]:
        """Each one so far, as evacuee, road and time."""
        return [(one.node, road, time) for one in self.evacuees for road, time in one.encounters]

    def has_way(self, refuges: Sequence[int]) -> Mask:
        """By evacuee: whether there truly is an open way to any of these refuges, known or not."""
        people, now = self.setup.people, self.clock.now
        has_way = self.town.has_way(self.walks.places()[0], refuges, self.damage.blockages)
        before_road = now < people.start_delay + people.homes.to_road_m / people.speed
        has_way |= before_road & np.isin(people.steps_into, refuges)
        return has_way & (people.shut_in_at > now) & np.isnan(self.caught_at)

    def listen(self, node: int, listener: Callable[[], None]) -> None:
        """Call a function whenever a spare node hears that a road is blocked or open."""
        self._listeners[node] = listener
        self.radio.subscribers.listens[node] = True

    def _new_walks(self, spare: int) -> Walks:
        town, parameters = self.town, self.setup.parameters
        sight = max(parameters.sight, LEAST_SIGHT_M)
        street = Street(
            town.roadmap.graph, town.pieces, self.damage.blockages, town.is_refuge, sight
        )
        parts = self.clock, street, self.setup.people, town.access_points, spare
        if parameters.congestion:
            return CrowdedWalks(*parts, town.cells, relation(parameters.crowds), self._halt)
        return Walks(*parts)

    def _new_app(self) -> App:
        setup, town, parameters = self.setup, self.town, self.setup.parameters.phones
        roadmap, routes = town.roadmap, TrackStore(self.count)
        routes.give_first_legs(self.count)
        noise = 0.0 if parameters.direct_inference else parameters.gps.noise
        marks = np.zeros(roadmap.junctions + 1, np.int64)
        water, margin = setup.disaster.water, parameters.forecast_margin
        return App(
            self.clock,
            self.events,
            MatcherInputs(roadmap.graph, roadmap.shapes, town.p, max(noise, LEAST_SIGMA_M), marks),
            town.road_grid,
            town.pieces,
            town.entrances,
            self._new_selector(),
            parameters.crowd_memory,
            parameters.direct_inference,
            noise,
            self.knowledge,
            routes,
            new_phone_states(setup.people.speed, direct_inference=parameters.direct_inference),
            Forecast(town, water, margin) if water and margin is not None else None,
        )

    def _new_selector(self) -> Selector:
        setup, clock, parameters = self.setup, self.clock, self.setup.parameters.phones
        parts = setup.town.planner, parameters.selector_options
        if isinstance(parameters.selector, str):
            return SELECTORS[parameters.selector](*parts, setup.memo)
        return OwnSelector(*parts, parameters.selector, lambda: clock.now, setup.randomness)

    def _new_radio(self) -> Radio:
        setup, parameters = self.setup, self.setup.parameters.radio
        parts = self.app, parameters, self.walks, setup.town.bounds, setup.people.has_app
        if not parameters.has_links:
            return IdealRadio(*parts) if parameters.mode == "ideal" else Radio(*parts)
        if parameters.messages is None:
            radio = Pooling(*parts)
            if setup.town.walls:
                shade(radio, setup.town.walls)
            return radio
        return Routed(
            *parts, setup.town.walls, seed=int(setup.randomness("router", 0).integers(2**63))
        )

    def _new_evacuees(self) -> list[Evacuee]:
        people = self.setup.people
        around = Surroundings(
            self.clock,
            self.events,
            self.damage,
            self.refuges,
            people.homes,
            self.town.planner,
            self.walks,
            self.app,
            self.sensors,
            self.radio,
        )
        columns = people.speed, people.assigned, people.has_app, people.complies
        return [
            Evacuee(around, node, speed, assigned, has_app=has_app, complies=complies)
            for node, (speed, assigned, has_app, complies) in enumerate(
                zip(*(column.tolist() for column in columns), strict=True)
            )
        ]

    def _new_batteries(self) -> Batteries | None:
        setup = self.setup
        if (battery := setup.parameters.radio.battery) is None:
            return None
        phones = setup.people.has_app, self.refuges.arrival, setup.randomness
        return Batteries(
            self.clock, battery, *phones, lambda node: self.evacuees[node].lose_phone()
        )

    def _start_evacuees(self) -> None:
        people = self.setup.people
        columns = people.start_delay, people.homes.to_road_m, people.shut_in_at, people.steps_into
        rows = zip(*(column.tolist() for column in (people.stays_in, *columns)), strict=True)
        for evacuee, (stays_in, delay, *start) in zip(self.evacuees, rows, strict=True):
            if stays_in >= 0 and self.refuges.admit(evacuee.node, stays_in, 0.0):
                self.clock.process(evacuee.stay(stays_in))
            else:
                self.clock.process(evacuee.evacuate(snap(delay), *start))

    def _wake(self, node: int) -> None:
        if node >= self.count:
            self._listeners[node]()
        elif phone := self.phones[node]:
            phone.replan()

    def _halt(self, node: int, time: float) -> None:
        self.evacuees[node].halt.set(time)

    def _announce(self, roads: Indices) -> None:
        if isinstance(self.radio, IdealRadio):
            now = self.clock.now
            self.radio.announce(self.damage.true_reports(roads, now))
            self.radio.announce_refuges(
                [at for at, time in self.refuges.closes.items() if time == now]
            )

    def _on_damage(self, blockages: Indices, present: bool) -> None:
        roads = self.damage.rows["road"][blockages]
        for node, time in self.walks.review(roads):
            self._halt(node, time)
        self._announce(np.unique(roads))
        if not present:  # one crew has worked on one road
            road, cleared = int(roads[0]), blockages.tolist()
            places, roadmap = self.walks.places()[0], self.town.roadmap
            at_an_end = np.isin(places.junction, (roadmap.u[road], roadmap.v[road]))
            for node in np.flatnonzero(at_an_end | (places.road == road)).tolist():
                evacuee = self.evacuees[node]
                if evacuee.is_stuck and self._can_see(evacuee.node, road, blockages):
                    evacuee.see_repair(road, cleared)

    def _can_see(self, node: int, road: int, blockages: Indices) -> bool:
        roadmap, rows = self.town.roadmap, self.damage.rows[blockages]
        junction, arc, offset = self.walks.place_of(node)
        ends = (roadmap.u[road], 0.0), (roadmap.v[road], roadmap.length[road])
        offsets = (
            [at for end, at in ends if end == junction]
            if junction >= 0
            else [offset] * (arc >> 1 == road)
        )
        return any(
            abs(rows["start"] - at).min() <= self.walks.street.sight + 1e-6 for at in offsets
        )
