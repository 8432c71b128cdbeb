"""Who reached a refuge and who was lost, in sentences."""

from __future__ import annotations

import numpy as np
import pandas as pd

from analysis import wording
from analysis.results import Results, Where, rows_with, samples
from analysis.statistics import losses
from analysis.statistics.losses import OUTCOMES
from analysis.wording import counted, share_text


def first_finding(results: Results) -> str:
    """Who arrived. Runs that count everybody are never added to runs that do not."""
    drawn = _reachable_runs(results, results.runs)
    sentences = []
    if not drawn.all():
        sentences.append(_outcomes(results, results.runs[~drawn], "run"))
    if drawn.any():
        runs = results.runs[drawn]
        some_lost = bool((losses.safe_people(runs) < runs[OUTCOMES].sum(axis=1)).any())
        sentences += [
            _outcomes(results, runs, "run" if drawn.all() else "other run"),
            f"This is {'partly ' * some_lost}so by construction: people were drawn only where they "
            "could reach a refuge (start: reachable).",
            _cut_off(results, runs),
        ]
    if 0 < results.runs["arrived"].sum() < results.runs[OUTCOMES].sum(axis=None):
        sentences.append("Mean and maximum times are of those who arrived.")
    return " ".join(sentences)


def caution(results: Results, where: Where | None = None) -> str:
    """For a caption: a sentence with a space before it, if lost people can make points differ."""
    runs = rows_with(results.runs, where or {})
    shares = _by_point(results, runs, losses.safe_people(runs) / runs[OUTCOMES].sum(axis=1))
    said = []
    if shares.min() < 1:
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
    columns = {"Arrived": samples(results, "arrived") / losses.everybody(results)}
    if (losses.safe_people(results.runs) < results.runs["arrived"]).any():
        columns["Safe"] = losses.safe_shares(results)
    if "cut_off_share" in results.measures and losses.reachable_points(results).any():
        columns["Places cut off"] = samples(results, "cut_off_share")
    return {
        title: [*map(share_text, losses.mean_of_runs(cube).ravel())]
        for title, cube in columns.items()
    }


def _outcomes(results: Results, runs: pd.DataFrame, noun: str) -> str:
    people = runs[OUTCOMES].sum(axis=1)
    arrived, stranded, unfinished = (runs[OUTCOMES].sum() / people.sum()).tolist()
    parts = [f"{share_text(arrived)} of evacuees reached a refuge"]
    parts += [f"{share_text(stranded)} were stranded"] if stranded else []
    parts += [f"{share_text(unfinished)} had a way but ran out of time"] if unfinished else []
    text = f"Over {counted(len(runs), noun)}, {wording.listed(parts)}."
    safe = losses.safe_people(runs)
    if closed := (runs["arrived"] - safe).sum() / people.sum():
        text += (
            f" But {share_text(closed)} of evacuees were in a refuge that closed later "
            f"(in_closed_refuge), so only {share_text(safe.sum() / people.sum())} were safe."
        )
    if " to " in (span := _span(_by_point(results, runs, safe / people))):
        text += f" Depending on the sweep point, {span} were safe."
    return text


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
