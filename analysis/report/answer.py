"""The answer that opens the report and the summary: who is safe, who is not, and where."""

from __future__ import annotations

import math

import pandas as pd

from analysis import wording
from analysis.account import people_left_out
from analysis.point_settings import PointSettings, settings_at
from analysis.report import arrivals, assumptions
from analysis.results import Results, Where, place_of_point, reference_point, rows_with, site_of
from analysis.site import Site
from analysis.statistics import people, places
from analysis.wording import amount, counted, duration, listed, name_text, people_text, share_text

MAX_NAMED = 3

# Those who are neither safe nor caught, by their column in `people.fates`.
FATES = {
    "refuges_full": "were stranded because every refuge that they could reach was full",
    "cut_off": "were stranded with no open way to a refuge",
    "stranded": "were stranded with no open way to a refuge that was not full",
    "out_of_time": "had a way but ran out of time when the run ended",
    "late": "arrived after the deadline",
    "in_closed_refuge": "were in a refuge that closed later",
}


def own_point(results: Results) -> Where:
    """The sweep point nearest to the scenario's own values, unless all its runs failed."""
    point = reference_point(results)
    if len(rows_with(results.runs, point)):
        return point
    return reference_point(results, {key: results.runs[key].iloc[0] for key in results.swept})


def sentences(results: Results) -> list[str]:
    """The answer at `own_point`."""
    point = own_point(results)
    settings, fates = settings_at(results, point), people.fates(results, point)
    safe = _safe(fates, settings)
    if settings.reachable:
        safe += f" {arrivals.by_construction(results, rows_with(results.runs, point))}"
    said = [
        _caught(fates) + _flooded_refuges(site_of(results, point)) if settings.flood else "",
        safe,
        _not_safe(fates, settings),
        _districts(results, point, settings),
        _refuges(results, point),
        _limits(results, point),
    ]
    return [sentence for sentence in said if sentence]


def safe_words(settings: PointSettings) -> str:
    """What districts and maps count as success."""
    return "reached a refuge" if settings.deadline is None else "were safe in time"


def _caught(fates: pd.DataFrame) -> str:
    if not fates["caught"].any():
        return f"The water caught nobody in {counted(len(fates), 'run')}."
    share, detail = _share(fates, "caught")
    return f"The water caught {share} of evacuees ({detail})."


def _flooded_refuges(site: Site) -> str:
    assert site.refuge_floods_s is not None
    names = [name_text(str(name)) for name in site.refuge_names[site.refuge_floods_s < math.inf]]
    if not names:
        return ""
    more = [f"{len(names) - MAX_NAMED:,} more"] * (len(names) > MAX_NAMED)
    return f" It floods {counted(len(names), 'refuge')}: {listed([*names[:MAX_NAMED], *more])}."


def _safe(fates: pd.DataFrame, settings: PointSettings) -> str:
    share, detail = _share(fates, "safe")
    refuge = "a refuge that stayed open" if fates["in_closed_refuge"].any() else "a refuge"
    if settings.deadline is None:
        return f"{share} of evacuees reached {refuge} ({detail})."
    within = duration(settings.deadline)
    return f"{share} of evacuees were safe in time, at {refuge} within {within} ({detail})."


def _share(fates: pd.DataFrame, fate: str) -> tuple[str, str]:
    """A fate's share of everybody; and how many people that is, with the interval."""
    part, whole = fates[fate].to_numpy(float), fates.sum(axis=1).to_numpy(float)
    share, low, high = map(float, places.share_of(part, whole))
    count = amount(part.mean())
    if count == amount(whole.mean()) and share < 1:
        count = f"almost all {count}"
    else:
        count += f" of {amount(whole.mean())}"
    if len(fates) == 1:
        return share_text(share), f"{count}, in a single run"
    if part.min() == part.max():
        return share_text(share), f"{count}, in each of {len(fates):,} runs"
    interval = " to ".join(wording.distinct_shares(low, high))
    return share_text(share), f"{count} on average; 95% interval {interval}"


def _not_safe(fates: pd.DataFrame, settings: PointSettings) -> str:
    shares = (fates.sum() / fates.sum(axis=None))[list(FATES)]
    shares = shares[shares > 0].sort_values(ascending=False, kind="stable")
    if shares.empty:
        return ""
    parts = [f"{share_text(share)} {FATES[str(fate)]}" for fate, share in shares.items()]
    text = f"Of all evacuees, {listed(parts)}."
    if settings.flood and shares.index.isin(["refuges_full", "cut_off"]).any():
        text += " The water had not reached those who were stranded."
    return text


def _districts(results: Results, point: Where, settings: PointSettings) -> str:
    table = places.district_shares(results, point)
    if len(table) < 2 or not (table["unsafe"] > 0).any():
        return ""
    worst = table[table["unsafe"] > 0].head(MAX_NAMED)
    parts = [
        f"{name_text(str(name))} ({share_text(share)})" for name, share in worst["share"].items()
    ]
    which = "district is" if len(worst) == 1 else "districts are"
    most = table["unsafe"].idxmax()
    were_not = "did not reach one" if settings.deadline is None else "were not"
    return (
        f"By the share who {safe_words(settings)}, the worst {which} {listed(parts)}. "
        f"The district with the most people who {were_not} is {name_text(str(most))} "
        f"({people_text(table['unsafe'][most])})."
    )


def _refuges(results: Results, point: Where) -> str:
    loads = places.refuge_loads(results, point)
    if loads.empty or not (loads["capacity"] < math.inf).any():
        return ""
    full = loads[loads["full_runs"] > 0]
    if full.empty:
        most = loads[loads["capacity"] < math.inf].iloc[0]
        return (
            f"No refuge was full. The fullest, {name_text(most['name'])}, used "
            f"{share_text(most['load'])} of its {amount(most['capacity'])} places."
        )
    said = []
    if len(loads) > 1:
        verb = "was" if len(full) == 1 else "were"
        runs = " in at least one run" * bool((full["full_runs"] < full["runs"]).any())
        which = f"{len(full):,} of the {len(loads):,}" if len(full) < len(loads) else "All"
        said.append(f"{which} refuges {verb} full{runs}.")
    for _, row in full.head(MAX_NAMED).iterrows():
        named = name_text(row["name"])
        said.append(_full(row, named if len(loads) > 1 else f"The only refuge, {named},"))
    room, everybody = loads["capacity"].sum(), people.fates(results, point).sum(axis=1).mean()
    if room < everybody:
        said.append(f"In all there is room for {amount(room)} of {people_text(everybody)}.")
    return " ".join(said)


def _full(refuge: pd.Series, name: str) -> str:
    when = f"after {duration(refuge['full_at_s'])}" if refuge["full_at_s"] else "from the start"
    if refuge["full_runs"] < refuge["runs"]:
        when += f" in {refuge['full_runs']:,} of {refuge['runs']:,} runs"
    turned = people_text(refuge["turned_away"]) if refuge["turned_away"] else "nobody"
    turned += " on average" * bool(refuge["turned_away"] and refuge["runs"] > 1)
    room = people_text(refuge["capacity"])
    return f"{name} was full with {room} {when}, and turned away {turned}."


def _limits(results: Results, point: Where) -> str:
    """What the reader must know before using the answer."""
    accounts = results.manifest.get("accounts") or []
    place = place_of_point(results, point)
    said = [people_left_out(account) for account in accounts if place in account["points"]]
    said.append(assumptions.illustrative(results))
    if warnings := {text for account in accounts for text in account["warnings"]}:
        said.append(f"The report's account of the inputs has {counted(len(warnings), 'warning')}.")
    return " ".join(filter(None, said))
