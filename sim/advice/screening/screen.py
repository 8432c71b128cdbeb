"""What the search asks of a screen, and the estimate of who is safe that two screens share."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from sim.advice.candidates.base import Choice
from sim.advice.screening.paths import Closing, latest_departures
from sim.advice.screening.sketch import Samples, Sketch
from sim.core.arrays import Floats, Longs, Mask
from sim.core.clock import INSTANT

# The roads that one estimate of a choice may visit, over all its samples of damage.
EFFORT = 1_500_000
FEWEST_SAMPLES, MOST_SAMPLES = 24, 1_000


class Screen:
    """Estimates the worth of a choice far faster than a simulation does."""

    samples: Samples
    effort: float  # of one score

    def score(self, choice: Choice) -> float:
        """Higher is better."""
        raise NotImplementedError

    def additions(self, choice: Choice) -> dict[Choice, float]:
        """Candidates that seem worth adding, alone or together, with a rough gain in score."""
        raise NotImplementedError

    def obvious(self) -> list[int]:
        """Candidates for what the score does not see, the likeliest first."""
        return []

    def time_score(self, choice: Choice) -> float:
        """A score for the time that a choice saves."""
        return self.score(choice)

    def luck(self, choice: Choice, replications: int) -> tuple[float, float]:
        """How much better than usual the first replications are: in people, and in mean time."""
        return 0.0, 0.0


class Shelter(NamedTuple):
    """Refuges that stay open."""

    entrances: Longs
    refuge: Longs  # by entrance
    capacity: Floats  # by refuge


class Estimate(NamedTuple):
    safe: Floats  # by resident: the people, of their weight
    spare: Floats  # by resident: those people's seconds in hand, added up
    has_room: Mask  # by entrance, at the end
    searches: int


def estimate(
    sketch: Sketch, closing: Closing, shelter: Shelter, weight: Floats | None = None
) -> Estimate:
    """Everybody knows the damage, and takes the quickest way to a refuge that has room."""
    junction, ready, usual = sketch.residents
    weight = usual if weight is None else weight
    waiting, room, spare = weight.copy(), shelter.capacity.copy(), np.zeros(len(weight))
    searches = 0
    while (is_open := room[shelter.refuge] > 1e-9).any():
        tree = latest_departures(sketch.graph, closing, shelter.entrances[is_open], sketch.limit)
        searches += 1
        in_hand = tree.time[junction] - ready
        taken = waiting * (in_hand >= -INSTANT)
        full = np.zeros(0, np.intp)
        if np.isfinite(room).any():
            goal = shelter.refuge[is_open][tree.root[junction]]
            load = np.bincount(goal, taken, len(room))
            for refuge in (full := np.flatnonzero(load > room + 1e-9)):
                queue = np.flatnonzero((goal == refuge) & (taken > 0))
                queue = queue[np.argsort(-in_hand[queue], kind="stable")]
                before = np.cumsum(taken[queue]) - taken[queue]
                taken[queue] = np.clip(room[refuge] - before, 0, taken[queue])
            room = np.maximum(room - load, 0)
        waiting -= taken
        spare += taken * np.maximum(in_hand, 0)
        if not len(full):
            break
    return Estimate(weight - waiting, spare, room[shelter.refuge] > 1e-9, searches)


class SafetyScreen(Screen):
    """Scores people who are safe first, and then the time that they have in hand."""

    def __init__(self, sketch: Sketch, effort: float) -> None:
        self.sketch = sketch
        self.shelter = Shelter(sketch.entrances, sketch.refuge_at, sketch.capacity)
        # In seconds. A thousandth of a person outweighs all the time that everybody could save.
        self.worth = 1000 * max(sketch.limit, 1.0) * sketch.evacuees
        first = estimate(sketch, sketch.closing(sketch.debris(0)), self.shelter)
        each = sketch.effort * max(first.searches, 1)
        self.samples = Samples.draw(
            sketch, int(np.clip(effort / each, FEWEST_SAMPLES, MOST_SAMPLES))
        )
        self.effort = each * len(self.samples.distinct)
        self._known: dict[tuple[int, Hashable], tuple[float, float]] = {}  # by sample
        self._drawn: dict[tuple[int, Hashable], tuple[float, float]] = {}  # by replication

    def matters(self, choice: Choice) -> list[Hashable]:
        """By sample, the part of a choice that changes anything in it."""
        raise NotImplementedError

    def case(self, sample: int, part: Hashable) -> tuple[Closing, Shelter]:
        """A sample's roads and refuges, with that part of a choice."""
        raise NotImplementedError

    def score(self, choice: Choice) -> float:
        # Differences from doing nothing are small enough to keep both parts of the sum.
        safe, spare = self.samples.shares @ (self._totals(choice) - self._totals(())).round(7)
        return float(self.worth * round(safe, 7) + spare)

    def time_score(self, choice: Choice) -> float:
        return float(self.samples.shares @ self._totals(choice)[:, 1])

    def luck(self, choice: Choice, replications: int) -> tuple[float, float]:
        parts, totals = self.matters(choice), []
        for replication, sample in enumerate(self.samples.of_replication[:replications].tolist()):
            if (key := (replication, parts[sample])) not in self._drawn:
                weights = self.sketch.weights(replication)
                found = estimate(self.sketch, *self.case(sample, parts[sample]), weights)
                self._drawn[key] = found.safe.sum(), found.spare.sum()
            totals.append(self._drawn[key])
        safe, spare = np.mean(totals, axis=0) - self.samples.shares @ self._totals(choice)
        return float(safe), float(spare / self.sketch.evacuees)

    def gains(self, departures: Floats, now: Estimate) -> Floats:
        """By resident, the gain in score if they could leave their junction this late."""
        _, ready, weight = self.sketch.residents
        in_hand = departures - ready
        gain = (
            self.worth * (weight - now.safe).round(9) + weight * np.maximum(in_hand, 0) - now.spare
        )
        return np.where((in_hand >= -INSTANT) & (gain > 1e-6), gain, 0.0)

    def _totals(self, choice: Choice) -> Floats:
        """By sample, the people who are safe and their seconds in hand."""
        keys = list(enumerate(self.matters(choice)))
        for key in keys:
            if key not in self._known:
                found = estimate(self.sketch, *self.case(*key))
                self._known[key] = found.safe.sum(), found.spare.sum()
        return np.array([self._known[key] for key in keys])
