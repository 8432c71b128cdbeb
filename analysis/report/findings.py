"""What a study found, in plain sentences, and its summary as a table for reading."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from analysis import wording
from analysis.results import Results, Value, reference_point, rows_with, samples, varied_keys
from analysis.statistics.paired import Comparison, compare, paired_difference
from analysis.statistics.recommendation import K, recommend_k
from analysis.wording import counted, key_name, number, percent, point_text, value_text

OUTCOMES = ["arrived", "stranded", "unfinished"]
MAX_COMPARED = 3

_UNCLEAR = "made no clear difference to "

# Where a key has a value that stands for doing nothing, the others are compared with it.
_BASELINES: dict[str, Value] = {"network.mode": "offline"}


def baseline_of(results: Results, key: str) -> Value:
    values = results.swept[key]
    if _BASELINES.get(key) in values:
        return _BASELINES[key]
    return min(values) if is_numeric(results, key) else values[0]


def is_numeric(results: Results, key: str) -> bool:
    return not isinstance(results.swept[key][0], str | bool)


def overview(results: Results) -> list[str]:
    """Who arrived, and anything that the reader must know before trusting a mean."""
    totals = results.runs[OUTCOMES].sum()
    arrived, stranded, unfinished = (totals / max(totals.sum(), 1)).tolist()
    parts = [f"{_share(arrived)} of evacuees reached a refuge"]
    parts += [f"{_share(stranded)} were stranded"] if stranded else []
    parts += [f"{_share(unfinished)} had a way but ran out of time"] if unfinished else []
    sentences = [f"Over {counted(len(results.runs), 'run')}, {wording.listed(parts)}."]
    if 0 < arrived < 1:
        sentences[0] += " Times are of those who arrived."
    drawn = results.manifest["scenario"]["evacuees"]["nodes"] is None
    walled_in = (results.runs["max_time_s"] == 0) & (results.runs["arrived"] > 1)
    if drawn and walled_in.any():
        sentences.append(
            f"In {counted(int(walled_in.sum()), 'run')}, all who arrived started at a refuge, "
            "which lowers the means. Random starts are drawn where a refuge can be reached, so "
            "check whether blockages cut yours off."
        )
    if results.manifest["failed_runs"]:
        failed = counted(results.manifest["failed_runs"], "run")
        sentences.append(f"The tables leave out {failed} that failed; see failures.txt.")
    if results.manifest["replications"] == 1:
        sentences.append(
            "With one replication there are no intervals: any difference may be chance."
        )
    if not varied_keys(results):
        row = results.summary.iloc[0]
        encounters = wording.plus_minus(row["encounters"], row["encounters_high"])
        sentence = f"A run had {encounters} encounters with blocked roads"
        if arrived:
            time = wording.plus_minus(row["mean_time_s"], row["mean_time_s_high"])
            sentence += f", and the mean evacuation time was {time} s"
        sentences.append(f"{sentence}.")
    return sentences


def effects(
    results: Results, measures: tuple[str, ...] = ("encounters", "mean_time_s")
) -> list[str]:
    """What each swept key does to the measures, with the other keys at their own values."""
    cubes = {measure: samples(results, measure) for measure in measures}
    reference = reference_point(results)

    def at(measure: str, key: str, value: Value) -> np.ndarray:
        point = reference | {key: value}
        return cubes[measure][tuple(results.swept[k].index(v) for k, v in point.items())]

    sentences = []
    for key in varied_keys(results):
        baseline = baseline_of(results, key)
        values = [value for value in results.swept[key] if value != baseline]
        held = point_text(results, {k: v for k, v in reference.items() if k != key})
        for value in [max(values)] if is_numeric(results, key) else values[:MAX_COMPARED]:
            changes = [
                _change(m, compare(at(m, key, value), at(m, key, baseline))) for m in measures
            ]
            before, after = (value_text(results, key, v, unit=True) for v in (baseline, value))
            verb = "Raising" if is_numeric(results, key) else "Changing"
            step = f"{verb} {key_name(key)} from {before} to {after}"
            step += f", with {held}," if held else ""
            sentences.append(f"{step} {_joined(changes)}.")
        if not is_numeric(results, key) and len(values) > MAX_COMPARED:
            sentences[-1] += f" The report's tables compare all {len(values) + 1} values."
    return sentences


def recommendation(results: Results, tolerance: float, added_time: float) -> list[str]:
    """The recommended k, with the other keys at the scenario's values."""
    if K not in varied_keys(results):
        return []
    held = {key: value for key, value in reference_point(results).items() if key != K}
    rows = rows_with(recommend_k(results, tolerance=tolerance, added_time=added_time), held)
    if rows.empty:
        return []
    k, best, least = (
        value_text(results, K, value)
        for value in (rows[K].iloc[0], rows["best_k"].iloc[0], min(results.swept[K]))
    )
    with_held = f" with {point_text(results, held)}" if point_text(results, held) else ""
    limit = f"shown to add at most {100 * added_time:g}% to the mean time of k = {least}"
    if k == best:
        reason = f"It has the fewest encounters of those that are {limit}."
        if k != least:
            reason += f" No smaller k is shown to come within {100 * tolerance:g}% of it."
    else:
        reason = (
            f"Of those that are {limit}, k = {best} has the fewest encounters, and k = {k} is the "
            f"smallest that is shown to come within {100 * tolerance:g}% of it."
        )
    encounters = rows_with(results.summary, held).set_index(K)["encounters"]
    safest = encounters.idxmin()
    if encounters[safest] < encounters[rows["best_k"].iloc[0]]:
        fewer = (
            f"k = {value_text(results, K, safest)} had fewer encounters "
            f"({number(encounters[safest])} against {number(encounters[rows[K].iloc[0]])})"
        )
        cost = f"{_time_cost(results, held | {K: safest})}, over the limit of {100 * added_time:g}%"
        reason = f"{'' if best == least else reason} Although {fewer}, {cost}.".lstrip()
    return [f"Recommended{with_held}: k = {k}. {reason}"]


def _time_cost(results: Results, point: dict[str, Value]) -> str:
    least = min(results.swept[K])
    delays = paired_difference(results, K, "mean_time_s", baseline=least)
    most = rows_with(delays, point)["change_high"].iloc[0]
    amount = f"up to {percent(most)}" if math.isfinite(most) else "an unknown share"
    return f"it may add {amount} to the mean time of k = {value_text(results, K, least)}"


def summary_table(results: Results) -> pd.DataFrame:
    """The summary's main columns as text: means ± the half-widths of their 95% intervals."""
    summary = results.summary
    table = swept_columns(results, summary)
    short = {"mean_time_s": "Mean time (s)", "max_time_s": "Max time (s)"}
    for measure in wording.MAIN_MEASURES:
        like = summary[measure].abs().max()
        table[short.get(measure, wording.measure_label(measure))] = [
            wording.plus_minus(mean, high, like)
            for mean, high in zip(summary[measure], summary[f"{measure}_high"], strict=True)
        ]
    table["Arrived"] = arrived_shares(results).map(_share)
    return table


def arrived_shares(results: Results) -> pd.Series:
    """By sweep point, the share of evacuees who reached a refuge."""
    return results.summary["arrived"] / results.summary[OUTCOMES].sum(axis=1)


def swept_columns(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """The columns of a table that identify its sweep points, as text."""
    columns = {}
    for key in varied_keys(results):
        if key in table:
            texts = {value: value_text(results, key, value) for value in results.swept[key]}
            columns[wording.key_label(results, key)] = [texts[value] for value in table[key]]
    return pd.DataFrame(columns, index=table.index)


def _share(share: float) -> str:
    """A share as a percentage, never rounded to 0% or 100%."""
    return (
        "under 0.1%"
        if 0 < share < 0.0005
        else "over 99.9%"
        if 0.9995 <= share < 1
        else percent(share)
    )


def _joined(changes: list[str]) -> str:
    unclear = [text.removeprefix(_UNCLEAR) for text in changes if text.startswith(_UNCLEAR)]
    clear = [text for text in changes if not text.startswith(_UNCLEAR)]
    return wording.listed([*clear, *([_UNCLEAR + " or ".join(unclear)] if unclear else [])])


def _change(measure: str, comparison: Comparison) -> str:
    count, before, after, difference, low, high, change, least, most = map(float, comparison)
    name, unit = wording.measure_name(measure), f" {wording.measure_unit(measure)}".rstrip()
    if not count:
        return f"left no {name} to compare"
    if difference == 0 and not high > 0:
        return f"left {name} unchanged"
    if low <= 0 <= high:
        return _UNCLEAR + name
    verb = "cut" if difference < 0 else "raised"
    levels = f"{verb} {name} from {number(before)} to {number(after, max(before, after))}{unit}"
    if math.isfinite(least) and after:
        near, far = sorted([abs(least), abs(most)])
        return (
            f"{levels} (by {percent(abs(change))}; 95% interval {percent(near)} to {percent(far)})"
        )
    return levels
