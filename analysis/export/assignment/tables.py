"""An assignment as a table of blocks, in CSV and xlsx, and as layers for a GIS."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from analysis.export.assignment.blocks import street_list
from analysis.export.assignment.notes import people_text, without_refuge
from analysis.export.assignment.reading import Assignment
from analysis.wording import listed

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r", "'")
_WIDEST_COLUMN = 45


def block_table(assignment: Assignment) -> pd.DataFrame:
    """A row for each block and each refuge that its people go to, the largest part first."""
    people, refuges = assignment.people, assignment.refuges
    parts = people.groupby(["block", "refuge"]).agg(
        people=("x", "size"), longest_walk_m=("walk_m", "max")
    )
    blocks = assignment.blocks.rename(columns={"people": "people_in_block"})
    parts = parts.reset_index().join(blocks, on="block")
    # Most blocks go whole to their first choice, and need no more said.
    unusual = (people["refuge"] != people["first_choice"]) | (people["refuge"] < 0)
    unusual |= people["block"].map(assignment.blocks["parts"]) > 1
    unusual |= people["refuge"].map(refuges["closes_s"]) < np.inf
    groups = dict(
        iter(people[people["block"].isin(people["block"][unusual])].groupby(["block", "refuge"]))
    )
    notes, streets = [], []
    for part in parts.itertuples():
        own = groups.get((part.block, part.refuge))
        notes.append("" if own is None else _note(part, own, refuges))
        if own is None or part.parts == 1:
            streets.append("")
        else:
            streets.append(street_list(own["street"].value_counts()))
    chosen = refuges.reindex(parts["refuge"]).reset_index(drop=True)
    table = parts[["block", "district", "streets"]].assign(
        refuge_letter=chosen["letter"].fillna(""),
        refuge=chosen["name"].fillna(""),
        people=parts["people"],
        people_in_block=parts["people_in_block"],
        longest_walk_m=parts["longest_walk_m"].round().astype("Int64"),
        homes_on=streets,
        note=notes,
    )
    return table.sort_values(["block", "people"], ascending=[True, False], ignore_index=True)


def _note(part: Any, people: pd.DataFrame, refuges: pd.DataFrame) -> str:
    said, moved = [], people["first_choice"][people["first_choice"] != part.refuge]
    if part.parts > 1:
        cause = "for lack of room" if part.split_by_capacity else "by where its homes are"
        said.append(f"This block is split {cause}.")
    if part.refuge < 0:
        for cause, who in without_refuge(people).items():
            said.append(f"No refuge for {people_text(len(who))}: {cause}.")
    elif len(moved):
        full = listed(refuges["letter"][np.unique(moved)])
        said.append(f"{people_text(len(moved))} would go to {full} if there were room.")
    if part.refuge >= 0 and refuges["closes_s"][part.refuge] < np.inf:
        cause = "the water" if refuges["floods_s"][part.refuge] < np.inf else "a closure"
        said.append(f"Not safe: {cause} reaches this refuge.")
    return " ".join(said)


def refuge_table(assignment: Assignment) -> pd.DataFrame:
    refuges = assignment.refuges.replace(np.inf, np.nan).rename(columns={"letter": "refuge_letter"})
    return refuges[["refuge_letter", "name", "capacity", "assigned", "closes_s", "floods_s"]]


def layers_of(assignment: Assignment) -> dict[str, gpd.GeoDataFrame]:
    """`blocks` has the rows of the table, so a split block lies on top of itself."""
    blocks, refuges = block_table(assignment), assignment.refuges
    homes = assignment.people.groupby(["block", "refuge", "x", "y"], as_index=False).agg(
        people=("x", "size"), walk_m=("walk_m", "max")
    )
    chosen = refuges.reindex(homes["refuge"]).reset_index(drop=True)
    named = homes.assign(
        refuge_letter=chosen["letter"].fillna(""), refuge=chosen["name"].fillna("")
    )
    parts = {
        "blocks": (blocks, assignment.blocks["shape"][blocks["block"]].to_numpy()),
        "homes": (
            named[["block", "refuge_letter", "refuge", "people", "walk_m"]],
            shapely.points(homes[["x", "y"]]),
        ),
        "refuges": (refuge_table(assignment), shapely.points(refuges[["x", "y"]])),
    }
    return {
        name: gpd.GeoDataFrame(table, geometry=shapes, crs=assignment.crs)
        for name, (table, shapes) in parts.items()
    }


def write_csv(assignment: Assignment, path: Path) -> None:
    """With the mark that tells Excel it is UTF-8. An apostrophe keeps text from being a formula."""
    table = block_table(assignment)
    for name in ("district", "streets", "refuge", "homes_on"):
        table[name] = table[name].mask(
            table[name].str.startswith(_FORMULA_SIGNS), "'" + table[name]
        )
    table.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def write_xlsx(assignment: Assignment, path: Path, notes: Sequence[str]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    tables = {
        "Blocks": block_table(assignment),
        "Refuges": refuge_table(assignment),
        "Notes": pd.DataFrame({"note": notes}),
    }
    book, wrapped = Workbook(), Alignment(wrap_text=True, vertical="top")
    book.remove(book.active)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for column, (title, values) in enumerate(table.items(), 1):
            head = sheet.cell(1, column, title)
            head.font, width = Font(bold=True), len(str(title))
            for row, value in enumerate(values.tolist(), 2):
                cell = sheet.cell(row, column)
                cell.alignment = wrapped
                if isinstance(value, str) and value:
                    cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                    cell.data_type, width = "s", max(width, len(value))
                    cell.quotePrefix = value.startswith(_FORMULA_SIGNS)
                elif not isinstance(value, str) and pd.notna(value):
                    cell.value = value
            widest = 3 * _WIDEST_COLUMN if name == "Notes" else _WIDEST_COLUMN
            sheet.column_dimensions[head.column_letter].width = min(width, widest) + 2
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
        sheet.page_setup.orientation = "landscape"
    book.save(path)
