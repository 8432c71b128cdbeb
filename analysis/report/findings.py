"""What a study found, in plain sentences, and its summary as a table for reading."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from analysis import wording
from analysis.report import arrivals
from analysis.results import Results, Value, reference_point, rows_with, varied_keys
from analysis.statistics import losses
from analysis.statistics.losses import CAUGHT, SAFE
from analysis.statistics.paired import paired_difference
from analysis.wording import counted, key_name, number, percent, point_text, value_text

MAX_COMPARED = 3
RELIEF_SHARES = ("demand_met", "loads_on_time")

_UNCLEAR = "made no clear difference to "
_SHARES = (*losses.SHARES, "cut_off_share")
_COLUMNS = {
    "encounters": "Encounters",
    "time_p50_s": "50% by (s)",
    "time_p90_s": "90% by (s)",
    "mean_time_s": "Mean time (s)",
    "max_time_s": "Max time (s)",
}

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
    return [arrivals.first_finding(results), *_cautions(results)]


def after_the_answer(results: Results) -> list[str]:
    """The overview and the effects. Who arrived is said again only if sweep points differ in it."""
    if any(len(set(cells)) > 1 for cells in arrivals.share_columns(results).values()) or (
        len(np.unique(losses.reachable_points(results))) > 1
    ):
        return [*overview(results), *effects(results)]
    same = ["About the same share of people was safe at every sweep point."]
    return [*same * bool(varied_keys(results)), *_cautions(results), *effects(results)]


def _cautions(results: Results) -> list[str]:
    sentences = []
    walled_in = (results.runs["max_time_s"] == 0) & (results.runs["arrived"] > 1)
    if walled_in.any() and losses.reachable_points(results).any():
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
        if row["arrived"]:
            time = wording.plus_minus(row["mean_time_s"], row["mean_time_s_high"])
            sentence += f". For those who arrived, the mean evacuation time was {time} s"
        sentences.append(f"{sentence}.")
    return sentences


def effects(
    results: Results, measures: tuple[str, ...] = ("encounters", "mean_time_s")
) -> list[str]:
    """What each swept key does to the measures, with the other keys at their own values."""
    reference = reference_point(results)
    sentences = []
    for key in varied_keys(results):
        baseline = baseline_of(results, key)
        values = [value for value in results.swept[key] if value != baseline]
        held = point_text(results, {k: v for k, v in reference.items() if k != key})
        elsewhere, _ = losses.moved(results, key, results.swept[key].index(baseline))
        names = losses.share_measures(results)
        names += [name for name in ("cut_off_share", *measures) if name in results.measures]
        tables = {name: paired_difference(results, key, name, baseline=baseline) for name in names}
        for value in [max(values)] if is_numeric(results, key) else values[:MAX_COMPARED]:
            point = reference | {key: value}
            rows = {name: rows_with(table, point).iloc[0] for name, table in tables.items()}
            moved = elsewhere[tuple(results.swept[k].index(v) for k, v in point.items())]
            before, after = (value_text(results, key, v, unit=True) for v in (baseline, value))
            verb = "Raising" if is_numeric(results, key) else "Changing"
            step = f"{verb} {key_name(key)} from {before} to {after}"
            step += f", with {held}," if held else ""
            sentences.append(f"{step} {_effect(rows, key, moved)}")
        if not is_numeric(results, key) and len(values) > MAX_COMPARED:
            sentences[-1] += f" The report's tables compare all {len(values) + 1} values."
    return sentences


def summary_table(results: Results) -> pd.DataFrame:
    """The summary's main columns as text: means ± the half-widths of their 95% intervals."""
    table = swept_columns(results, results.summary).assign(**arrivals.share_columns(results))
    for measure, title in _COLUMNS.items():
        if measure in results.measures:
            table[title] = mean_cells(results, measure)
    return table


def summary_notes(results: Results) -> list[str]:
    """How to read the summary table's columns and gaps."""
    summary, count = results.summary, results.manifest["replications"]
    notes = []
    if "time_p90_s" in results.measures:
        notes.append('"90% by" is the time by which 90% of everybody had arrived.')
        if summary["time_p90_s"].isna().any():
            notes.append("It is empty (–) if too few arrived in any replication.")
    shown = [name for name in ("arrived", *_COLUMNS) if name in results.measures]
    same = any((summary[m].notna() & ~(summary[f"{m}_high"] > summary[m])).any() for m in shown)
    if same and count > 1:
        # An outcome with this chance is missed by one study in twenty.
        chance = wording.share_text(1 - 0.05 ** (1 / count))
        notes.append(
            "A value that never varied has no ±, but is not certain: "
            f"{count:,} replications can miss an outcome whose chance is {chance} or less."
        )
    return notes


def mean_cells(results: Results, measure: str) -> list[str]:
    """By sweep point, a measure's mean ± the half-width of its interval."""
    means, highs = results.summary[measure], results.summary[f"{measure}_high"]
    like = means.abs().max()
    return [wording.plus_minus(mean, high, like) for mean, high in zip(means, highs, strict=True)]


def swept_columns(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """The columns of a table that identify its sweep points, as text."""
    columns = {}
    for key in varied_keys(results):
        if key in table:
            texts = {value: value_text(results, key, value) for value in results.swept[key]}
            columns[wording.key_label(results, key)] = [texts[value] for value in table[key]]
    return pd.DataFrame(columns, index=table.index)


def _effect(rows: dict[str, pd.Series], key: str, moved: bool) -> str:
    """What a step did, from its paired differences: first to who is safe, then to the rest."""
    changes, unfair = [], []
    for measure, row in rows.items():
        if measure in _SHARES and not (
            abs(row["difference"]) > 1e-12 and (moved or measure in losses.SHARES)
        ):
            continue
        if row["comparable"] or not abs(row["difference"]) > 0:
            changes.append(_change(measure, row))
        else:
            unfair.append(f"{_name(measure)} ({_levels(measure, row)})")
    otherwise = "changed where people start" if moved else "gave nothing that can be compared"
    said = f"{_joined(changes) if changes else otherwise}."
    if not unfair:
        return said
    caught = rows[CAUGHT]["difference"] if CAUGHT in rows else 0
    if moved:
        cause = "is not counted, because start: reachable put people in other places"
    elif caught and key == "duration":
        cause = "is not counted, because the shorter runs ended before the water had come"
    elif caught * rows[SAFE]["difference"] > 0:
        cause = "is not counted, because one side had more people caught and the other fewer safe"
    elif caught:
        side, more = ("gain", "more") if caught > 0 else ("cost", "fewer")
        cause = f"is not counted as a {side}, because {more} people were caught"
    elif rows[SAFE]["difference"] < 0:
        cause = "is not counted as a gain, because fewer people were safe"
    else:
        cause = "is not counted as a cost, because more people were safe"
    return f"{said} The change in {' and in '.join(unfair)} {cause}."


def _joined(changes: list[str]) -> str:
    unclear = [text.removeprefix(_UNCLEAR) for text in changes if text.startswith(_UNCLEAR)]
    clear = [text for text in changes if not text.startswith(_UNCLEAR)]
    return wording.listed([*clear, *([_UNCLEAR + " or ".join(unclear)] if unclear else [])])


def _change(measure: str, row: pd.Series) -> str:
    name, difference = _name(measure), row["difference"]
    if not row["replications"]:
        return f"left no {name} to compare"
    if difference == 0 and not row["difference_high"] > 0:
        return f"left {name} unchanged"
    unclear = row["difference_low"] <= 0 <= row["difference_high"]
    if measure in _SHARES:  # a loss of people is told even if it may be chance
        verb = "lowered" if difference < 0 else "raised"
        return f"{verb} {name} from {_levels(measure, row)}{' (perhaps by chance)' * int(unclear)}"
    if unclear:
        return _UNCLEAR + name
    if abs(row["change"]) < 0.0005:  # it would be shown as 0.0%
        return f"hardly changed {name}"
    text = f"{'cut' if difference < 0 else 'raised'} {name} from {_levels(measure, row)}"
    if math.isfinite(row["change_low"]) and row["mean"] and measure not in RELIEF_SHARES:
        near, far = map(percent, sorted([abs(row["change_low"]), abs(row["change_high"])]))
        return f"{text} (by {percent(abs(row['change']))}; 95% interval {near} to {far})"
    return text


def _name(measure: str) -> str:
    return ("the " if measure in (*_SHARES, *RELIEF_SHARES) else "") + wording.measure_name(measure)


def _levels(measure: str, row: pd.Series) -> str:
    before, after = row["baseline"], row["mean"]
    if measure in (*_SHARES, *RELIEF_SHARES):
        return " to ".join(wording.distinct_shares(before, after))
    unit = wording.measure_unit(measure)
    return f"{number(before)} to {number(after, max(before, after))} {unit}".rstrip()
