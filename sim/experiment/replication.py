"""Wires and runs the sweep points of one replication."""

from __future__ import annotations

import functools
import gc
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from sim.core.arrays import Columns, Mask
from sim.core.errors import InputError
from sim.core.streams import stream
from sim.core.user_classes import users_line
from sim.evacuation.damage import Disaster
from sim.evacuation.observers import measures_of, subscribe
from sim.evacuation.outcomes import by_district, outcomes
from sim.evacuation.people import People
from sim.evacuation.setup import Setup
from sim.evacuation.town import Town
from sim.evacuation.world import Evacuation
from sim.experiment.inputs.draws import draw_disaster, draw_people, draw_starts, homes_with_a_way
from sim.experiment.inputs.prepared import PreparedInputs, prepare_inputs
from sim.experiment.inputs.site import Site
from sim.experiment.long_runs import RunWatcher
from sim.routing.selectors import Memo
from sim.scenario import Scenario

if TYPE_CHECKING:
    from sim.response.response import Response

T = TypeVar("T")

# The table of traffic has a row for most roads, so only the first replications add to it.
TRAFFIC_REPLICATIONS = 10

_towns: WeakKeyDictionary[Site, Town] = WeakKeyDictionary()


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

    def __init__(self, setup: Setup, inputs: PreparedInputs, *, traffic: bool = False) -> None:
        self._traffic = traffic
        self.site, response = inputs.site, inputs.response
        self.world = Evacuation(setup, spare_nodes=response.radios if response else 0)
        self.response: Response | None = None
        if response:
            from sim.response import response as responding  # the solvers take a while to load

            self.response = responding.Response(self.world, response)
        self._observers = [new() for new in inputs.observers]
        for observer in self._observers:
            observer.random = setup.randomness(f"observer {type(observer).__name__}", 0)
            subscribe(observer, self.world.events)

    def finish(self) -> RunResult:
        self.world.run()
        measures, tables = outcomes(self.world)
        if districts := self.site.districts:
            district = districts.of_home[self.world.setup.people.starts]
            tables["evacuees"]["district"] = np.array(districts.names, str)[district]
            tables["districts"] = by_district(tables["evacuees"], districts.names, district)
        if self._traffic:
            tables["traffic"] = self.world.walks.traffic()
        if self.response is not None:
            from sim.response.outcomes import outcomes as response_outcomes

            more_measures, more_tables = response_outcomes(self.response)
            measures, tables = measures | more_measures, tables | more_tables
        for observer in self._observers:
            measures |= measures_of(observer, measures)
        return RunResult(measures, tables)


class Replication:
    """Holds what its sweep points have in common: damage, people and routes."""

    def __init__(self, number: int) -> None:
        self.number = number
        self._shared: list[tuple[tuple[Any, ...], Any]] = []

    def wire(self, scenario: Scenario, site: Site) -> Run:
        inputs = prepare_inputs(scenario, site)
        return Run(self.draw(inputs), inputs, traffic=self.number < TRAFFIC_REPLICATIONS)

    def draw(self, inputs: PreparedInputs) -> Setup:
        """This replication's disaster and people."""
        site, evacuees = inputs.site, inputs.evacuees
        if (town := _towns.get(site)) is None:
            town = _towns[site] = Town(
                site.roadmap,
                site.prior,
                site.entrances,
                site.refuge_capacity,
                site.access_points,
                site.refuge_names,
                site.walls,
            )
        randomness = functools.partial(stream, inputs.seed, self.number)
        shaking = site, inputs.seed, inputs.aftershocks, inputs.closures

        def damage() -> tuple[Disaster, Mask]:
            disaster = draw_disaster(site, inputs.aftershocks, inputs.closures, randomness)
            return disaster, homes_with_a_way(town, site.homes, disaster, inputs.closures)

        disaster, has_way = self._once(("disaster", *shaking), damage)

        def people() -> People:
            starts = site.starts
            if starts is None:
                allowed = has_way if evacuees.start == "reachable" else None
                starts = draw_starts(site.evacuee_count, site.home_weights, allowed, randomness)
            drawn = draw_people(town, inputs, starts, randomness)
            return replace(
                drawn, cut_off_share=float(np.average(~has_way, weights=site.home_weights))
            )

        drawn = self._once(("people", *shaking, evacuees), people)
        memo: Memo = self._once(("routes", site), dict)
        return Setup(inputs.parameters, town, disaster, drawn, randomness, memo)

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
    with closing(RunWatcher(replication)) as watcher:
        # The greatest k goes first, as its lists of routes answer for the smaller ones.
        for index in sorted(range(len(points)), key=lambda index: -points[index][0].guidance.k):
            try:
                with _collected_afterwards():
                    results[index] = _finish_watched(shared.wire(*points[index]), watcher)
            except InputError:
                raise
            except Exception as error:
                # Ctrl-C that comes while a kernel hands an array back is wrapped in a SystemError.
                if isinstance(first := _first_cause(error), KeyboardInterrupt):
                    raise first from None
                message = f"{type(error).__name__}: {error}"
                if place := users_line(error):
                    message += " (in {}, line {})".format(*place)
                results[index] = RunFailure(message, traceback.format_exc())
    return [results[index] for index in range(len(points))]


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if error.__cause__ else error


def _finish_watched(run: Run, watcher: RunWatcher) -> RunResult:
    watcher.world = run.world
    try:
        return run.finish()
    finally:
        watcher.world = None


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
