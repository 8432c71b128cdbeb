"""Selectors that users write, and what a phone tells them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sim.core.arrays import Floats, Ints
from sim.core.streams import Randomness
from sim.routing import planner
from sim.routing.selectors import base


@dataclass(frozen=True, eq=False)
class Route:
    """A way from where the owner can next turn to a refuge."""

    length: float  # metres
    risk: float  # the chance that it is blocked, by the phone's prior
    roads: tuple[int, ...]  # in order, numbered as in the results
    _arcs: Ints = field(repr=False)


class Request:
    """A phone's question. It holds only what that phone knows.

    `evacuee` is the owner's number, `time_s` the time, and `k` the scenario's `guidance.k`.
    """

    def __init__(
        self, phone: OwnSelector, source: planner.Source, refuges: tuple[int, ...], avoid: Ints
    ) -> None:
        self.evacuee, self.time_s, self.k = phone.node, phone.now(), phone.options.k
        self._phone, self._planner, self._source = phone, phone.planner, source
        self._query = source, phone.planner.goals(refuges), avoid
        self._offered: list[Route] = []

    @property
    def p(self) -> Floats:
        """By road, the chance of a blockage as the phone believes it."""
        p = self._planner.p.view()
        p.flags.writeable = False
        return p

    @property
    def random(self) -> np.random.Generator:
        """This phone's own random stream, which goes on from one request to the next."""
        return self._phone.random

    def shortest(self, k: int = 1) -> list[Route]:
        """List the shortest routes to the nearest refuge.

        They avoid the blockages and the full refuges that the phone knows of.

        Args:
            k: How many routes to list at most.

        Returns:
            The routes, shortest first. There is at least one.
        """
        if not 1 <= k < math.inf:
            raise ValueError(f"k must be a whole number from 1, not {k}")
        return [self._route(arcs) for arcs in self._planner.k_shortest(*self._query, int(k))]

    def safest(self, detour: float = math.inf) -> Route:
        """Find the route of least risk.

        Args:
            detour: The route is at most `1 + detour` times as long as the shortest.

        Returns:
            The route.
        """
        if not detour >= 0:
            raise ValueError(f"the detour must be 0 or more, not {detour}")
        arcs = self._planner.safest(*self._query, detour)
        assert arcs is not None
        return self._route(arcs)

    def _route(self, arcs: Ints) -> Route:
        self._offered.append(Route(*self._planner.describe(arcs, self._source), arcs))
        return self._offered[-1]


class Selector:
    """The base of your own rule for choosing routes. Each phone has an instance of its own.

    The keywords of its constructor are the scenario's `guidance.selector_options`.
    """

    def choose(self, request: Request) -> Route:
        """Called whenever the phone plans, if there is a route.

        Args:
            request: What the phone knows.

        Returns:
            One of the routes that `request.shortest` or `request.safest` gave.
        """
        raise NotImplementedError


class OwnSelector(base.Selector):
    """Asks a user's selector."""

    def __init__(
        self,
        routes: planner.Planner,
        options: base.SelectorOptions,
        new: Callable[[], Selector],
        now: Callable[[], float],
        randomness: Randomness,
        node: int = -1,
    ) -> None:
        super().__init__(routes, options)
        self._new, self.now, self._randomness, self.node = new, now, randomness, node

    def for_phone(self, node: int) -> OwnSelector:
        return OwnSelector(self.planner, self.options, self._new, self.now, self._randomness, node)

    @functools.cached_property
    def random(self) -> np.random.Generator:
        return self._randomness("selector", self.node)

    @functools.cached_property
    def _own(self) -> Selector:
        return self._new()

    def choose(
        self,
        source: planner.Source,
        refuges: tuple[int, ...],
        avoid: Ints,
        crowding: base.Crowding | None = None,
    ) -> planner.Route | None:
        if self.planner.shortest(source, self.planner.goals(refuges), avoid) is None:
            return None
        request = Request(self, source, refuges, avoid)
        route = self._own.choose(request)
        if not any(route is offered for offered in request._offered):
            name = type(self._own).__name__
            raise TypeError(f"{name}.choose returned {route!r:.60}, not a route of this request")
        return route._arcs
