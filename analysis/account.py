"""The account of a study's inputs in words, for `evacsim check` and the report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from analysis.wording import counted

Account = Mapping[str, Any]  # an entry of `accounts` in manifest.json


def account_lines(account: Account) -> list[tuple[str, str]]:
    """Lines on people, refuges and roads, each with its subject."""
    people, refuges, roads = account["people"], account["refuges"], account["roads"]
    lines = [("people", _people(people))]
    for rows in people["left_out"]:
        amount = f"{_whole(rows['amount'])} in " if rows["amount"] else ""
        lines.append(("people", f"left out: {amount}{_rows(rows)}"))

    left_out = sum(rows["rows"] for rows in refuges["left_out"])
    merged = f", {refuges['merged']:,} merged with another" if refuges["merged"] else ""
    read = refuges["placed"] + refuges["merged"] + left_out
    text = f"{read:,} read, {refuges['placed']:,} placed{merged}, {left_out:,} left out"
    lines.append(("refuges", text))
    for rows in refuges["left_out"]:
        amount = f" (capacity {_whole(rows['amount'])})" if rows["amount"] else ""
        lines.append(("refuges", f"left out: {_rows(rows)}{amount}"))
    lines.append(("refuges", _capacity(refuges, people["evacuees"])))

    dropped = sorted(roads["dropped_m"].items(), key=lambda item: -item[1])
    total = sum(metres for _, metres in dropped)
    # A saved map may not know what was dropped when it was made.
    text = f"{_length(roads['kept_m'])} kept" + (f", {_length(total)} dropped" if dropped else "")
    lines.append(("roads", text))
    lines += [("roads", f"dropped: {_length(metres)}, {why}") for why, metres in dropped]
    if roads["loose_ends"]:
        lines.append(("roads", f"{counted(roads['loose_ends'], 'loose end')} near another road"))
    return lines


def people_left_out(account: Account) -> str:
    """A sentence if anybody in the user's file is not simulated for lack of a place."""
    people = account["people"]
    if people["read"] - people["placed"] < 0.5:
        return ""
    return (
        f"{_whole(people['read'] - people['placed'])} of the {_whole(people['read'])} people in "
        "the input were left out, and are in none of these results."
    )


def _people(people: Account) -> str:
    if not people["read"]:
        return f"{people['evacuees']:,} placed, as the scenario says; none are read from a file"
    left_out = people["read"] - people["placed"]
    text = f"{_whole(people['read'])} read, {_whole(people['placed'])} placed, "
    is_sample = abs(people["evacuees"] - people["placed"]) > 1
    sample = f"; {people['evacuees']:,} evacuees are drawn from those placed" if is_sample else ""
    return f"{text}{_whole(left_out)} left out{sample}"


def _capacity(refuges: Account, evacuees: int) -> str:
    people = f"{evacuees:,} {'person' if evacuees == 1 else 'people'}"
    if refuges["unlimited"] == refuges["placed"]:
        return f"no limit of capacity, for {people}"
    text = f"capacity {_whole(refuges['capacity'])} for {people}"
    if refuges["unlimited"]:
        return f"{text}, and {counted(refuges['unlimited'], 'refuge')} with no limit"
    lacking = evacuees - refuges["capacity"]
    return f"{text}: no room for {_whole(lacking)}" if lacking > 0 else text


def _rows(rows: Account) -> str:
    file = f" of {rows['file']}" if rows["file"] else ""
    return f"{counted(rows['rows'], 'row')}{file}, {rows['reason']}"


def _whole(amount: float) -> str:
    return f"{round(amount):,}"


def _length(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
