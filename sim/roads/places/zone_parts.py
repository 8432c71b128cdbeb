"""Makes one zone of the rows that are its parts and that each repeat its count of people."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from sim.core.arrays import Floats
from sim.roads.places.tables import Table, TableOptions
from sim.roads.places.tables.columns import is_per_shape
from sim.roads.places.tally import amount_text, list_rows

log = logging.getLogger(__name__)

# Below this, rows that are alike may well be different buildings with as many people each.
_SELDOM_EQUAL_BY_CHANCE = 100
_EACH_ROW = '`columns: {zone: ""}`'


def merge_parts(table: Table, counts: Floats, options: TableOptions) -> tuple[Table, Floats]:
    """The table with one row a zone."""
    assert table.geometry is not None
    groups = _parts(table, counts, options)
    if not groups:
        return table, counts
    geometry, keep = table.geometry.copy(), np.ones(len(counts), np.bool_)
    for rows in groups:
        parts = shapely.make_valid(geometry[rows])
        geometry[rows[0]], keep[rows[1:]] = shapely.union_all(parts), False
    log.log(
        logging.INFO if "zone" in options.columns else logging.WARNING,
        "%s: %d zone(s) are in several rows that repeat their count, and were counted once: %s. "
        "The column adds up to %s more people. To count every row, write %s.",
        *(table.path.name, len(groups), list_rows([rows[0] for rows in groups], table.label)),
        *(amount_text(counts[~keep].sum()), _EACH_ROW),
    )
    return replace(table, geometry=geometry).take(np.flatnonzero(keep)), counts[keep]


def _parts(table: Table, counts: Floats, options: TableOptions) -> list[list[int]]:
    """The rows of each zone that has several."""
    assert table.geometry is not None
    zones = np.flatnonzero((shapely.get_dimensions(table.geometry) == 2) & (counts > 0)).tolist()
    if options.columns.get("zone") == "":
        return []
    if "zone" in table.found or "mesh" in table.found:
        codes = table.texts("zone" if "zone" in table.found else "mesh")
        return _repeats(zones, [key and (key, n) for key, n in zip(codes, counts, strict=True)])
    used = (table.found["count"], table.found.get("wkt"))
    columns = [n for n, name in enumerate(table.header) if not (n in used or is_per_shape(name))]
    ids = [n for n, title in enumerate(table.header) if title.lower() == "id"]
    names = [table.found["name"]] if "name" in table.found else []
    for chosen in (each for each in (ids, names, columns) if each):
        keys = ["\n".join(cells[n] for n in chosen).strip() for _, cells in table.rows]
        # ArcGIS gives a new layer a column Id that is 0 in every row.
        groups = _repeats(zones, [key != "0" and key for key in keys])
        # What tells zones apart is never the same for two different counts.
        if not groups or any(np.ptp(counts[rows]) for rows in groups):
            continue
        if chosen is ids or max(counts[rows[0]] for rows in groups) >= _SELDOM_EQUAL_BY_CHANCE:
            return groups
        first, second = groups[0][:2]
        cause = f"this row repeats {table.label(first)}, so the two may be parts of one zone"
        remedy = (
            "If they are, name the column that tells zones apart as `columns: {zone: ...}`. "
            f"If each row has its own people, write {_EACH_ROW}."
        )
        raise table.error(second, cause, remedy)
    return []


def _repeats(rows: list[int], keys: Sequence[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for row in rows:
        if keys[row]:
            groups[keys[row]].append(row)
    return [group for group in groups.values() if len(group) > 1]
