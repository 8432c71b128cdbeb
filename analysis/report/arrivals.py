"""Who reached a refuge and who was lost, in sentences."""

from __future__ import annotations

import numpy as np
import pandas as pd

from analysis import wording
from analysis.results import Results, Where, rows_with, samples
from analysis.statistics import losses, people
from analysis.statistics.losses import CAUGHT, IN_TIME, SAFE, people_of
from analysis.wording import counted, share_text

TITLES = {CAUGHT: "Caught", SAFE: "Safe", IN_TIME: "Safe in time"}


def first_finding(results: Results) -> str:
    """Who arrived. Runs that count everybody are never added to runs that do not."""
    drawn = _reachable_runs(results, results.runs)
    sentences = []
    if not drawn.all():
        sentences.append(_outcomes(results, results.runs[~drawn], "run"))
    if drawn.any():
        runs = results.runs[drawn]
        sentences += [
            _outcomes(results, runs, "run" if drawn.all() else "other run"),
            by_construction(results, runs),
        ]
    if 0 < results.runs["arrived"].sum() < people_of(results.runs).sum():
        sentences.append("Mean and maximum times are of those who arrived.")
    return " ".join(sentences)


def by_construction(results: Results, runs: pd.DataFrame) -> str:
    """What follows a sentence on who arrived, for runs with `start: reachable`."""
    some_lost = bool((losses.safe_people(runs) < people_of(runs)).any())
    return (
        f"This is {'partly ' * some_lost}so by construction: people were drawn only where they "
        f"could reach a refuge (start: reachable). {_cut_off(results, runs)}"
    )


def caution(results: Results, where: Where | None = None) -> str:
    """For a caption: a sentence with a space before it, if lost people can make points differ."""
    runs = rows_with(results.runs, where or {})
    shares = _by_point(results, runs, losses.safe_people(runs) / people_of(runs))
    said = []
    if (caught := _by_point(results, runs, _caught(runs) / people_of(runs))).max() > 0:
        said += [f"{_span(caught)} of evacuees were caught", f"{_span(shares)} were safe"]
    elif shares.min() < 1:
        said.append(f"{_span(shares)} of evacuees were safe")
    if (drawn := _reachable_runs(results, runs)).any():
        if "cut_off_share" not in runs:
            said.append("nobody started in a place that was cut off")
        elif (cut_off := _by_point(results, runs[drawn], runs["cut_off_share"])).max() > 0:
            said.append(f"nobody started in the {_span(cut_off)} of places that were cut off")
    return f" {wording.sentence_case(wording.listed(said))}." if said else ""


def town_shares(results: Results) -> pd.Series:
    """By row of the summary, the share who are safe if nobody is moved out of cut-off places."""
    return pd.Series(losses.mean_of_runs(losses.town_shares(results)).ravel())


def share_columns(results: Results) -> dict[str, list[str]]:
    """The summary table's columns on who arrived."""
    columns = {}
    for measure in losses.share_measures(results):
        if measure == SAFE:
            columns["Arrived"] = samples(results, "arrived") / losses.everybody(results)
        if measure != SAFE or (losses.safe_people(results.runs) < results.runs["arrived"]).any():
            columns[TITLES[measure]] = losses.shares(results, measure)
    if "cut_off_share" in results.measures and losses.reachable_points(results).any():
        columns["Places cut off"] = samples(results, "cut_off_share")
    return {
        title: [*map(share_text, losses.mean_of_runs(cube).ravel())]
        for title, cube in columns.items()
    }


def _outcomes(results: Results, runs: pd.DataFrame, noun: str) -> str:
    everybody = people_of(runs)
    totals = runs.reindex(columns=losses.OUTCOMES).sum() / everybody.sum()
    arrived, stranded, unfinished, caught = totals.tolist()
    parts = [f"{share_text(caught)} of evacuees were caught by the water"] if caught else []
    parts += [f"{share_text(arrived)}{'' if caught else ' of evacuees'} reached a refuge"]
    parts += [f"{share_text(stranded)} were stranded"] if stranded else []
    parts += [f"{share_text(unfinished)} had a way but ran out of time"] if unfinished else []
    text = f"Over {counted(len(runs), noun)}, {wording.listed(parts)}."
    fates = people.fates(results, {}).loc[runs.index].sum() / everybody.sum()
    if full := fates["refuges_full"]:
        text += f" For {share_text(full)} of evacuees, every refuge that they could reach was full."
    safe = losses.safe_people(runs)
    if closed := fates["in_closed_refuge"]:
        text += (
            f" But {share_text(closed)} of evacuees were in a refuge that closed later "
            f"(in_closed_refuge), so only {share_text(safe.sum() / everybody.sum())} were safe."
        )
    if late := fates["late"]:
        text += f" In all, {share_text(late)} arrived only after the deadline."
    counts = {"caught": _caught(runs), "safe": safe, "safe in time": runs.get("safe_in_time")}
    spans = [
        f"{span} were {fate}"
        for fate, count in counts.items()
        if count is not None
        and " to " in (span := _span(_by_point(results, runs, count / everybody)))
    ]
    return text + (f" Depending on the sweep point, {wording.listed(spans)}." if spans else "")


def _caught(runs: pd.DataFrame) -> pd.Series:
    return runs.reindex(columns=["caught"])["caught"].fillna(0)


def _cut_off(results: Results, runs: pd.DataFrame) -> str:
    if "cut_off_share" not in runs:
        return "These results do not record how many places were cut off."
    shares = _by_point(results, runs, runs["cut_off_share"])
    if not shares.max() > 0:
        return "No starting place was cut off (cut_off_share)."
    return (
        f"On average {_span(shares)} of the starting places were cut off (cut_off_share). To "
        "count the people there, set evacuees.start to anywhere."
    )


def _reachable_runs(results: Results, runs: pd.DataFrame) -> np.ndarray:
    places = [pd.Index(values).get_indexer(runs[key]) for key, values in results.swept.items()]
    return np.broadcast_to(losses.reachable_points(results)[tuple(places)], len(runs))


def _by_point(results: Results, runs: pd.DataFrame, values: pd.Series) -> pd.Series:
    keys = [runs[key] for key in results.swept] or np.zeros(len(runs))
    return values[runs.index].groupby(keys).mean()


def _span(shares: pd.Series) -> str:
    return " to ".join(dict.fromkeys(map(share_text, (shares.min(), shares.max()))))
