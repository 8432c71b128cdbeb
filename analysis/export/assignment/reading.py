"""A refuge assignment, as the simulator gives it, with its people sorted into blocks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from analysis.export.assignment.blocks import Shapes, blocks_holding


@dataclass(frozen=True, eq=False)
class Assignment:
    """A person's `first_choice` is the refuge that they would get if all had room for everybody.

    It is −1 if no road leads to any. Their `refuge` is −1 if they got none.
    """

    blockage_cost_m: float | None  # None if distance alone counts
    risk_model: str  # where the chances of a blockage come from
    knows_risk: bool  # whether any road was taken to have a chance of being blocked
    drawn_at_random: bool  # whether each replication has other people
    left_out: float  # people of the user's files who are not in the study
    crs: str | None
    credit: str

    lines: Shapes  # the roads
    refuges: pd.DataFrame  # letter, name, capacity, assigned, x, y, closes_s, floods_s
    people: pd.DataFrame  # x, y, district, street, block, refuge, first_choice, walk_m
    # Numbered from 1, by district and then from north to south. Only those with people are here.
    blocks: pd.DataFrame  # district, streets, enclosed, shape, people, parts, split_by_capacity


def read_assignment(recorded: Mapping[str, Any]) -> Assignment:
    roads, vertices, refuges, people = (
        pd.DataFrame(recorded["tables"][name])
        for name in ("roads", "vertices", "refuges", "people")
    )
    roads["name"] = roads["name"].fillna("").astype(str).str.strip()
    lines = np.asarray(shapely.linestrings(vertices[["x", "y"]], indices=vertices["road"]))
    homes = np.asarray(shapely.points(people[["x", "y"]]))
    nearest = shapely.STRtree(lines).nearest(homes)
    blocks, block = blocks_holding(homes, nearest, lines, roads)
    people = people.assign(street=roads["name"].to_numpy(object)[nearest], block=block)

    by_block = people.groupby("block")
    by_district = people.groupby(["block", "district"]).size()
    moved = (people["refuge"] != people["first_choice"]).groupby(block).any()
    parts, middles = by_block["refuge"].nunique(), shapely.centroid(blocks["shape"])
    blocks = blocks.assign(
        district=[name for _, name in by_district.groupby("block").idxmax()],
        people=by_block.size(),
        parts=parts,
        split_by_capacity=moved & (parts > 1),
        south=-shapely.get_y(middles).round(),
        east=shapely.get_x(middles),
    ).sort_values(["district", "south", "east"], kind="stable")
    people["block"] = blocks.index.get_indexer(block) + 1
    blocks = blocks.drop(columns=["south", "east"]).set_axis(np.arange(len(blocks)) + 1)
    refuges = refuges.assign(
        letter=[_letters(number) for number in refuges.index],
        assigned=np.bincount(people["refuge"] + 1, minlength=len(refuges) + 1)[1:],
    )
    about = {key: value for key, value in recorded.items() if key != "tables"}
    return Assignment(**about, lines=lines, refuges=refuges, people=people, blocks=blocks)


def _letters(number: int) -> str:
    """A to Z, then AA, AB and so on, as blocks have the numbers."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)
