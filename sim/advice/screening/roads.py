"""The screen for roads to reinforce."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from sim.advice.candidates.base import Choice
from sim.advice.candidates.roads import RoadCandidates
from sim.advice.screening.paths import Closing, Tree, latest_departures
from sim.advice.screening.screen import EFFORT, SafetyScreen, Shelter, estimate
from sim.advice.screening.sketch import Sketch
from sim.core.arrays import Floats, Mask

SETS_PER_TREE = 25
_LARGEST_SET_WITH_SUBSETS = 5

Links = frozenset[int]


class RoadScreen(SafetyScreen):
    """It finds roads that help only together by following ways through several blockages."""

    def __init__(self, sketch: Sketch, candidates: RoadCandidates) -> None:
        super().__init__(sketch, EFFORT)
        self._candidates = candidates
        self._holders: dict[int, list[int]] = defaultdict(list)  # by link, the cheapest first
        for number in np.argsort(candidates.cost, kind="stable").tolist():
            for link in candidates.links[number]:
                self._holders[link].append(number)
        self._links = [candidates.link[debris.road] for debris in self.samples.distinct]
        self._blocked = [frozenset(links.tolist()) for links in self._links]
        self._sets: dict[tuple[int, Any], dict[Links, float]] = {}

    def matters(self, choice: Choice) -> list[Hashable]:
        links = frozenset[int]().union(*(self._candidates.links[number] for number in choice))
        return [links & blocked for blocked in self._blocked]

    def case(self, sample: int, part: Any) -> tuple[Closing, Shelter]:
        closing = self.sketch.closing(self.samples.distinct[sample], self._stays(sample, part))
        return closing, self.shelter

    def additions(self, choice: Choice) -> dict[Choice, float]:
        gains: dict[Links, float] = defaultdict(float)
        for key, share in zip(enumerate(self.matters(choice)), self.samples.shares, strict=True):
            if key not in self._sets:
                self._sets[key] = self._helpful_sets(*key)
            for links, gain in self._sets[key].items():
                gains[links] += share * gain
        own: dict[Choice, float] = defaultdict(float)
        for links, gain in gains.items():
            own[self._covering(links)] += gain
        # A set also gains all that its subsets do.
        return {each: sum(own.get(part, 0.0) for part in _subsets(each)) for each in own}

    def obvious(self) -> list[int]:
        """Those that most people would find blocked. The score misses their walk up to it."""
        sketch, tree = self.sketch, self.sketch.intact
        people = np.bincount(sketch.residents.junction, sketch.residents.weight, len(tree.time))
        traffic, met = np.zeros(len(sketch.permanent)), np.zeros(len(self._candidates.link))
        for junction in np.argsort(tree.time, kind="stable").tolist():
            if (arc := tree.arc[junction]) >= 0:
                traffic[arc >> 1] = people[junction]
                people[sketch.graph.head[arc ^ 1]] += people[junction]
        samples = zip(self.samples.distinct, self._links, self.samples.shares, strict=True)
        for debris, links, share in samples:
            np.add.at(met, links, share * traffic[debris.piece])
        total = np.array([met[list(links)].sum() for links in self._candidates.links])
        return np.argsort(-total, kind="stable")[: np.count_nonzero(total)].tolist()

    def _stays(self, sample: int, reinforced: Links) -> Mask:
        stays = np.ones(len(self._links[sample]), np.bool_)
        for link in reinforced:
            stays &= self._links[sample] != link
        return stays

    def _helpful_sets(self, sample: int, reinforced: Any) -> dict[Links, float]:
        """Sets of links whose blockages are all that keeps some people from a better way."""
        sketch, shelter, debris = self.sketch, self.shelter, self.samples.distinct[sample]
        links, stays = self._links[sample], self._stays(sample, reinforced)
        listed = np.array([link in self._holders for link in links.tolist()], np.bool_)
        closing = Closing(sketch.closing(debris, stays).at, sketch.closing(debris, ~listed).at)
        on_piece: dict[int, set[int]] = defaultdict(set)
        for piece, link in zip(
            *(c[stays & listed].tolist() for c in (debris.piece, links)), strict=True
        ):
            on_piece[piece].add(link)
        now = estimate(sketch, closing, shelter)
        cases = [(shelter.entrances[now.has_room], now)]
        if not now.has_room.all():  # a full refuge can still be reached sooner
            unlimited = shelter._replace(capacity=np.full(len(shelter.capacity), np.inf))
            cases.append((shelter.entrances, estimate(sketch, closing, unlimited)))
        sets: dict[Links, float] = {}
        # From ways through as few blockages as can be, to the quickest ways.
        prices = 2 * sketch.limit + 1, sketch.limit / 50, 1e-3
        for (goals, before), price in itertools.product(cases, prices):
            tree = latest_departures(sketch.graph, closing, goals, sketch.limit, price)
            gains = self.gains(tree.time[sketch.residents.junction], before)
            for found, gain in self._sets_on(tree, gains, on_piece).items():
                sets[found] = max(sets.get(found, 0.0), gain)
        return sets

    def _sets_on(
        self, tree: Tree, gains: Floats, on_piece: dict[int, set[int]]
    ) -> dict[Links, float]:
        last = tree.reinforced[self.sketch.residents.junction]
        totals = np.bincount(last + 1, gains)[1:]
        helpful = np.flatnonzero(totals)
        sets: dict[Links, float] = defaultdict(float)
        for junction in helpful[np.argsort(-totals[helpful], kind="stable")[:SETS_PER_TREE]]:
            links, gain = set(), float(totals[junction])
            while junction >= 0:
                links |= on_piece[tree.arc[junction] >> 1]
                junction = tree.reinforced[self.sketch.graph.head[tree.arc[junction] ^ 1]]
            sets[frozenset(links)] += gain
        return sets

    def _covering(self, links: Links) -> Choice:
        """Candidates that hold all these links."""
        chosen, rest, held = [], set(links), self._candidates.links
        while rest:
            chosen.append(max(self._holders[min(rest)], key=lambda one: len(held[one] & rest)))
            rest -= held[chosen[-1]]
        return tuple(sorted(chosen))


def _subsets(choice: Choice) -> list[Choice]:
    size = len(choice)
    sizes = range(1, size + 1) if size <= _LARGEST_SET_WITH_SUBSETS else (1, 2, size)
    return [part for size in sizes for part in itertools.combinations(choice, size)]
