"""Fragility curves: the chance that a building of some type collapses in a given shaking."""

from __future__ import annotations

import functools
import logging
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.files import read_for
from sim.roads.hazards._values import parse_probability
from sim.roads.hazards.collapse.inventory import Inventory
from sim.roads.places.numbers import parse_number
from sim.roads.places.tables import TableOptions, Wanted, read_table
from sim.roads.places.tables.columns import plain
from sim.roads.places.tally import listing

log = logging.getLogger(__name__)

DEFAULT_TYPE = "masonry"

_CODES = {"pc": "pre", "lc": "low", "mc": "moderate", "hc": "high"}
_HAZUS_NAME = re.compile(r"(?:lf)?(urm|mh|(?:w|s|c|pc|rm)\d)([lmh]??)(pc|lc|mc|hc)?")
_WANTED = Wanted(
    ["curve", "median", "beta", "collapse"],
    [("curve", "median", "beta")],
    "columns type, median and beta",
    (),
)


class Curve(NamedTuple):
    """P(collapse) = `collapse` × Φ(ln(acceleration / `median`) / `beta`)."""

    median: float  # in g
    beta: float
    collapse: float


@dataclass(frozen=True)
class TypeRules:
    """The keys of `hazard.buildings` that give each building its curve."""

    curves: Path | None = None
    types: Mapping[str, str] = field(default_factory=dict)
    default_type: str | None = None
    code: str = "pre"


def collapse_chances(buildings: Inventory, acceleration: Floats, rules: TypeRules) -> Floats:
    with read_for("hazard.buildings.curves"):
        own = _read_curves(rules.curves) if rules.curves else None
    meant = {plain(written): name for written, name in rules.types.items()}

    @functools.cache
    def curve_of(name: str, levels: float) -> Curve | None:
        name = plain(meant.get(plain(name), name))
        curves = hazus_curves() if own is None else own
        return next(
            filter(None, map(curves.get, [name, *_hazus_ids(name, levels, rules.code)])), None
        )

    known = listing([*own] if own else ["wood", "masonry", "concrete", "steel", "Hazus's, as C1M"])
    for name in filter(None, [rules.default_type, *rules.types.values()]):
        if curve_of(name, 1) is None:
            raise InputError(
                f"there is no fragility curve for '{name}'", f"The types are: {known}."
            )
    pairs = list(zip(buildings.types, buildings.levels.tolist(), strict=True))
    unknown = Counter(name for name, levels in pairs if curve_of(name, levels) is None)
    default = rules.default_type or DEFAULT_TYPE
    names = listing(
        [
            f"'{name}' ({count:,})" if name else f"none ({count:,})"
            for name, count in unknown.items()
        ]
    )
    if (
        unknown
        and rules.default_type is None
        and (unknown.keys() != {""} or curve_of(default, 1) is None)
    ):
        remedy = f"Give `hazard.buildings.types` or `default_type`. The types are: {known}."
        raise InputError(f"no fragility curve fits the types {names}", remedy, buildings.file)
    if unknown:
        log.warning(
            "%d building(s) have no known type, and were taken as %s (`hazard.buildings."
            "default_type`): %s.",
            *(unknown.total(), default, names),
        )
    curves = [curve_of(name, levels) or curve_of(default, levels) for name, levels in pairs]
    median, beta, collapse = np.array(curves).T
    with np.errstate(divide="ignore"):
        chances = collapse * ndtr(np.log(acceleration / median) / beta)
    source = rules.curves.name if rules.curves else f"Hazus's curves ({rules.code} code)"
    log.info(
        "By %s, %.1f%% of the buildings are expected to collapse.", source, 100 * chances.mean()
    )
    return np.asarray(chances)


@functools.cache
def hazus_curves() -> dict[str, Curve]:
    """By the SimCenter's ids without their signs: lfw1pc is light wood before any seismic code."""
    hazus = _hazus()
    return {
        f"lf{kind.lower()}{letters}": Curve(figures[code], hazus["beta"], figures["collapse"])
        for kind, figures in hazus["types"].items()
        for letters, code in _CODES.items()
        if code in figures
    }


def _hazus_ids(name: str, levels: float, code: str) -> list[str]:
    """Those that a name such as urml, lfc1mhc or wood may stand for, the best first."""
    if not (parts := _HAZUS_NAME.fullmatch(_hazus()["meant"].get(name, name))):
        return []
    kind, rise, letters = parts.groups()
    by_storeys = "l" if levels <= (2 if kind == "urm" else 3) else "ml" if levels <= 7 else "hml"
    letters = letters or f"{code[0]}c"
    rises = [rise] if rise else [*by_storeys, ""]
    # Some types are never built to the higher codes.
    return [f"lf{kind}{rise}{level}" for rise in rises for level in (letters, "lc")]


@functools.cache
def _hazus() -> dict[str, Any]:
    data = tomllib.loads(resources.files(__package__).joinpath("hazus.toml").read_text("utf-8"))
    words = data["words"].items()
    return data | {"meant": {plain(w): kind.lower() for kind, text in words for w in text.split()}}


def _read_curves(path: Path) -> dict[str, Curve]:
    """The user's table, or the SimCenter's, which also has curves for other measures."""
    try:
        table = read_table(path, _WANTED, TableOptions())
    except InputError as error:  # no key names this table's columns
        remedy = error.remedy.replace("Name the right ones under `columns`.", "Rename them.")
        raise InputError(error.cause, remedy, error.file, error.line) from None
    if is_simcenter := "Demand-Type" in table.header:
        where = {"Demand-Type": "Peak Ground Acceleration"}
        table = read_table(path, _WANTED, TableOptions(where=where))
        table = table.take([row for row, text in enumerate(table.texts("median")) if text])

    def positive(text: str, most: float) -> float:
        if not 0 < (value := parse_number(text)) <= most:
            raise ValueError(f"is not above 0 and up to {most:g}")
        return value

    def share(text: str) -> float:
        if not text and (is_simcenter or "collapse" not in table.found):
            return 1.0
        is_percent = "%" in table.title("collapse")
        try:
            return parse_probability(text.rpartition("|")[2], percent=is_percent)
        except ValueError:
            raise ValueError("is not a share from 0 to 1, or from 0% to 100%") from None

    medians, betas = (table.numbers(n, partial(positive, most=10)) for n in ("median", "beta"))
    if re.search(r"%|gal|/s", table.title("median"), re.IGNORECASE):
        raise InputError(f"'{table.title('median')}' is not in g", "Convert it to g.", path)
    if "collapse" not in table.found:
        text = "%s has no column `collapse`, so each curve was taken to be that of collapse itself."
        log.warning(text, path.name)
    curves: dict[str, Curve] = {}
    rows = zip(table.texts("curve"), medians, betas, table.numbers("collapse", share), strict=True)
    for row, (name, *figures) in enumerate(rows):
        if not plain(name) or np.isnan(figures[-1]):
            raise table.error(row, "the row has no type, or no share that collapse", "Fill it in.")
        if curves.setdefault(plain(name), Curve(*figures)) != Curve(*figures):
            raise table.error(row, f"the type '{name}' has two curves", "Keep one.")
    return curves
