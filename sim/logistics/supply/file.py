"""Supply problems in YAML or JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from sim.core.arrays import Floats
from sim.logistics.files import Entry, ProblemFile, write_problem
from sim.logistics.places import (
    NamedPlace,
    look_up,
    numbered,
    or_inf,
    position,
    warn_of_degrees,
    without_none,
)
from sim.logistics.supply.problem import Centre, Point, Problem, Product, VehicleType
from sim.scenario.documents import Document, load_document, validate

Amount = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(ge=1e-6, le=1e12)]


class ProductEntry(Entry):
    name: str
    weight: Amount = 0
    volume: Amount = 0
    whole: bool | None = None
    priority: Amount | None = None


class TypeEntry(Entry):
    name: str
    max_weight: Positive | None = None
    max_volume: Positive | None = None
    max_time: Positive
    handling: Amount | dict[str, Amount] = 0
    cannot_carry: list[str] = Field(default_factory=list)


class CentreEntry(NamedPlace):
    stock: dict[str, Amount | None]  # null: no limit
    vehicles: dict[str, Annotated[int, Field(ge=0, le=1000)]]
    docking: Amount | dict[str, Amount] = 0


class PointEntry(NamedPlace):
    demand: dict[str, Amount]
    travel: dict[str, Amount | None] = Field(default_factory=dict)  # null: no road
    priority: Amount | None = None


class SupplyFile(ProblemFile):
    problem: Literal["supply"] = "supply"
    time_unit: Literal["s", "min", "h"] = "s"
    speed: Positive = 1
    whole_units: bool = False
    products: list[ProductEntry]
    vehicle_types: list[TypeEntry]
    centres: list[CentreEntry]
    points: list[PointEntry]


def read(path: str | PathLike[str]) -> Problem:
    """Read a problem from YAML or JSON.

    Args:
        path: The file.

    Returns:
        The problem.
    """
    return parse(load_document(path))


def parse(document: Document, lengths: Floats | None = None) -> Problem:
    """`lengths`, by centre and point, take the place of straight lines."""
    file = validate(SupplyFile, document)
    reader = _Reader(document, file, lengths)
    places: list[NamedPlace] = [*file.centres, *file.points]
    xy = np.array([(at.x, at.y) for at in places if None not in (at.x, at.y)], np.float64)
    if lengths is None and len(xy) and any(len(p.travel) < len(file.centres) for p in file.points):
        warn_of_degrees(document, file, xy)
    return Problem(
        reader.products,
        [reader.vehicle_type(f"vehicle_types.{k}", e) for k, e in enumerate(file.vehicle_types)],
        [reader.centre(f"centres.{k}", entry) for k, entry in enumerate(file.centres)],
        [reader.point(k, entry) for k, entry in enumerate(file.points)],
        file.time_unit,
    )


class _Reader:
    def __init__(self, document: Document, file: SupplyFile, lengths: Floats | None) -> None:
        self.document, self.file, self.lengths = document, file, lengths
        self.products = [
            Product(**dict[str, Any](whole=file.whole_units) | entry.model_dump(exclude_none=True))
            for entry in file.products
        ]
        self.numbers = {
            key: numbered(document, key, [entry.name for entry in getattr(file, key)])
            for key in ("products", "vehicle_types", "centres", "points")
        }

    def by(
        self, listing: str, key: str, values: float | Mapping[str, float | None], rest: float = 0.0
    ) -> list[float]:
        """A number for each entry of a list, from one for all or from some by name."""
        numbers = self.numbers[listing]
        if not isinstance(values, Mapping):
            return [values] * len(numbers)
        row = [rest] * len(numbers)
        kind = listing[:-1].replace("_", " ")
        for name, value in values.items():
            row[look_up(self.document, numbers, name, f"{key}.{name}", kind)] = or_inf(value)
        return row

    def vehicle_type(self, key: str, entry: TypeEntry) -> VehicleType:
        handling = self.by("products", f"{key}.handling", entry.handling)
        barred = self.by("products", f"{key}.cannot_carry", dict.fromkeys(entry.cannot_carry))
        return VehicleType(
            name=entry.name,
            max_weight=or_inf(entry.max_weight),
            max_volume=or_inf(entry.max_volume),
            max_time=entry.max_time,
            handling=list(map(max, handling, barred)),
        )

    def centre(self, key: str, entry: CentreEntry) -> Centre:
        return Centre(
            name=entry.name,
            stock=self.by("products", f"{key}.stock", entry.stock),
            vehicles=list(map(int, self.by("vehicle_types", f"{key}.vehicles", entry.vehicles))),
            docking=self.by("vehicle_types", f"{key}.docking", entry.docking),
            xy=position(self.document, key, entry),
        )

    def point(self, number: int, entry: PointEntry) -> Point:
        key = f"points.{number}"
        xy = position(self.document, key, entry)
        travel = self.by("centres", f"{key}.travel", entry.travel, math.nan)
        for k, centre in enumerate(self.file.centres):
            if math.isnan(travel[k]) and self.lengths is not None:
                travel[k] = float(self.lengths[k, number]) / self.file.speed
            elif math.isnan(travel[k]):
                start = position(self.document, f"centres.{k}", centre)
                if xy is None or start is None:
                    cause = f"the travel time from '{centre.name}' to '{entry.name}' is not given"
                    remedy = "Add it to `travel` (null for no road), or give both an x and a y."
                    raise self.document.error(key, cause, remedy)
                travel[k] = math.dist(xy, start) / self.file.speed
        demand = self.by("products", f"{key}.demand", entry.demand)
        for product, units in zip(self.products, demand, strict=True):
            if product.whole and units % 1:
                cause = f"{units:g} is not a whole number of {product.name}"
                raise self.document.error(
                    key, cause, "Round it, or give the product `whole: false`."
                )
        return Point(name=entry.name, demand=demand, travel=travel, xy=xy, priority=entry.priority)


def write(problem: Problem, path: str | PathLike[str]) -> None:
    """Save as JSON if the name ends in .json, otherwise as YAML.

    Args:
        problem: The problem.
        path: The file.
    """

    def by(entries: Sequence[Any], values: Sequence[float]) -> dict[str, float]:
        return {entry.name: value for entry, value in zip(entries, values, strict=True)}

    def located(place: Centre | Point) -> dict[str, Any]:
        return {"name": place.name} | dict(zip("xy", place.xy or (), strict=False))

    def vehicle_type(kind: VehicleType) -> dict[str, Any]:
        handling = by(problem.products, kind.handling)
        return without_none(
            name=kind.name,
            max_weight=kind.max_weight,
            max_volume=kind.max_volume,
            max_time=kind.max_time,
            handling={name: time for name, time in handling.items() if time < math.inf},
            cannot_carry=[name for name, time in handling.items() if time == math.inf] or None,
        )

    def point(at: Point) -> dict[str, Any]:
        travel = {
            centre.name: time
            for centre, time in zip(problem.centres, at.travel, strict=True)
            if not (at.xy and centre.xy and time == math.dist(at.xy, centre.xy))
        }
        demand = by(problem.products, at.demand)
        return located(at) | without_none(
            demand=demand, travel=travel or None, priority=at.priority
        )

    centres = [
        located(centre)
        | {
            "stock": by(problem.products, centre.stock),
            "vehicles": by(problem.vehicle_types, centre.vehicles),
            "docking": by(problem.vehicle_types, centre.docking),
        }
        for centre in problem.centres
    ]
    content = {
        "time_unit": problem.time_unit,
        "products": [
            without_none(**vars(product) | {"whole": product.whole or None})
            for product in problem.products
        ],
        "vehicle_types": [vehicle_type(kind) for kind in problem.vehicle_types],
        "centres": centres,
        "points": [point(at) for at in problem.points],
    }
    write_problem(path, "supply", content)
