"""What became of people, by reason, by where they started and by their delay.

The table of evacuees can be larger than memory, so each function adds it up piece by piece.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from analysis.point_settings import settings_at
from analysis.results import Results, Where, columns_of, rows_with, site_of
from analysis.statistics import losses

T = TypeVar("T")

MOST_SQUARES = 50  # along the map's longer side
DELAY_BINS = 12

_DELAY_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)


class Squares(NamedTuple):
    """Sums over all runs, for each square of a grid that holds anybody."""

    side: float
    sums: pd.DataFrame  # by column and row: the south-west corner of a square is these × `side`


def _remembered(work: Callable[[Results, Where], T]) -> Callable[[Results, Where], T]:
    """For what both the summary and several sections need."""
    known: WeakKeyDictionary[Results, dict[tuple, T]] = WeakKeyDictionary()

    @functools.wraps(work)
    def once(results: Results, where: Where) -> T:
        answers, key = known.setdefault(results, {}), tuple(where.items())
        if key not in answers:
            answers[key] = work(results, where)
        return answers[key]

    return once


@_remembered
def fates(results: Results, where: Where) -> pd.DataFrame:
    """For each of these rows of `runs`, how many people met each fate. Everybody has just one.

    `safe` is within the deadline, if there is one. `stranded` has those of older results, which
    do not tell `cut_off` from `refuges_full`.
    """
    runs = rows_with(results.runs, where)
    counts = runs.reindex(columns=["caught", "in_closed_refuge", "safe_in_time", "turned_away"])
    limited = counts["turned_away"].notna()  # it is measured wherever a refuge has a capacity
    unknown = runs["stranded"] * (limited & counts["caught"].isna())  # `reason` came with `caught`
    full = pd.Series(0, runs.index)
    if (limited & (runs["stranded"] > unknown)).any():
        keys = [*results.swept, "replication"]
        found = _added(
            batch[batch["reason"] == "refuges_full"].groupby(keys).size().to_frame("full")
            for batch in results.batches("evacuees", where, [*keys, "reason"])
        )
        full = runs.join(found, on=keys)["full"].fillna(0) if len(found) else full
    safe = losses.safe_people(runs)
    in_time = counts["safe_in_time"].fillna(safe)
    return pd.DataFrame(
        {
            "caught": counts["caught"].fillna(0),
            "safe": in_time,
            "refuges_full": full,
            "cut_off": runs["stranded"] - full - unknown,
            "stranded": unknown,
            "out_of_time": runs["unfinished"],
            "late": safe - in_time,
            "in_closed_refuge": counts["in_closed_refuge"].fillna(0),
        }
    )


@_remembered
def by_start(results: Results, point: Where) -> Squares | None:
    """By where people start; None if the results do not say.

    The sums are `people`, `arrived`, `cut_off`, `caught`, `time_s`, and `unsafe`: those who did
    not arrive or, with a deadline, were not safe in time.
    """
    columns = columns_of(results, "evacuees")
    if "start_x" not in columns:
        return None
    side = square_side(results, point)
    wanted = ["start_x", "start_y", "outcome", "reason", "time_s", *{"safe_in_time"} & {*columns}]

    def sums(batch: pd.DataFrame) -> pd.DataFrame:
        safe = arrived = batch["outcome"] == "arrived"
        if "safe_in_time" in batch:
            safe = batch["safe_in_time"].astype("boolean").fillna(arrived).astype(bool)
        counts = {"people": 1, "arrived": arrived, "unsafe": ~safe}
        counts |= {reason: batch["reason"] == reason for reason in ("cut_off", "caught")}
        counts["time_s"] = batch["time_s"]
        return pd.DataFrame(counts).groupby(_squares(batch, "start", side)).sum()

    found = _added(map(sums, results.batches("evacuees", point, wanted)))
    return Squares(side, found) if len(found) else None


def caught_places(results: Results, point: Where) -> Squares:
    """By where the water caught people. The sums are `people`, and those who were `at_start`."""
    side = square_side(results, point)

    def sums(batch: pd.DataFrame) -> pd.DataFrame:
        counts = {"people": 1, "at_start": batch["caught_s"] <= batch["start_delay_s"]}
        return pd.DataFrame(counts).groupby(_squares(batch, "caught", side)).sum()

    wanted = ["caught_x", "caught_y", "caught_s", "start_delay_s"]
    return Squares(side, _added(map(sums, results.batches("evacuees", point, wanted))))


def square_side(results: Results, point: Where) -> float:
    """A round length in metres. It is greater where there are few people to fill the squares."""
    site, runs = site_of(results, point), losses.people_of(rows_with(results.runs, point))
    # More runs of the same people do not fill more squares.
    people = (runs[:2] if settings_at(results, point).people in ("file", "nodes") else runs).sum()
    span = max(np.ptp(site.shape_x), np.ptp(site.shape_y), 1.0)
    least = span / np.clip(math.sqrt(people) / 2, 8, MOST_SQUARES)
    power = 10.0 ** math.floor(math.log10(least))
    return min(step * power for step in (1, 1.5, 2, 2.5, 4, 5, 7.5, 10) if step * power >= least)


def caught_by(results: Results, point: Where, column: str) -> pd.DataFrame:
    """`people` and `caught` over all runs, by a column of the evacuees. Times count in seconds."""

    def sums(batch: pd.DataFrame) -> pd.DataFrame:
        values = batch[column] // 1 if column.endswith("_s") else batch[column]
        counts = pd.DataFrame({"people": 1, "caught": batch["outcome"] == "caught"})
        return counts.groupby(values).sum()

    return _added(map(sums, results.batches("evacuees", point, [column, "outcome"])))


def caught_by_delay(results: Results, point: Where) -> pd.DataFrame:
    """`people` and `caught` for the delays from `from_s` to under `to_s`, in equal steps.

    The last step also holds the longest hundredth of the delays, and then has no end.
    """
    sums = caught_by(results, point, "start_delay_s")
    delays = sums.index.to_numpy(float)
    last = delays[np.searchsorted(sums["people"].cumsum(), 0.99 * sums["people"].sum())]
    least = ((last if last > delays[0] else delays[-1]) - delays[0]) / DELAY_BINS
    step = next((s for s in _DELAY_STEPS if s >= least), 3600 * math.ceil(least / 3600))
    last = max(last // step, min(delays[0] // step + 1, delays[-1] // step)) * step
    bins = sums.groupby(np.minimum(delays // step * step, last)).sum().reset_index(names="from_s")
    ends = bins["from_s"] + step
    bins.insert(1, "to_s", ends.mask((bins["from_s"] == last) & (ends <= delays[-1]), math.inf))
    return bins


def start_counts(results: Results, point: Where) -> pd.DataFrame:
    """`start_x`, `start_y` and the mean `people` of a run there, but not those inside a refuge."""
    keys = ["start_x", "start_y"]
    sums = _added(
        batch[batch["time_s"] != 0].groupby(keys).size().to_frame("people")
        for batch in results.batches("evacuees", point, [*keys, "time_s"])
    )
    return (sums / len(rows_with(results.runs, point))).reset_index()


def _squares(batch: pd.DataFrame, place: str, side: float) -> list[pd.Series]:
    return [batch[f"{place}_{axis}"].astype(float) // side for axis in "xy"]


def _added(pieces: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The sum of tables, by their index."""
    total = pd.DataFrame()
    for piece in pieces:
        if total.empty:
            total = piece
        elif len(piece):
            total = pd.concat([total, piece]).groupby(level=[*range(piece.index.nlevels)]).sum()
    return total
