"""The tables of a piece of advice, as text."""

from __future__ import annotations

from typing import Any

import pandas as pd

Advice = dict[str, Any]  # as advice.json holds it

MAX_PAIRS_SHOWN = 3


def titles(advice: Advice) -> dict[str, str]:
    """What a gain in each measure is called. The aim's comes first."""
    safe = "More people safe" + (" in time" if advice["deadline_s"] is not None else "")
    names = {"safe": safe, "time_s": "Mean time saved (s)", "encounters": "Fewer encounters"}
    return {advice["aim"]: names[advice["aim"]]} | names


def chosen(advice: Advice) -> pd.DataFrame:
    """A row for each road or place, without the columns that are empty."""
    rows = [{"No.": str(n), **_cells(item)} for n, item in enumerate(advice["items"], 1)]
    table = pd.DataFrame(rows).fillna("")
    return table.loc[:, (table != "").any()]


def curve(advice: Advice) -> pd.DataFrame:
    def cell(gain: dict[str, Any]) -> str:
        low, high = map(_number, gain["interval"])
        return f"{_number(gain['gain'])} ({low} to {high}){'' if gain['measurable'] else ' *'}"

    return pd.DataFrame(
        {"N": str(point["n"])}
        | {title: cell(point["gains"][name]) for name, title in titles(advice).items()}
        for point in advice["curve"][1:]
    )


def outcomes(advice: Advice) -> pd.DataFrame:
    """Where everybody ends, without the advice and with it."""
    names = ("arrived", "stranded", "unfinished", "caught")
    safe = "Safe" if advice["deadline_s"] is None else "Safe in time"
    cases = {"before": "As it is"} | ({"after": "With the advice"} if advice["items"] else {})
    return pd.DataFrame(
        {"": title}
        | {name.title(): _number(advice[case][name]) for name in names}
        | {"Everybody": _number(sum(advice[case][name] for name in names))}
        | {safe: _number(advice[case]["safe"])}
        for case, title in cases.items()
    )


def _cells(item: dict[str, Any]) -> dict[str, str]:
    cells = {"Name": item["name"]}
    if "roads" in item:
        pairs = [f"{u} – {v}" for u, v in item["roads"]]
        more = f" and {len(pairs) - MAX_PAIRS_SHOWN} more" * (len(pairs) > MAX_PAIRS_SHOWN)
        cells["End nodes"] = ", ".join(pairs[:MAX_PAIRS_SHOWN]) + more
        cells |= {"Length (m)": f"{item['length_m']:,.0f}", "Blocked": f"{item['p']:.0%}"}
    cells["Node"] = item.get("node", "")
    if "lat" in item:
        cells |= {"Latitude": f"{item['lat']:.5f}", "Longitude": f"{item['lon']:.5f}"}
    elif "x" in item:
        cells |= {"x": f"{item['x']:.0f}", "y": f"{item['y']:.0f}"}
    if "capacity" in item:
        cells["Capacity"] = "no limit" if item["capacity"] is None else f"{item['capacity']:,}"
        cells["Tower"] = "yes" if item["tower"] else ""
    return cells | {"Cost": "" if item["cost"] is None else _number(item["cost"])}


def _number(value: float) -> str:
    decimals = 1 if abs(value) >= 100 else 2 if abs(value) >= 0.01 else 6
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".").replace("-", "−")
