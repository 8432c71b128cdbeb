"""Wires and runs the sweep points of one replication."""

from __future__ import annotations

import functools
import gc
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from sim.core.arrays import Columns
from sim.core.errors import InputError
from sim.core.streams import stream
from sim.evacuation.damage import Shock
from sim.evacuation.draws import draw_disaster, draw_people, draw_starts
from sim.evacuation.outcomes import outcomes
from sim.evacuation.radio.routed import radio_for
from sim.evacuation.town import Town
from sim.evacuation.world import Evacuation, Setup
from sim.experiment.inputs.closures import closures_of
from sim.experiment.inputs.site import Site
from sim.scenario import Scenario

T = TypeVar("T")

_towns: WeakKeyDictionary[Site, Town] = WeakKeyDictionary()
_closed: WeakKeyDictionary[Site, dict[str, list[Shock]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class RunResult:
    measures: dict[str, float]
    tables: dict[str, Columns]


@dataclass(frozen=True)
class RunFailure:
    message: str
    traceback: str


class Run:
    """One sweep point in one replication, wired and ready."""

    def __init__(self, setup: Setup, site: Site) -> None:
        self.site, scenario = site, setup.scenario
        radio = radio_for(scenario, setup.randomness)
        self.response = None
        if scenario.response is None:
            self.world = Evacuation(setup, radio=radio)
        else:
            from sim.experiment import responding  # with the solvers, which take a while to load

            self.world = Evacuation(
                setup, spare_nodes=responding.spare_nodes(scenario), radio=radio
            )
            self.response = responding.attach(self.world, site)

    def finish(self) -> RunResult:
        self.world.run()
        measures, tables = outcomes(self.world)
        if self.response is not None:
            more_measures, more_tables = self.response.outcomes()
            measures, tables = measures | more_measures, tables | more_tables
        return RunResult(measures, tables)


class Replication:
    """Holds what its sweep points have in common: damage, people and routes."""

    def __init__(self, number: int) -> None:
        self.number = number
        self._shared: list[tuple[tuple[Any, ...], Any]] = []

    def wire(self, scenario: Scenario, site: Site) -> Run:
        if (town := _towns.get(site)) is None:
            town = _towns[site] = Town(
                site.roadmap, site.p, site.refuges, site.refuge_capacity, site.access_points
            )
        randomness = functools.partial(stream, scenario.seed, self.number)
        disaster = self._once(
            ("disaster", site, scenario.seed, scenario.aftershocks, scenario.closures),
            lambda: draw_disaster(
                site.p,
                site.blocked,
                scenario.aftershocks,
                _closures(scenario, site),
                randomness,
            ),
        )

        def people() -> Any:
            starts, count = site.starts, site.evacuee_count
            if starts is None:
                blocked = disaster.blocked if scenario.evacuees.start == "reachable" else None
                starts = draw_starts(town, count, site.start_weights, blocked, randomness)
            return draw_people(town, scenario.evacuees, starts, randomness)

        drawn = self._once(("people", site, scenario.seed, scenario.evacuees), people)
        memo: Any = self._once(("routes", site), dict)
        return Run(Setup(scenario, town, disaster, drawn, randomness, memo), site)

    def _once(self, key: tuple[Any, ...], make: Callable[[], T]) -> T:
        # A list, as sections that hold a dictionary can be compared but not hashed.
        for known, made in self._shared:
            if known == key:
                return made
        self._shared.append((key, make()))
        return self._shared[-1][1]


def run_replication(
    points: Sequence[tuple[Scenario, Site]], replication: int
) -> list[RunResult | RunFailure]:
    """A result for each point, which does not depend on the other points."""
    shared, results = Replication(replication), dict[int, RunResult | RunFailure]()
    # The greatest k goes first, as its lists of routes answer for the smaller ones.
    for index in sorted(range(len(points)), key=lambda index: -points[index][0].guidance.k):
        try:
            with _collected_afterwards():
                results[index] = shared.wire(*points[index]).finish()
        except InputError:
            raise
        except Exception as error:
            results[index] = RunFailure(f"{type(error).__name__}: {error}", traceback.format_exc())
    return [results[index] for index in range(len(points))]


def _closures(scenario: Scenario, site: Site) -> list[Shock]:
    known = _closed.setdefault(site, {})
    if (key := repr(scenario.closures)) not in known:
        known[key] = closures_of(scenario, site.roadmap)
    return known[key]


@contextmanager
def _collected_afterwards() -> Iterator[None]:
    """Hold the garbage collector off during a run, then free the run at once.

    A run's objects all live until it ends. Left to age, they set off full collections, each of
    which walks all of Numba and takes as long as several runs.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.collect(0)
            gc.enable()
