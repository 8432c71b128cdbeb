"""Searches a screen for good choices, and lists those that deserve a full simulation."""

from __future__ import annotations

import itertools
import logging
import time
from collections.abc import Iterable

from sim.advice.candidates.base import Choice, Limits
from sim.advice.screening.screen import Screen

log = logging.getLogger(__name__)

# Work is counted as `Screen.effort` is, and never in seconds, so that the answer can be repeated.
EXHAUSTIVE_EFFORT = 1e8
MOST_CHOICES = 5_000
BEAM_EFFORT = 2e6
WIDEST_BEAM = 8
ADDITIONS_TRIED = 8  # by each of two rankings
FEW_CANDIDATES = 30  # of which each is always tried
EXCHANGE_ROUNDS = 2
LOG_INTERVAL_S = 15


class Search:
    """A beam search by the number of candidates, then exchanges of one candidate for others."""

    def __init__(self, screen: Screen, limits: Limits) -> None:
        self.screen, self.limits = screen, limits
        self.scores: dict[Choice, float] = {}
        self._logged_at = time.monotonic()

    def shortlist(self, most: int) -> list[Choice]:
        """The best by the score, some for what the score does not see, and the next best."""
        limits = self.limits
        every = limits.all_choices(min(MOST_CHOICES, int(EXHAUSTIVE_EFFORT / self.screen.effort)))
        if every is None:
            self._grow()
            self._exchange()
        ranked = self._ranked(self.scores if every is None else every)
        best, obvious = ranked[0], self.screen.obvious()
        quickest = max(ranked, key=self.screen.time_score)
        others = [self._filled(best, obvious), self._filled((), obvious), quickest]
        return [choice for choice in dict.fromkeys([best, *others, *ranked]) if choice][:most]

    def in_order(self, choice: Choice) -> list[int]:
        """The most useful first. The last is the one that the others miss least, and so on."""
        rest, order = choice, []
        while rest:
            without = {_without(rest, number): number for number in reversed(rest)}
            # A long list loses several at a time, to bound the work.
            for other in self._ranked(without)[: 1 + len(rest) // 15]:
                order.append(without[other])
                rest = _without(rest, without[other])
        return order[::-1]

    def _grow(self) -> None:
        count, width = self.limits.count, round(BEAM_EFFORT / self.screen.effort)
        width = max(min(width, WIDEST_BEAM), 2 if count <= 20 else 1)
        self._score(())
        for size in range(count):
            ranked = self._ranked([choice for choice in self.scores if len(choice) == size])
            beam = ranked[:width]
            if self.limits.budget:  # cheap choices leave more for later
                beam += sorted(ranked, key=lambda choice: -self._gain_for_cost(choice))[:width]
            for choice in dict.fromkeys(beam):
                self._extend(choice)
            self._report(f"{size + 1} of {count} chosen")

    def _exchange(self) -> None:
        for _ in range(EXCHANGE_ROUNDS):
            start = best = self._ranked(self.scores)[0]
            for done, number in enumerate(start, 1):
                if number in best:
                    best = self._ranked([best, self._completed(_without(best, number))])[0]
                self._report(f"{done} of {len(start)} tried against others")
            if best == start:
                return

    def _completed(self, choice: Choice) -> Choice:
        """The choice with the best additions, for as long as there are any that help."""
        while (better := self._ranked([choice, *self._extend(choice)])[0]) != choice:
            choice = better
        return choice

    def _extend(self, choice: Choice) -> list[Choice]:
        """Score the choice with each of its most promising additions."""
        limits = self.limits
        if len(choice) == limits.count:
            return []
        gains = self.screen.additions(choice)
        few = len(limits.cost) <= FEW_CANDIDATES
        tried: list[Choice] = [(number,) for number in range(len(limits.cost)) if few]

        def fits(addition: Choice) -> bool:
            return set(choice).isdisjoint(addition) and limits.allow(choice + addition)

        ranked = sorted(gains, key=lambda one: -gains[one])
        for_cost = sorted(ranked, key=lambda one: -gains[one] / limits.share_used(one))
        for ranking in (ranked, for_cost):
            tried += itertools.islice(filter(fits, ranking), ADDITIONS_TRIED)
        return self._ranked({tuple(sorted(choice + one)): None for one in tried if fits(one)})

    def _filled(self, choice: Choice, more: list[int]) -> Choice:
        for number in more:
            if number not in choice and self.limits.allow((*choice, number)):
                choice = tuple(sorted((*choice, number)))
        return choice

    def _ranked(self, choices: Iterable[Choice]) -> list[Choice]:
        """The best first; of equals, the one that uses least."""
        used = self.limits.share_used
        return sorted(choices, key=lambda one: (-self._score(one), len(one), used(one)))

    def _score(self, choice: Choice) -> float:
        if choice not in self.scores:
            self.scores[choice] = round(self.screen.score(choice), 6)
        return self.scores[choice]

    def _gain_for_cost(self, choice: Choice) -> float:
        spent = float(self.limits.cost[list(choice)].sum())
        return (self._score(choice) - self._score(())) / (spent + 1e-9)

    def _report(self, text: str) -> None:
        if time.monotonic() - self._logged_at >= LOG_INTERVAL_S:
            self._logged_at = time.monotonic()
            log.info("Screening: %s.", text)


def _without(choice: Choice, number: int) -> Choice:
    return tuple(other for other in choice if other != number)
