"""Whom the water catches, when and where."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.core.clock import snap
from sim.evacuation.evacuee import Evacuee
from sim.evacuation.movement.walks import Walks
from sim.evacuation.refuges import Refuges
from sim.roads import ragged
from sim.roads.flood.wetting import Water, Wetting


class Flooding:
    """Nobody walks into water, so people are caught only at the times when it rises."""

    def __init__(
        self,
        water: Water,
        numbers: Longs,
        refuges: Refuges,
        walks: Walks,
        evacuees: Sequence[Evacuee],
        caught_at: Floats,
    ) -> None:
        """`numbers` has the refuge at each junction. `caught_at` is filled in during the run."""
        self._water, self._refuges, self._walks, self._evacuees = water, refuges, walks, evacuees
        self._caught_at, people = caught_at, walks.people
        at_road = snap(snap(people.start_delay) + people.homes.to_road_m / people.speed)
        self._on_road_from = np.where(np.isinf(people.shut_in_at), at_road, np.inf)
        self._floods = np.append(water.refuges, np.inf)[numbers]

    def catch(self) -> None:
        now, refuge = self._walks.clock.now, self._refuges.refuge_of
        on_road = (self._on_road_from < now) & (refuge < 0)
        wet_at = np.where(on_road, self._water.at(self._walks.places()[0]), self._floods[refuge])
        wet_at = np.minimum(wet_at, self._walks.people.caught_at)
        caught = np.flatnonzero((wet_at <= now) & np.isnan(self._caught_at))
        self._caught_at[caught] = now
        self._refuges.lose(caught)
        for node in caught.tolist():
            self._evacuees[node].be_caught()


def before_the_road(
    ways: Wetting, road_wet_at: Floats, start: Floats, speed: Floats, shut_in_at: Floats
) -> tuple[Floats, Floats]:
    """By person: when they stop short of the road, and when the water catches them there.

    They stop at the edge of water that lies ahead, if a closure has not stopped them sooner.
    """
    # The point at which a way meets the road is one more part of it, of no length.
    last = ways.first[1:]
    begins = np.insert(ways.start, last, ways.end[last - 1])
    wet_at = np.insert(ways.wet_at, last, road_wet_at)
    first = ways.first + np.arange(len(ways.first))
    who = ragged.owners(first)
    enters = snap(snap(start)[who] + begins / speed[who])
    leaves = np.roll(enters, -1)
    leaves[first[1:] - 1], enters[first[:-1]] = enters[first[1:] - 1], -np.inf
    stops = np.minimum.reduceat(np.where(wet_at <= enters, enters, np.inf), first[:-1])
    stops = np.minimum(stops, shut_in_at)
    stays = (enters < stops[who]) & ((wet_at <= leaves) | (leaves >= stops[who]))
    caught = np.minimum.reduceat(np.where(stays, wet_at, np.inf), first[:-1])
    return np.minimum(stops, caught), caught
