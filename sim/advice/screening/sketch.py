"""A simplified town for quick estimates: its roads as walking times, its people and its damage."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.advice.screening.paths import Closing, latest_departures
from sim.core.arrays import Floats, Indices, Longs
from sim.core.streams import stream
from sim.experiment.inputs.draws import draw_disaster, draw_starts
from sim.experiment.inputs.prepared import PreparedInputs, prepare_inputs
from sim.experiment.inputs.site import Site
from sim.experiment.replication import Replication
from sim.roads import ragged
from sim.roads.edit import split_roads
from sim.roads.positions import Positions
from sim.scenario import Scenario

MAX_HOMES = 4_000
MAX_PEOPLE = 8_000
MAX_LIMIT_S = 1e7


class Debris(NamedTuple):
    """One replication's blockages, with a row for each piece of road that one touches."""

    piece: Indices
    closes: Floats
    road: Indices  # on the user's map


class Residents(NamedTuple):
    """People who stand for all the evacuees."""

    junction: Longs
    ready: Floats  # when they set out from it, if they then walk at the usual speed
    weight: Floats  # how many evacuees each stands for


def time_limit(scenario: Scenario) -> float:
    """The time by which somebody must be in a refuge to count as safe."""
    deadline = scenario.duration if scenario.deadline is None else scenario.deadline
    return min(deadline, scenario.duration)


class Sketch:
    """The site's map, cut at the homes, the refuges and the `places` of candidates.

    Replication r has the damage that a run of the scenario has in replication r.
    """

    def __init__(self, scenario: Scenario, site: Site, places: Positions) -> None:
        self._inputs = inputs = prepare_inputs(scenario, site)
        self._duration, self.limit = scenario.duration, min(time_limit(scenario), MAX_LIMIT_S)
        self.evacuees = site.evacuee_count
        self.damage_is_fixed = site.hazard.fixed is not None and not scenario.aftershocks
        starts, weight = _spread(site, varied=bool(scenario.evacuees.groups))
        setup = Replication(0).draw(_with_starts(inputs, starts))
        people, entrances = setup.people, site.entrances
        cuts = [entrances.positions, places, people.homes.positions]
        split = split_roads(site.roadmap, Positions.join(cuts))
        at_entrances, self.places, homes = np.split(
            split.junctions.astype(np.int64), np.cumsum([cut.size for cut in cuts[:2]])
        )
        self.xy = np.column_stack([split.roadmap.x, split.roadmap.y])
        speed = float(np.median(people.speed))
        self.graph = split.roadmap.graph._replace(length=split.roadmap.graph.length / speed)
        self._pieces = _PieceIndex(site, split.pieces)

        rows = setup.disaster.blockages.rows
        self.permanent = np.full(len(split.pieces), np.inf)  # by piece: when it closes for good
        lasting = self._debris(rows[rows["permanent"]])
        np.minimum.at(self.permanent, lasting.piece, lasting.closes)

        stays_open = setup.disaster.refuge_closes > scenario.duration
        self.capacity = np.floor(site.refuge_capacity)
        self.entrances = at_entrances[stays_open[entrances.refuge]]
        self.refuge_at = entrances.refuge[stays_open[entrances.refuge]].astype(np.int64)

        never = np.full(len(split.pieces), np.inf)
        self.intact = latest_departures(
            self.graph, Closing(never, never), at_entrances, MAX_LIMIT_S
        )
        # Somebody slow counts as somebody who leaves later by the time that they lose on the way.
        way = np.nan_to_num(MAX_LIMIT_S - self.intact.time[homes], posinf=0.0)
        ready = people.start_delay + people.homes.to_road_m / people.speed
        ready += way * (speed / people.speed - 1)
        ready[np.isfinite(people.shut_in_at)] = np.inf
        inside = np.append(stays_open, False)[people.homes.in_refuge]
        homes[inside], ready[inside] = at_entrances[people.homes.in_refuge[inside]], 0.0
        hope = ready <= self.limit
        self.residents = Residents(homes[hope], ready[hope], weight[hope])
        self._homes = starts[hope]

    @property
    def effort(self) -> float:
        """The work of one search, in roads visited."""
        return len(self.permanent) + len(self.residents.ready) / 4 + 500

    def debris(self, replication: int) -> Debris:
        inputs = self._inputs
        randomness = functools.partial(stream, inputs.seed, replication)
        disaster = draw_disaster(self._dry_site, inputs.aftershocks, (), randomness)
        return self._debris(disaster.blockages.rows)

    def weights(self, replication: int) -> Floats:
        """The residents' weights for the homes that a replication draws, where that can be told."""
        site, weight = self._inputs.site, self.residents.weight
        if site.starts is not None or np.count_nonzero(site.home_weights) > MAX_HOMES:
            return weight
        randomness = functools.partial(stream, self._inputs.seed, replication)
        starts = draw_starts(self.evacuees, site.home_weights, None, randomness)
        drawn = np.bincount(starts, minlength=len(site.home_weights))[self._homes]
        usual = self.evacuees * site.home_weights[self._homes] / site.home_weights.sum()
        return np.asarray(weight * drawn / usual)

    def closing(self, debris: Debris, stays: Any = slice(None)) -> Closing:
        """`stays` picks the rows of the debris that no reinforcement prevents."""
        at = self.permanent.copy()
        np.minimum.at(at, debris.piece[stays], debris.closes[stays])
        return Closing(at, at)

    @functools.cached_property
    def _dry_site(self) -> Site:
        return replace(self._inputs.site, water=None)

    def _debris(self, rows: NDArray[Any]) -> Debris:
        rows = rows[rows["time"] <= self._duration]
        row, piece = self._pieces.touched(rows["road"], rows["start"], rows["end"])
        road = self._inputs.site.joined.source_roads(rows["road"], rows["start"])
        return Debris(piece, np.where(rows["time"] > 0, rows["time"], -np.inf)[row], road[row])


@dataclass(frozen=True, eq=False)
class Samples:
    """The damage of the first replications. That which is the same in several is held once."""

    distinct: list[Debris]
    of_replication: Indices

    @classmethod
    def draw(cls, sketch: Sketch, count: int) -> Samples:
        if sketch.damage_is_fixed:
            return cls([sketch.debris(0)], np.zeros(count, np.intp))
        numbers: dict[bytes, int] = {}
        distinct: list[Debris] = []
        which = []
        for debris in map(sketch.debris, range(count)):
            key = b"".join(column.tobytes() for column in debris)
            if key not in numbers:
                numbers[key] = len(distinct)
                distinct.append(debris)
            which.append(numbers[key])
        return cls(distinct, np.array(which))

    @functools.cached_property
    def shares(self) -> Floats:
        return np.bincount(self.of_replication) / len(self.of_replication)


def evenly(weights: Floats, count: int, offset: float = 0.5) -> Indices:
    """So many places in a list, spread over it in proportion to their weights."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + offset) / count * totals[-1], side="right")


class _PieceIndex:
    """Finds the pieces of a cut map. On its one scale, the roads lie end to end, 1 m apart."""

    def __init__(self, site: Site, pieces: NDArray[Any]) -> None:
        self._origin = np.cumsum(site.roadmap.length + 1) - site.roadmap.length
        self._order = np.lexsort((pieces["start"], pieces["road"]))
        own = pieces[self._order]
        self._start, self._end = (self._origin[own["road"]] + own[end] for end in ("start", "end"))

    def touched(self, roads: Longs, start: Floats, end: Floats) -> tuple[Indices, Indices]:
        """Pairs of a stretch and a piece."""
        first = np.searchsorted(self._end, self._origin[roads] + start, side="left")
        count = np.searchsorted(self._start, self._origin[roads] + end, side="right") - first
        return np.repeat(np.arange(len(roads)), count), self._order[ragged.runs(first, count)]


def _spread(site: Site, *, varied: bool) -> tuple[Indices, Floats]:
    """Homes for the residents, with their weights. Where people differ, a home has several."""
    weights = site.home_weights
    if np.count_nonzero(weights) > MAX_HOMES:
        weights = np.bincount(evenly(weights, MAX_HOMES), minlength=len(weights)).astype(float)
    share = weights / weights.sum()
    copies = np.ceil(share * (MAX_PEOPLE - MAX_HOMES)).astype(int) if varied else share > 0
    homes = np.repeat(np.arange(len(share)), copies)
    return homes, site.evacuee_count * share[homes] / copies[homes]


def _with_starts(inputs: PreparedInputs, starts: Indices) -> PreparedInputs:
    site = replace(inputs.site, starts=starts.astype(np.int32), evacuee_count=len(starts))
    return replace(
        inputs, site=site, evacuees=inputs.evacuees.model_copy(update={"refuge": "nearest"})
    )
