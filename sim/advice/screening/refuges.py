"""The screen for refuges to add."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from sim.advice.candidates.base import Choice
from sim.advice.candidates.places import RefugeCandidates
from sim.advice.screening.paths import Closing, earliest_arrivals
from sim.advice.screening.screen import EFFORT, SafetyScreen, Shelter, estimate
from sim.advice.screening.sketch import Sketch, evenly

SAMPLES_ASKED = 24
PEOPLE_ASKED = 300


class RefugeScreen(SafetyScreen):
    """It finds good places by searching outwards from people who have much to gain."""

    def __init__(self, sketch: Sketch, candidates: RefugeCandidates) -> None:
        super().__init__(sketch, EFFORT / 5)  # a refuge, unlike a road, matters in every sample
        self._capacity = np.nan_to_num(candidates.places.amount, nan=np.inf)

    def matters(self, choice: Choice) -> list[Hashable]:
        return [choice] * len(self.samples.distinct)

    def case(self, sample: int, part: Any) -> tuple[Closing, Shelter]:
        sketch, old, chosen = self.sketch, self.shelter, list(part)
        shelter = Shelter(
            np.append(old.entrances, sketch.places[chosen]),
            np.append(old.refuge, len(old.capacity) + np.arange(len(chosen))),
            np.append(old.capacity, self._capacity[chosen]),
        )
        return sketch.closing(self.samples.distinct[sample]), shelter

    def additions(self, choice: Choice) -> dict[Choice, float]:
        sketch, gains = self.sketch, np.zeros(len(self._capacity))
        junction, ready, weight = sketch.residents
        asked = self.samples.shares[:SAMPLES_ASKED]
        for sample, share in enumerate(asked / asked.sum()):
            closing, shelter = self.case(sample, choice)
            now = estimate(sketch, closing, shelter)
            most = self.gains(np.full(len(ready), sketch.limit), now)  # with a refuge at their door
            if not most.any():
                continue
            count = PEOPLE_ASKED // len(asked)
            people = evenly(most, count, (sample + 0.5) / len(asked))
            for who, times in zip(*np.unique(people, return_counts=True), strict=True):
                way = earliest_arrivals(
                    sketch.graph, closing, junction[who], ready[who], sketch.limit
                )
                gain = np.maximum(most[who] - weight[who] * (way[sketch.places] - ready[who]), 0)
                gains += share * times / count * most.sum() * gain / most[who]
        gains /= 1 + gains / (
            self._capacity * (self.worth + sketch.limit)
        )  # none saves more than fit
        return {(number,): gains[number] for number in np.flatnonzero(gains).tolist()}
