"""The account of the inputs: what was read and left out, and every warning about them."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from analysis import wording
from analysis.account import Account, account_lines, people_left_out
from analysis.results import Results
from analysis.section import Options, Section, Table


def section(results: Results, options: Options) -> Section | None:
    accounts = results.manifest.get("accounts")  # release 0.1.0 stored none
    if not accounts:
        return None
    first = account_lines(accounts[0])
    tables = [
        Table("What was read, placed and left out", _cells(first, "Of", "Account"), prose=True)
    ]
    others = [
        (_point(results, account), *line)
        for account in accounts[1:]
        for line in account_lines(account)
        if line not in first
    ]
    paragraphs = []
    if others:
        paragraphs.append(f"The first table is for {_point(results, accounts[0])}.")
        cells = _cells(others, "Sweep point", "Of", "Account")
        tables.append(Table("Where other sweep points differ", cells, prose=True))
    for key, caption in (("warnings", "Warnings"), ("notes", "How the files were read")):
        if texts := [(text,) for text in dict.fromkeys(t for a in accounts for t in a[key])]:
            tables.append(
                Table(caption, _cells(texts, key[:-1].title()), key == "notes", prose=True)
            )
    if names := list(dict.fromkeys(row for account in accounts for row in _named(account))):
        cells = _cells(names, "File", "Row", "Left out")
        tables.append(Table("The rows that were left out", cells, folded=True, prose=True))
    worst = max(accounts, key=lambda a: a["people"]["read"] - a["people"]["placed"])
    finding = people_left_out(worst)
    if finding and any(people_left_out(account) != finding for account in accounts):
        finding = f"With {_point(results, worst)}: {finding}"
    return Section("Account of the inputs", [finding] if finding else [], paragraphs, tables=tables)


def _named(account: Account) -> list[tuple[str, ...]]:
    named: list[tuple[str, ...]] = []
    for rows in account["people"]["left_out"] + account["refuges"]["left_out"]:
        rest = rows["rows"] - len(rows["names"])
        names = rows["names"] + ([f"and {rest:,} more"] if rest else [])
        named += [(rows["file"], name, rows["reason"]) for name in names]
    return named


def _point(results: Results, account: Account) -> str:
    row = results.manifest["points"][account["points"][0]]["values"]
    where = {key: float(value) if value == "inf" else value for key, value in row.items()}
    more = len(account["points"]) - 1
    return wording.point_text(results, where) + (f" and {more:,} more" if more else "")


def _cells(rows: Sequence[tuple[str, ...]], *titles: str) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(titles))
