"""Refuges, districts and roads at one sweep point, over its replications."""

from __future__ import annotations

import numpy as np
import pandas as pd

from analysis.results import Results, Where, rows_with
from analysis.site import Floats
from analysis.statistics.paired import compare

TRAFFIC_REPLICATIONS = 10  # the table of traffic holds only the replications below this


def share_of(part: Floats, whole: Floats) -> tuple[Floats, Floats, Floats]:
    """The share over the runs along the last axis, and the ends of its 95% interval."""
    found = compare(part, whole)
    with np.errstate(invalid="ignore"):
        share = part.sum(axis=-1) / whole.sum(axis=-1)
    low, high = (np.clip(1 + end, 0, 1) for end in (found.change_low, found.change_high))
    return share, low, high


def refuge_loads(results: Results, point: Where) -> pd.DataFrame:
    """A row for each refuge, with the most overloaded first; no rows in older results.

    `arrived` and `turned_away` are means. `full_runs` counts the runs in which it filled, and
    `full_at_s` is the median time in those.
    """
    if "refuges" not in results.tables or (rows := results.table("refuges", point)).empty:
        return pd.DataFrame()
    loads = rows.groupby("refuge").agg(
        name=("name", "first"),
        capacity=("capacity", "first"),
        arrived=("arrived", "mean"),
        turned_away=("turned_away", "mean"),
        runs=("arrived", "size"),
        full_runs=("full_at_s", "count"),
        full_at_s=("full_at_s", "median"),
    )
    loads["load"] = (loads["arrived"] / loads["capacity"]).fillna(1)  # no room at all is full
    loads["overflow"] = loads["turned_away"] * (loads["full_runs"] > 0)
    order = ["overflow", "full_runs", "load", "arrived"]
    return loads.sort_values(order, ascending=False, kind="stable")


def district_shares(results: Results, point: Where) -> pd.DataFrame:
    """A row for each district that has people, with the lowest `share` first.

    That is the share who were safe in time or, without a deadline, who arrived. It lies between
    `low` and `high`. `unsafe` and the other counts are means.
    """
    if "districts" not in results.tables or (rows := results.table("districts", point)).empty:
        return pd.DataFrame()
    rows["safe"] = rows.get("safe_in_time", rows["arrived"]).fillna(rows["arrived"])
    counts = ["people", "safe", "arrived", "stranded", "unfinished", "caught"]
    by_run = rows.pivot(index="district", columns="replication", values=counts).astype(float)
    table = pd.DataFrame({name: by_run[name].mean(axis=1) for name in counts})
    table["unsafe"] = table["people"] - table["safe"]
    shares = share_of(by_run["safe"].to_numpy(), by_run["people"].to_numpy())
    table["share"], table["low"], table["high"] = shares
    table = table[table["people"] > 0]
    return table.sort_values(["share", "unsafe"], ascending=[True, False], kind="stable")


def road_traffic(results: Results, point: Where, roads: int) -> tuple[Floats, int]:
    """By road, how many people set out along it in a run; and the number of runs behind that."""
    totals = np.zeros(roads)
    if "traffic" in results.tables:
        for batch in results.batches("traffic", point, ["road", "people"]):
            totals += np.bincount(batch["road"].to_numpy(int), batch["people"], minlength=roads)
    # A run in which nobody walked has no rows, but counts.
    replications = rows_with(results.runs, point)["replication"]
    runs = int((replications < TRAFFIC_REPLICATIONS).sum())
    return totals / max(runs, 1), runs
