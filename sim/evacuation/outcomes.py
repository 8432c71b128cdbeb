"""What a finished evacuation amounts to: its row of measures, and its tables."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Columns, Floats, Longs
from sim.core.kernels import int64, kernel
from sim.dtn.reports import NOT_AT_ALL, Stores, belief, find
from sim.evacuation.movement.crowds import CrowdedWalks
from sim.evacuation.world import Evacuation

_OUTCOMES = np.array(["arrived", "stranded", "unfinished"])


def outcomes(world: Evacuation) -> tuple[dict[str, float], dict[str, Columns]]:
    met = np.array(sorted(world.encounters(), key=lambda row: (row[2], row[0]))).reshape(-1, 3)
    who, roads = met[:, 0].astype(np.int64), met[:, 1].astype(np.int64)
    outcome = _outcome(world)
    times = world.refuges.arrival[outcome == 0]
    measures = {
        "encounters": len(met),
        "mean_time_s": float(times.mean()) if len(times) else math.nan,
        "max_time_s": float(times.max()) if len(times) else math.nan,
        **dict(zip(_OUTCOMES.tolist(), np.bincount(outcome, minlength=3).tolist(), strict=True)),
        **_quantiles(times, world.count),
        "cut_off_share": world.setup.people.cut_off_share,
        **_inference(world),
        **_spread(world),
        **world.radio.measures(),
    }
    evacuees = {
        "evacuee": np.arange(world.count),
        "outcome": _OUTCOMES[outcome],
        "time_s": world.refuges.arrival,
        "distance_m": world.walks.places()[1],
        "encounters": np.bincount(who, minlength=world.count),
    }
    tables = {
        "evacuees": evacuees,
        "encounters": {"evacuee": who, "road": roads, "time_s": met[:, 2]},
    }
    _add_options(world, measures, tables)
    return measures, tables


def _outcome(world: Evacuation) -> NDArray[np.int64]:
    """Whoever is left is stranded if there truly is no open way, whether or not they know it."""
    left = np.isnan(world.refuges.arrival)
    if not left.any():
        return np.zeros(world.count, np.int64)
    return left * (1 + world.has_way(world.refuges.with_room(world.clock.now)))


def _quantiles(times: Floats, count: int) -> dict[str, float]:
    """The times by which a share of everybody has arrived; NaN if too few ever do."""
    times, ranks = np.sort(times), {share: -(-share * count // 100) for share in (50, 90)}
    return {
        f"time_p{share}_s": float(times[rank - 1]) if rank <= len(times) else math.nan
        for share, rank in ranks.items()
    }


def _inference(world: Evacuation) -> dict[str, float]:
    """All count pairs of a phone and a road, and only what the phone found out by itself."""
    phones, damage = world.phones, world.damage
    blamed = {(phone.node, road): at for phone in phones if phone for road, at in phone.blamed}
    met = {(node, road) for node, road, _ in world.encounters() if phones[node]}
    right = sum(pair in met or damage.was_blocked(pair[1], at) for pair, at in blamed.items())
    return {
        "inference_precision": right / len(blamed) if blamed else math.nan,
        "inference_recall": len(met & blamed.keys()) / len(met) if met else math.nan,
        "false_reports": len(blamed) - right,
    }


@kernel
def _count_known(stores: Stores, phones: Longs, counts: NDArray[np.bool_]) -> int:
    """How many of the roads that count have enough witnesses, summed over all phones."""
    by_slot, total = np.full(len(stores.holders), -1), 0
    for node in range(len(phones)):
        slot = stores.slot[node]
        if phones[node] and by_slot[slot] < 0:
            by_slot[slot], table = 0, stores.tables[slot]
            for row in range(len(table)):
                subject = table[row, 0]
                if subject < len(counts) and counts[subject] and find(table, subject) == row:
                    by_slot[slot] += belief(table, row, stores.witnesses, int64(-1)) != NOT_AT_ALL
        total += phones[node] * by_slot[slot]
    return total


def _spread(world: Evacuation) -> dict[str, float]:
    subscribers = world.radio.subscribers
    reported = world.damage.blocked & (subscribers.first_reported < math.inf)
    pairs = int(reported.sum()) * int(subscribers.phone_counts.sum())
    known = _count_known(world.knowledge.stores, subscribers.phone_counts, reported)
    heard, delay = subscribers.spread.tolist()
    return {
        "news_reach": known / pairs if pairs else math.nan,
        "news_delay_s": delay / heard if heard else math.nan,
    }


def _add_options(world: Evacuation, measures: dict[str, float], tables: dict[str, Columns]) -> None:
    """Columns that say something only when an option is on."""
    setup, evacuees = world.setup, tables["evacuees"]
    if names := setup.people.group_names:
        evacuees["group"] = np.array(names)[setup.people.group]
        evacuees["speed_m_s"] = setup.people.speed
        evacuees["start_delay_s"] = setup.people.start_delay
    if not (setup.people.has_app & setup.people.complies).all():
        evacuees["app"] = np.where(
            setup.people.has_app, np.where(setup.people.complies, "followed", "ignored"), "none"
        )
    if len(setup.town.refuges) > 1:
        numbers = np.full(setup.town.refuges.max() + 2, -1)
        numbers[setup.town.refuges] = np.arange(len(setup.town.refuges))
        evacuees["refuge"] = numbers[world.refuges.refuge_of]
    if setup.parameters.radio.messages:
        measures.setdefault("bytes_sent", 0.0)  # in the modes that have no radio
    if np.isfinite(setup.town.capacity).any():
        measures["turned_away"] = sum(len(evacuee.turned_away) for evacuee in world.evacuees)
    if np.isfinite(setup.disaster.refuge_closes).any():
        closed = world.refuges.occupants.keys() - world.refuges.open_at(world.clock.now)
        measures["in_closed_refuge"] = sum(world.refuges.occupants[refuge] for refuge in closed)
    if isinstance(world.walks, CrowdedWalks):
        density = world.walks.peak_densities()
        used = np.flatnonzero(density)
        tables["crowding"] = {"road": used, "peak_density": density[used]}
