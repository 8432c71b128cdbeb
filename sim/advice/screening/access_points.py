"""The screen for access points to add."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from sim.advice.candidates.base import Choice
from sim.advice.screening.paths import Closing, Tree, latest_departures
from sim.advice.screening.screen import FEWEST_SAMPLES, Screen
from sim.advice.screening.sketch import MAX_LIMIT_S, Samples, Sketch
from sim.core.arrays import Floats
from sim.core.streams import stream
from sim.scenario import Scenario

WALKERS = 8_000  # over all samples
MOST_SAMPLES = 200

Times = NDArray[np.float32]  # a column for each candidate, and a last one for the present radios


class AccessPointScreen(Screen):
    """Scores the walkers who would hear of the blockage on their shortest way before they meet it.

    Somebody who has met it must pass an access point, and they must pass one later. What phones
    tell each other is left to the simulation.
    """

    def __init__(self, scenario: Scenario, sketch: Sketch, xy: Floats, present: Floats) -> None:
        self._sketch, self._wired = sketch, scenario.network.backhaul
        reach, count = scenario.network.range, min(sketch.evacuees, WALKERS // FEWEST_SAMPLES)
        near = KDTree(xy.reshape(-1, 2)).query_ball_point(sketch.xy, reach)
        outage = scenario.network.outage
        if len(present) and not (outage and outage.share == 1 and outage.time == 0):
            for covered in np.flatnonzero(KDTree(present).query(sketch.xy)[0] <= reach):
                near[covered].append(len(xy))
        self._near = [np.array(radios, np.intp) for radios in near]
        self.samples = Samples.draw(sketch, min(WALKERS // count, MOST_SAMPLES))
        self._columns = len(xy) + 1
        passed: list[Times] = []  # by encounter: when its walker was last in range before it
        told: list[Times] = []  # by encounter: when news of its blockage first comes in range
        junction, ready, weight = sketch.residents
        for replication, sample in enumerate(self.samples.of_replication if len(weight) else ()):
            random = stream(scenario.seed, replication, "walkers")
            who = random.choice(len(weight), count, p=weight / weight.sum())
            closing = sketch.closing(self.samples.distinct[sample])
            for before, after in self._encounters(
                closing, junction[who].tolist(), ready[who].tolist()
            ):
                passed.append(before)
                told.append(after)
        self._passed, self._told = (
            np.array(rows, np.float32).reshape(-1, len(xy) + 1) for rows in (passed, told)
        )
        self.effort = len(passed) + 500

    def score(self, choice: Choice) -> float:
        passed, told = self._passed[:, [*choice, -1]], self._told[:, [*choice, -1]]
        by_wire, alone = passed.max(axis=1) > told.min(axis=1), (passed > told).any(axis=1)
        return float(self._wired * by_wire.sum() + (1 - self._wired) * alone.sum())

    def additions(self, choice: Choice) -> dict[Choice, float]:
        passed, told = self._passed[:, [*choice, -1]], self._told[:, [*choice, -1]]
        last, first = passed.max(axis=1, keepdims=True), told.min(axis=1, keepdims=True)
        by_wire = np.maximum(self._passed, last) > np.minimum(self._told, first)
        alone = (self._passed > self._told) | (passed > told).any(axis=1, keepdims=True)
        scores = self._wired * by_wire.sum(axis=0) + (1 - self._wired) * alone.sum(axis=0)
        gains = scores[:-1] - scores[-1]
        return {(number,): gains[number] for number in np.flatnonzero(gains > 0).tolist()}

    def obvious(self) -> list[int]:
        """Those that most walkers pass before an encounter, each for walkers whom no other has."""
        passes, chosen = np.isfinite(self._passed[:, :-1]), []
        while (counts := passes.sum(axis=0)).any():
            chosen.append(int(counts.argmax()))
            passes = passes[~passes[:, chosen[-1]]]
        return chosen

    def _encounters(
        self, closing: Closing, starts: list[int], ready: list[float]
    ) -> Iterator[tuple[Times, Times]]:
        """Each walker's first. Those at one blockage share a row, which fills as others come."""
        sketch, columns = self._sketch, self._columns
        detours = latest_departures(sketch.graph, closing, sketch.entrances, MAX_LIMIT_S)
        told: dict[int, Times] = {}
        for start, time in zip(starts, ready, strict=True):
            steps = list(self._walk(sketch.intact, start, time))
            met = next(
                (n for n, (_, at, piece) in enumerate(steps[:-1]) if closing.at[piece] < at), -1
            )
            if met < 0:
                continue
            passed = np.full(columns, -np.inf, np.float32)
            for junction, at, _ in steps[:met]:
                passed[self._near[junction]] = at
            stop, at, piece = steps[met]
            news = told.setdefault(piece, np.full(columns, np.inf, np.float32))
            for junction, later, _ in self._walk(detours, stop, at):
                news[self._near[junction]] = np.minimum(news[self._near[junction]], later)
            yield passed, news

    def _walk(self, tree: Tree, junction: int, time: float) -> Iterator[tuple[int, float, int]]:
        """Each junction on the way, the time there, and the piece that follows, or −1."""
        graph = self._sketch.graph
        while True:
            arc = tree.arc.item(junction)
            yield junction, time, arc >> 1
            if arc < 0:
                return
            junction, time = graph.head.item(arc ^ 1), time + graph.length.item(arc >> 1)
