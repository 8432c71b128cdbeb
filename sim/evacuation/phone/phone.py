"""The phone. It has its map, its sensors' readings and its reports, and cannot see the street."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sim.core.arrays import Ints
from sim.core.clock import Clock
from sim.core.kernels import direct, expect
from sim.dtn.reports import CROWDED, DOUBTFULLY, SURELY, SUSPECTED, WALKED
from sim.evacuation.events import Events, Replan
from sim.evacuation.movement.planning import Pieces, Start
from sim.evacuation.movement.tracks import TrackStore
from sim.evacuation.phone import inference, replan_triggers, state
from sim.evacuation.phone.forecast import Forecast
from sim.evacuation.phone.knowledge import Knowledge
from sim.evacuation.phone.matching import MatcherInputs
from sim.evacuation.phone.nearest import RoadGrid
from sim.evacuation.refuges import Entrances
from sim.routing.planner import NO_ROADS, Route
from sim.routing.selectors import Crowding, Selector

Plan = tuple[Start, float, Route]  # where the route starts, after how many metres, and the route
Choose = Callable[[Start, float, tuple[int, ...], Ints], Route | None]

_plan_start, _set_route = direct(state.plan_start), direct(state.set_route)
_restart, _what_to_avoid = direct(state.restart), direct(state.what_to_avoid)
_locate, _interpret = direct(inference.locate), direct(inference.interpret)
_crowded_road = direct(replan_triggers.crowded_road)
_crowds_ahead, _delays = direct(replan_triggers.crowds_ahead), direct(replan_triggers.delays)

_AVOIDED_KEPT = 256


@dataclass(frozen=True)
class App:
    """What all phones have in common, and the arrays in which kernels keep their state."""

    clock: Clock
    events: Events
    matcher: MatcherInputs
    road_grid: RoadGrid
    pieces: Pieces
    entrances: Entrances
    selector: Selector
    crowd_memory: float
    direct_inference: bool
    noise: float  # of the position that a phone takes its owner to have
    knowledge: Knowledge
    routes: TrackStore
    phones: state.PhoneStates
    forecast: Forecast | None
    # What phones that know the same must avoid, by the number that `plan_start` gives.
    avoided: dict[int, tuple[Ints, bool]] = field(default_factory=dict)

    def expect_inference(self) -> None:
        maps = self.matcher, self.road_grid
        expect(_interpret, *maps, self.routes.tracks, self.phones, self.knowledge.table(0), 0, 0)


class Phone:
    __slots__ = ("app", "assigned", "blamed", "guiding", "located", "node", "selector", "show")

    def __init__(self, app: App, node: int, assigned: int, show: Callable[[], None]) -> None:
        self.app, self.node, self.assigned = app, node, assigned
        self.show = show  # tells the owner that there is a new route
        self.selector = app.selector.for_phone(node)
        self.guiding = self.located = False
        self.blamed: list[tuple[int, float]] = []  # roads that it found blocked by itself, and when

    @property
    def _state(self) -> Any:
        return self.app.phones.states[self.node]

    def start(self) -> None:
        """The owner asks for a route. It has none to give until it has had a fix."""
        self.guiding = self.app.phones.states["guiding"][self.node] = True

    def pause(self) -> None:
        """The owner stops."""
        self._state["waiting"] = True

    def resume(self) -> None:
        self._state["waiting"], self._state["fix_time"] = False, self.app.clock.now

    def finish(self) -> None:
        """The owner has arrived. The phone stays on the air."""
        self.guiding = self.app.phones.states["guiding"][self.node] = False

    def locate(self, x: float, y: float) -> None:
        """The first fix."""
        app, self.located = self.app, True
        _locate(
            app.matcher,
            app.road_grid,
            app.routes.tracks,
            app.phones,
            self.node,
            x,
            y,
            app.clock.now,
        )

    def place_at(self, junction: int, arc: int, offset: float) -> None:
        """Direct inference: the owner is at this junction, or else at this offset."""
        app, self.located = self.app, True
        leg = arc, offset, offset
        _restart(app.routes.tracks, app.phones, self.node, junction, leg, 0.0, app.clock.now)

    def infer(self) -> None:
        """A fix was not as expected: work out what the owner did, and why."""
        app, knowledge, node = self.app, self.app.knowledge, self.node
        strayed, (road, extent, when), walked = _interpret(
            app.matcher,
            app.road_grid,
            app.routes.tracks,
            app.phones,
            knowledge.table(node),
            knowledge.witnesses,
            node,
        )
        for open_road, entered_at in walked:
            knowledge.report(node, open_road, WALKED, entered_at)
        if road >= 0:
            self.blamed.append((road, when))
            knowledge.report(node, road, SUSPECTED, when, extent=extent)
        if strayed:
            self.replan()

    def learn(self, road: int, extent: int) -> None:
        """Direct inference: the owner has seen a blockage."""
        self.blamed.append((road, self.app.clock.now))
        self.app.knowledge.report_seen(self.node, road, extent, self.app.clock.now)

    def react_to_crowds(self) -> None:
        """Report slow going, and look for a quicker way if the route ahead is said to be slow."""
        app, knowledge, node = self.app, self.app.knowledge, self.node
        own = app.matcher.graph, app.routes.tracks, app.phones
        road = _crowded_road(*own, knowledge.table(node), node, app.crowd_memory)
        if road >= 0:
            subject = knowledge.crowding_subject(road)
            knowledge.report(node, subject, CROWDED, app.clock.now, int(self._state["delay"]))
        if _crowds_ahead(*own, knowledge.table(node), node):
            self.replan()

    def replan(self) -> None:
        """Choose a route from where the owner can next turn, and show it."""
        if not (self.guiding and self.located):
            return
        app, node, now = self.app, self.node, self.app.clock.now
        plan = self._choose()
        while not _set_route(
            app.pieces, app.routes.tracks, app.phones, node, *plan, app.noise, now
        ):
            app.routes.make_room()
        if channel := app.events.replan:
            behind = max(app.routes.tracks.rows["entered"][node] - 1, 0)
            legs = app.routes.legs_of(node)[behind:][["arc", "from_m", "to_m"]]
            channel.publish(Replan(now, node, tuple(legs.tolist())))
        self.show()

    def _choose(self) -> Plan:
        """The route ends at once if there is none."""
        app, selector = self.app, self.selector
        crowding = self._crowding() if selector.heeds_crowds else None
        if app.forecast and (plan := self._ahead_of_water(app.forecast, crowding)):
            return plan
        return self._plan(
            lambda start, _, refuges, avoid: selector.choose(start, refuges, avoid, crowding)
        ) or (*self._start(DOUBTFULLY)[:2], NO_ROADS)

    def _plan(self, choose: Choose, shunned: tuple[int, ...] = ()) -> Plan | None:
        """None if `choose` finds no route, even with all inferred reports doubted."""
        app = self.app
        start, metres, avoid, any_full = self._start(DOUBTFULLY)
        full = (*app.knowledge.full_refuges(self.node), *shunned) if any_full else shunned
        for refuges in app.entrances.choices(self.assigned, full):
            if (route := choose(start, metres, refuges, avoid)) is not None:
                return start, metres, route
            sure_start, sure_metres, sure, _ = self._start(SURELY)
            if (sure_start, len(sure)) != (start, len(avoid)):
                route = choose(sure_start, sure_metres, refuges, sure)
                if route is not None:
                    return sure_start, sure_metres, route
        return None

    def _start(self, firmly: int) -> tuple[Start, float, Ints, bool]:
        app = self.app
        graph, stores, avoided = app.matcher.graph, app.knowledge.stores, app.avoided
        start, metres, key = _plan_start(
            graph, app.pieces, app.routes.tracks, app.phones, stores, self.node, firmly
        )
        if key < 0 or key not in avoided:
            if len(avoided) > _AVOIDED_KEPT:
                avoided.clear()
            avoided[key] = _what_to_avoid(graph, app.pieces, stores, self.node, firmly, start)
        return start, metres, *avoided[key]

    def _ahead_of_water(self, forecast: Forecast, crowding: Crowding | None) -> Plan | None:
        """A way to a safe refuge that stays ahead of the water; failing that, to dry ground."""
        app, pace = self.app, float(self._state["pace"])
        walked = float(self._state["odometer"] + self._state["shift"])

        def choose(
            margin: float | None, start: Start, metres: float, goals: tuple[int, ...], avoid: Ints
        ) -> Route | None:
            time = app.clock.now + max(metres - walked, 0.0) / pace
            if margin is None:
                return forecast.to_dry_ground(start, avoid, time, pace)
            route = self.selector.choose(start, goals, avoid, crowding)
            return forecast.keep_ahead(route, start, goals, avoid, time + margin, pace)

        plans = (
            self._plan(partial(choose, margin), forecast.unsafe_refuges)
            for margin in (*forecast.margins, None)
        )
        return next(filter(None, plans), None)

    def _crowding(self) -> Crowding:
        app = self.app
        since = app.clock.now - app.crowd_memory
        roads, seconds = _delays(app.matcher.graph, app.knowledge.table(self.node), since)
        return roads, seconds * self._state["pace"]
