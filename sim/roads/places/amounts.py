"""A table's numbers of people: how many start at each row, or how many each refuge holds."""

from __future__ import annotations

import logging
import re
import unicodedata
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import shapely

from sim.core.arrays import Floats, Mask
from sim.core.errors import InputError
from sim.roads.places.numbers import parse_count
from sim.roads.places.tables import Table, TableOptions
from sim.roads.places.tables.columns import numeric_columns, passed_over
from sim.roads.places.tally import list_rows

log = logging.getLogger(__name__)

_IN_AND_OUT = re.compile(
    r"(?:屋内|室内|室內|indoors?)[: ]*(\d[\d,]*)[人 /,、]*"
    r"(?:屋外|室外|outdoors?)[: ]*(\d[\d,]*)人? *(?:\([^()]*\))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class CapacityRules:
    """What the user says about capacities that are not one number."""

    default: float | None = None  # for rows that have none
    in_words: Literal["blank", "leave_out", "refuse"] = "blank"
    part: Literal["indoors", "outdoors", "both"] | None = None


def read_counts(table: Table, options: TableOptions) -> Floats:
    """By row, its people; NaN where the cell is empty."""
    if "count" in table.found:
        return table.numbers("count", partial(parse_count, decimal_comma=table.decimal_comma))
    remedy = _candidates(table, "count")
    has_zones = table.geometry is not None and (shapely.get_dimensions(table.geometry) > 0).any()
    others = "" if "count" in options.columns else "; ".join(passed_over(table, "count"))
    if has_zones or others:
        cause = f"the {'zones have' if has_zones else 'table has'} no column with a count of people"
        remedy += "" if has_zones else ' For one person a row, write `columns: {count: ""}`.'
        raise InputError(f"{cause}: {others}" if others else cause, remedy.strip(), table.path)
    if "count" not in options.columns:
        log.warning(
            "%s has no column with a count, so each row is one person. %s", table.path.name, remedy
        )
    return np.ones(len(table.rows))


def read_capacities(table: Table, rules: CapacityRules) -> tuple[Floats, Mask]:
    """By row, its capacity or NaN; and which rows give theirs in words."""
    texts, file = table.texts("capacity"), table.path.name
    split: set[str] = set()
    words: set[str] = set()

    def parse(text: str) -> float:
        try:
            return parse_count(text, decimal_comma=table.decimal_comma)
        except ValueError:
            if parts := _IN_AND_OUT.fullmatch(unicodedata.normalize("NFKC", text)):
                split.add(text)
                indoors, outdoors = map(parse_count, parts.groups())
                return indoors * (rules.part != "outdoors") + outdoors * (rules.part != "indoors")
            if rules.in_words == "refuse" or re.fullmatch(r"[-−+]?[\d.,\s]+", text):
                raise
        words.add(text)
        return np.nan

    capacities = table.numbers("capacity", parse)
    in_words = np.array([text in words for text in texts])
    otherwise = "no limit" if rules.default is None else f"a capacity of {rules.default:g}"
    if split and rules.part is None:
        log.warning(
            "%s: capacities are given for indoors and outdoors, and the two were added. "
            "Choose with `capacity_part: indoors`, `outdoors` or `both`.",
            file,
        )
    if words and rules.in_words == "blank":
        rows = np.flatnonzero(in_words)
        log.warning(
            "%s: %d refuge(s) have %s, as theirs is given in words: %s. Give them a number with "
            "`capacity`, or use `capacity_in_words: leave_out`.",
            *(file, len(rows), otherwise),
            list_rows(rows, lambda row: f"{table.label(row)} ('{texts[row][:40]}')"),
        )
    blank = np.flatnonzero(np.isnan(capacities) & ~in_words)
    if "capacity" in table.found and len(blank) and rules.default is None:
        log.warning(
            "%s: %d refuge(s) have no limit, as '%s' is empty: %s.",
            *(file, len(blank), table.title("capacity"), list_rows(blank, table.label)),
        )
    return capacities, in_words


def warn_of_no_capacity(table: Table, rules: CapacityRules) -> None:
    others = "".join(f"{text}. " for text in passed_over(table, "capacity"))
    remedy = _candidates(table, "capacity")
    if rules.default is None or others:
        room = "has no limit" if rules.default is None else f"holds {rules.default:g}"
        text = f"{table.path.name} has no column with a capacity, so each refuge {room}."
        log.warning("%s", f"{text} {others}{remedy}".strip())


def _candidates(table: Table, meaning: str) -> str:
    titles = ", ".join(numeric_columns(table)[:50])
    key = f"`columns: {{{meaning}: ...}}`"
    return f"Its other columns with numbers are: {titles}. Name one as {key}." if titles else ""
