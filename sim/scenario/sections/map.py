"""The `map` section."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, ValidationInfo, WithJsonSchema

from sim.bundled import MAPS
from sim.core.errors import InputError
from sim.scenario.documents import suggestion
from sim.scenario.sections.section import Section
from sim.scenario.units import NUMBER, Length, Text, existing_file, locate


def _name_or_file(value: Any, info: ValidationInfo) -> str | Path:
    if (
        isinstance(value, str)
        and not set(value) & set("./\\")
        and not locate(value, info).is_file()
    ):
        names = sorted(path.stem for path in MAPS.glob("*.npz"))
        if value.lower() not in names:
            raise InputError(
                f"'{value}' is neither a file nor a bundled map", suggestion(value, names)
            )
        return value.lower()
    return existing_file(value, info)


MapSource = Annotated[
    str | Path,  # a bundled map's name, or a file's absolute path
    BeforeValidator(_name_or_file),
    PlainSerializer(str, when_used="json"),
    WithJsonSchema({"type": "string", "x-kind": "name or file"}),
]


def _box_or_file(value: Any, info: ValidationInfo) -> tuple[float, ...] | Path | None:
    if not isinstance(value, list | tuple):
        return None if value is None else existing_file(value, info)
    box = tuple(NUMBER.parse(edge) for edge in value)
    if len(box) != 4 or box[0] >= box[2] or box[1] >= box[3]:
        raise InputError("this is not a box", "Write [west, south, east, north], in degrees.")
    return box


Crop = Annotated[
    tuple[float, float, float, float] | Path | None,
    BeforeValidator(_box_or_file),
    WithJsonSchema({"type": ["array", "string", "null"], "x-kind": "box or file"}),
]


class Map(Section):
    """The road map. `map: NAME` is short for `map: {source: NAME}`."""

    shorthand = "source"

    source: MapSource = Field(description="A bundled map's name, or a map file.")
    crop: Crop = Field(
        default=None,
        description="Keep only this part: [west, south, east, north] in degrees, "
        "or a file of polygons.",
    )
    layer: Text | None = Field(default=None, description="The layer of a GeoPackage to read.")
    crs: Text | None = Field(
        default=None,
        description="The file's coordinate system, such as EPSG:6677, if it does not say.",
    )
    encoding: Text | None = Field(
        default=None, description="The file's text encoding, if it is not recognised."
    )
    keep_islands: bool = Field(
        default=False,
        description="Keep roads that are not connected to the largest part. "
        "A whole GraphML always keeps them.",
    )
    join_crossings: bool = Field(
        default=False,
        description="In a line layer, put a junction wherever two lines cross at one level.",
    )
    join_within: Annotated[Length, Field(ge=0, le=20)] | None = Field(
        default=None,
        description="In a line layer, join a loose end to a line that is this near. "
        "Without it: 0.5 m, but no joining in a WKT file.",
    )
    private_roads: Literal["residents", "closed", "open"] = Field(
        default="residents",
        description="Private roads and gates are a way out for `residents` but no short cut, "
        "are `closed` to all, or are `open` to all. A GraphML or a saved map stays as it is.",
    )
