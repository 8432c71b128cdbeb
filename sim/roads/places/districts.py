"""Districts, and which of them each home lies in."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.core.errors import InputError
from sim.roads.files import read_for
from sim.roads.formats.layers import POLYGONS
from sim.roads.places.coordinates import shapes_on
from sim.roads.places.points import extent_text
from sim.roads.places.tables import TableOptions, Wanted, read_table
from sim.roads.places.tally import list_rows, listing
from sim.roads.roadmap import RoadMap

log = logging.getLogger(__name__)

OUTSIDE = "(no district)"

_BORDER_M = 1.0  # a home this near to a district is in it, as borders often run along roads
_WANTED = Wanted(
    ["wkt", "mesh", "name", "district", "zone"],
    [("wkt",), ("mesh",)],
    "column with the districts' shapes",
    POLYGONS,
)


class Districts(NamedTuple):
    names: tuple[str, ...]  # the last is `OUTSIDE` if any home is in none
    shapes: NDArray[Any]  # None for `OUTSIDE`
    of_home: Ints


@read_for("districts")
def read_districts(
    path: Path, roadmap: RoadMap, options: TableOptions, homes: Floats, weights: Floats
) -> Districts:
    """Rows of one name are one district. Those with no home on the map are left out."""
    table = read_table(path, _WANTED, options)
    meaning = next((m for m in ("name", "district", "zone", "mesh") if m in table.found), None)
    if meaning is None:
        remedy = f"Name one of these as `columns: {{name: ...}}`: {', '.join(table.header)}."
        log.warning(
            "%s: no column names the districts, so they were numbered. %s", path.name, remedy
        )
    else:
        table.found["name"] = table.found[meaning]
        log.info("%s: %d row(s); name from '%s'.", path.name, len(table.rows), table.title("name"))
    given = [name or f"District {row}" for row, name in enumerate(table.names(), 1)]
    shapes, points = shapes_on(roadmap, table), shapely.points(homes)
    if len(shapeless := np.flatnonzero(shapely.is_missing(shapes))):
        log.warning("%s: these have no area: %s.", path.name, list_rows(shapeless, table.label))
    row = _first_holding(shapes, points)
    if (row == len(shapes)).all():
        remedy = f"{extent_text(roadmap)} Check `districts.crs`."
        raise InputError("nobody starts in any of them", remedy, path)
    inner, home = shapely.STRtree(points).query(shapely.buffer(shapes, -_BORDER_M), "intersects")
    if twice := len({*home[np.take(given, inner) != np.take(given, row[home])].tolist()}):
        text = "%s: districts overlap at %d starting place(s). Each went to the first in the file."
        log.warning(text, path.name, twice)
    if outside := weights[row == len(shapes)].sum() / weights.sum():
        text = "%s: %.1f%% of the people start in no district, and are counted as %s."
        log.warning(text, path.name, 100 * outside, OUTSIDE)

    given.append(OUTSIDE)
    names = tuple(dict.fromkeys(given[one] for one in np.unique(row)))
    number = {name: place for place, name in enumerate(names)}
    if empty := [name for name in dict.fromkeys(given[:-1]) if name not in number]:
        text = "%s: nobody starts in %d district(s), so the results leave them out: %s."
        log.info(text, path.name, len(empty), listing(empty))
    of_row = np.array([number.get(name, -1) for name in given], np.int32)
    whole = [shapely.union_all(shapes[of_row[:-1] == n]) or None for n in range(len(names))]
    return Districts(names, np.array(whole, object), of_row[row])


def _first_holding(shapes: NDArray[Any], points: NDArray[Any]) -> NDArray[np.intp]:
    """By point, the first shape that holds it, or else is very near; or the number of shapes."""
    first = np.full(len(points), len(shapes))
    for how in ({"predicate": "intersects"}, {"predicate": "dwithin", "distance": _BORDER_M}):
        rest = np.flatnonzero(first == len(shapes))
        shape, point = shapely.STRtree(points[rest]).query(shapes, **how)
        np.minimum.at(first, rest[point], shape)
    return first
