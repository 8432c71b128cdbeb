"""The phone. It has the map, its route, its fixes and its reports, and cannot see the street."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sim.core.clock import Clock
from sim.core.kernels import direct
from sim.dtn.reports import BLOCKED, CROWDED, DOUBTFULLY, OPEN, SURELY, SUSPECTED, WALKED
from sim.evacuation.events import Events, Replan
from sim.evacuation.movement.tracks import TrackStore
from sim.evacuation.phone import inference as inference
from sim.evacuation.phone import replan_triggers as replan_triggers
from sim.evacuation.phone.knowledge import Knowledge
from sim.evacuation.phone.matching import MatcherInputs
from sim.evacuation.refuges import choices
from sim.routing.planner import NO_ROADS, Route
from sim.routing.selectors import Crowding, Selector

_junction_ahead, _set_route = direct(inference.junction_ahead), direct(inference.set_route)
_interpret = direct(inference.interpret)
_crowded_road, _crowds_ahead = (
    direct(replan_triggers.crowded_road),
    direct(replan_triggers.crowds_ahead),
)
_crowding_subject, _delays = (
    direct(replan_triggers.crowding_subject),
    direct(replan_triggers.delays),
)


@dataclass(frozen=True)
class App:
    """What all phones have in common, and the arrays in which kernels keep their state."""

    clock: Clock
    events: Events
    matcher: MatcherInputs
    refuges: tuple[int, ...]
    selector: Selector
    crowd_memory: float
    direct_inference: bool
    knowledge: Knowledge
    routes: TrackStore
    phones: inference.PhoneStates


class Phone:
    __slots__ = ("_state", "app", "assigned", "blamed", "guiding", "node", "show")

    def __init__(self, app: App, node: int, assigned: int, show: Callable[[], None]) -> None:
        self.app, self.node, self.assigned = app, node, assigned
        self.show = show  # tells the owner that there is a new route
        self.guiding = False
        self.blamed: list[tuple[int, float]] = []  # roads that it found blocked by itself, and when
        self._state = app.phones.states[node]

    def start(self) -> None:
        """The owner sets off."""
        self.guiding = self._state["guiding"] = True
        self.resume()
        self.replan()

    def pause(self) -> None:
        """The owner stands still."""
        self._state["waiting"] = True

    def resume(self) -> None:
        state = self._state
        state["waiting"], state["unsure"], state["pending"] = False, False, 0
        state["fit_time"] = state["anchor_time"] = self.app.clock.now

    def finish(self) -> None:
        """The owner has arrived. The phone stays on the air."""
        self.guiding = self._state["guiding"] = False

    def infer(self) -> None:
        """A fix was not as expected: work out what the owner did, and why."""
        app, knowledge, node = self.app, self.app.knowledge, self.node
        strayed, road, when, walked = _interpret(
            app.matcher,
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
            knowledge.report(node, road, SUSPECTED, when)
        if strayed:
            self.replan()

    def learn(self, road: int, *, blocked: bool) -> None:
        """Direct inference: the owner has seen a road."""
        if blocked:
            self.blamed.append((road, self.app.clock.now))
        self.app.knowledge.report(self.node, road, BLOCKED if blocked else OPEN, self.app.clock.now)

    def react_to_crowds(self) -> None:
        """Report slow going, and look for a quicker way if the route ahead is said to be slow."""
        app, knowledge, node = self.app, self.app.knowledge, self.node
        state = app.matcher.graph, app.routes.tracks, app.phones
        road = _crowded_road(*state, knowledge.table(node), node, app.crowd_memory)
        if road >= 0:
            subject = _crowding_subject(app.matcher.graph, road)
            knowledge.report(node, subject, CROWDED, app.clock.now, int(self._state["delay"]))
        if _crowds_ahead(*state, knowledge.table(node), node):
            self.replan()

    def replan(self) -> None:
        """Choose a route from the junction ahead, and show it."""
        if not self.guiding:
            return
        app, node, moment = self.app, self.node, self.app.clock.moment
        route = self._choose(
            _junction_ahead(app.matcher.graph, app.routes.tracks, app.phones, node, moment)
        )
        while not _set_route(app.matcher, app.routes.tracks, app.phones, node, route, moment):
            app.routes.make_room()
        if channel := app.events.replan:
            behind = max(app.routes.tracks.rows["entered"][node] - 1, 0)
            arcs = app.routes.legs_of(node)["arc"][behind:].astype(np.int32)
            channel.publish(Replan(app.clock.now, node, arcs))
        self.show()

    def _choose(self, junction: int) -> Route:
        """The route ends at once if there is none, even with all inferred reports doubted."""
        knowledge, selector = self.app.knowledge, self.app.selector
        crowding = self._crowding() if selector.heeds_crowds else None
        blocked, full = knowledge.barred(self.node, DOUBTFULLY)
        for refuges in choices(self.app.refuges, self.assigned, full):
            route = selector.choose(junction, refuges, blocked, crowding)
            if route is None and len(sure := knowledge.barred(self.node, SURELY)[0]) < len(blocked):
                route = selector.choose(junction, refuges, sure, crowding)
            if route is not None:
                return route
        return NO_ROADS

    def _crowding(self) -> Crowding:
        app = self.app
        since = app.clock.now - app.crowd_memory
        roads, seconds = _delays(app.matcher.graph, app.knowledge.table(self.node), since)
        return roads, seconds * self._state["pace"]
