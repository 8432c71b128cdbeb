"""The recommended k, and the reason for it, in a sentence."""

from __future__ import annotations

import math

import pandas as pd

from analysis.results import Results, Where, reference_point, rows_with, varied_keys
from analysis.statistics.losses import CAUGHT, IN_TIME, SAFE
from analysis.statistics.paired import paired_difference
from analysis.statistics.recommendation import K, choices_of_k
from analysis.wording import distinct_shares, number, percent, point_text, value_text

_FATES = {CAUGHT: "caught by the water", SAFE: "safe", IN_TIME: "safe in time"}


def sentences(results: Results, tolerance: float, added_time: float) -> list[str]:
    """The recommended k, with the other keys at the scenario's values."""
    if K not in varied_keys(results):
        return []
    held = {key: value for key, value in reference_point(results).items() if key != K}
    rows = rows_with(choices_of_k(results, tolerance, added_time), held)
    if rows.empty:
        return []
    choice = rows.iloc[0]
    k, best, least = (value_text(results, K, choice[name]) for name in (K, "best_k", "least_k"))
    limit = f"shown to add at most {100 * added_time:g}% to the mean time of k = {least}"
    near = f"shown to come within {100 * tolerance:g}% of it"
    others = _ruled_out(results, held, choice, added_time)
    those = "those that lose no more people and are" if choice["losing"] else "those that are"
    if k != best:
        reason = (
            f"Of {those} {limit}, k = {best} has the fewest encounters, and k = {k} is the "
            f"smallest that is {near}."
        )
    elif k != least:
        reason = f"It has the fewest encounters of {those} {limit}. No smaller k is {near}."
    else:
        reason = "" if others else f"It has the fewest encounters of {those} {limit}."
    with_held = f" with {text}" if (text := point_text(results, held)) else ""
    return [" ".join(filter(None, [f"Recommended{with_held}: k = {k}.", reason, *others]))]


def _ruled_out(results: Results, held: Where, choice: pd.Series, added_time: float) -> list[str]:
    """Why the values of k that lost people, or one that met fewer blockages, were not chosen."""

    def against(baseline: str, k: float, measure: str) -> pd.Series:
        rows = paired_difference(results, K, measure, baseline=choice[baseline])
        return rows_with(rows, {**held, K: k}).iloc[0]

    def name(k: float) -> str:
        return f"k = {value_text(results, K, k)}"

    said = []
    if losing := choice["losing"]:
        safe = against("safest_k", losing[0], choice["lost_by"])
        fewer, most = distinct_shares(safe["mean"], safe["baseline"])
        more = f", and so are {len(losing) - 1} more" if len(losing) > 2 else ""
        more = f", and so is {name(losing[1])}" if len(losing) == 2 else more
        said.append(
            f"With {name(losing[0])}, {fewer} of evacuees were {_FATES[choice['lost_by']]}, "
            f"against {most} with {name(choice['safest_k'])}. "
            f"It is ruled out for losing people{more}."
        )
    encounters = rows_with(results.summary, held).set_index(K)["encounters"].drop(list(losing))
    fewest = encounters.idxmin()
    if encounters[fewest] < encounters[choice["best_k"]] and fewest in choice["slow"]:
        most_added = against("least_k", fewest, "mean_time_s")["change_high"]
        over = math.isfinite(most_added) and most_added > added_time
        said.append(
            f"Although {name(fewest)} had fewer encounters ({number(encounters[fewest])} against "
            f"{number(encounters[choice[K]])}), it may add "
            f"{f'up to {percent(most_added)}' if over else 'an unknown share'} to the mean time "
            f"of {name(choice['least_k'])}, over the limit of {100 * added_time:g}%."
        )
    return said
