"""What a finished evacuation amounts to: its row of measures, and its tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Columns, Floats, Ints, Longs
from sim.core.clock import INSTANT
from sim.core.kernels import direct, int64, kernel
from sim.dtn.reports import NOT_AT_ALL, Stores, belief, find
from sim.evacuation.movement.crowds import CrowdedWalks
from sim.evacuation.movement.tracks import positions
from sim.evacuation.world import Evacuation

_OUTCOMES = np.array(["arrived", "stranded", "unfinished", "caught"])
_REASONS = np.array(["", "cut_off", "refuges_full", "out_of_time", "caught"])
_CUT_OFF, _FULL, _OUT_OF_TIME, _CAUGHT = range(1, 5)
_OUTCOME_OF = np.array([0, 1, 1, 2, 3])  # by reason


def outcomes(world: Evacuation) -> tuple[dict[str, float], dict[str, Columns]]:
    met = np.array(sorted(world.encounters(), key=lambda row: (row[2], row[0]))).reshape(-1, 3)
    who, roads = met[:, 0].astype(np.int64), met[:, 1].astype(np.int64)
    reason = _reason(world)
    outcome = _OUTCOME_OF[reason]
    times = world.refuges.arrival[outcome == 0]
    measures = {
        "encounters": len(met),
        "mean_time_s": float(times.mean()) if len(times) else math.nan,
        "max_time_s": float(times.max()) if len(times) else math.nan,
        **dict(zip(_OUTCOMES.tolist(), np.bincount(outcome, minlength=4).tolist(), strict=True)),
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
        "reason": _REASONS[reason],
        "start_x": world.setup.people.homes.xy[:, 0],
        "start_y": world.setup.people.homes.xy[:, 1],
    }
    tables = {
        "evacuees": evacuees,
        "encounters": {"evacuee": who, "road": roads, "time_s": met[:, 2]},
        "refuges": _refuges(world),
    }
    _add_options(world, measures, tables)
    return measures, tables


def _reason(world: Evacuation) -> NDArray[np.int64]:
    """By evacuee, a place in `_REASONS`. It goes by the true roads, whatever they know."""
    left, refuges, now = np.isnan(world.refuges.arrival), world.refuges, world.clock.now
    reason = left * _CUT_OFF
    if left.any():
        with_room, still_open = refuges.with_room(now), refuges.open_at(now)
        if with_room != still_open:
            reason[left & world.has_way(still_open)] = _FULL
        reason[left & world.has_way(with_room)] = _OUT_OF_TIME
        reason[~np.isnan(world.caught_at)] = _CAUGHT
    return reason


def _refuges(world: Evacuation) -> Columns:
    refuges = world.refuges
    turned_away = Counter(at for evacuee in world.evacuees for at in evacuee.turned_away)
    return {
        "refuge": np.arange(len(refuges.number)),
        "name": np.array(world.town.refuge_names, str),
        "capacity": world.town.capacity,
        "arrived": np.array([*refuges.occupants.values()]),
        "turned_away": np.array([turned_away[at] for at in refuges.number]),
        "full_at_s": np.array([*refuges.full_at.values()]),
    }


def by_district(evacuees: Columns, names: Sequence[str], district: Ints) -> Columns:
    """`district` is by evacuee, a place in `names`."""

    def count(who: Any) -> Longs:
        return np.bincount(district[who], minlength=len(names))

    table = {"district": np.array(names, str), "people": count(slice(None))}
    table |= {outcome: count(evacuees["outcome"] == outcome) for outcome in _OUTCOMES.tolist()}
    if "safe_in_time" in evacuees:
        table["safe_in_time"] = count(evacuees["safe_in_time"])
    return table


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


count_known = direct(_count_known)


def _spread(world: Evacuation) -> dict[str, float]:
    subscribers = world.radio.subscribers
    reported = world.damage.blocked & (subscribers.first_reported < math.inf)
    pairs = int(reported.sum()) * int(subscribers.phone_counts.sum())
    known = count_known(world.knowledge.stores, subscribers.phone_counts, reported)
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
    if setup.disaster.water:
        evacuees["start_delay_s"], evacuees["caught_s"] = setup.people.start_delay, world.caught_at
        xy = positions(world.town.roadmap.shapes, world.walks.tracks, world.clock.now)
        xy = np.where(np.isnan(world.caught_at)[:, None], np.nan, xy[: world.count])
        evacuees["caught_x"], evacuees["caught_y"] = xy.T
    if not (setup.people.has_app & setup.people.complies).all():
        evacuees["app"] = np.where(
            setup.people.has_app, np.where(setup.people.complies, "followed", "ignored"), "none"
        )
    if len(setup.town.refuges) > 1:
        evacuees["refuge"] = setup.town.refuge_numbers[world.refuges.refuge_of]
    if (setup.people.assigned >= 0).any():
        evacuees["assigned_refuge"] = setup.town.refuge_numbers[setup.people.assigned]
    if (deadline := setup.parameters.deadline) is not None:
        stays_open = np.isin(world.refuges.refuge_of, world.refuges.open_at(world.clock.now))
        evacuees["safe_in_time"] = stays_open & (world.refuges.arrival <= deadline + INSTANT)
        measures["safe_in_time"] = int(evacuees["safe_in_time"].sum())
    if world.batteries:
        evacuees["phone_died_s"] = world.batteries.died_at
        measures["flat_phones"] = int(np.isfinite(world.batteries.died_at).sum())
    if setup.parameters.radio.messages:
        measures.setdefault("bytes_sent", 0.0)  # in the modes that have no radio
    if np.isfinite(setup.town.capacity).any():
        measures["turned_away"] = int(tables["refuges"]["turned_away"].sum())
    if np.isfinite(setup.disaster.refuge_closes).any():
        closed = world.refuges.occupants.keys() - world.refuges.open_at(world.clock.now)
        measures["in_closed_refuge"] = sum(world.refuges.occupants[refuge] for refuge in closed)
    if isinstance(world.walks, CrowdedWalks):
        density = world.walks.peak_densities()
        used = np.flatnonzero(density)
        tables["crowding"] = {"road": used, "peak_density": density[used]}
