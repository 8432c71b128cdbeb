"""The `flood` section."""

from __future__ import annotations

import glob
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, WithJsonSchema, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.places import as_list
from sim.scenario.sections.section import Section
from sim.scenario.units import InputFile, Length, Number, Text, Time, TypedText, locate

MAX_RASTERS = 10_000

_TIME_UNITS = ("s", "min", "h")
_BESIDE_A_RASTER = (".prj", ".xml", ".tfw", ".ovr", ".cpg", ".qml")


def _matching_files(value: Any, info: ValidationInfo) -> Any:
    """A pattern becomes the files that it matches, so that each is an input of the study."""
    if not isinstance(value, str | Path):
        return value
    if locate(value, info).is_file():
        return [value]
    folders = [Path()] * isinstance(value, TypedText | Path)
    folders.append((info.context or {}).get("folder", Path()))
    pattern = str(Path(str(value).replace("\\", "/")).expanduser())
    for folder in folders:
        found = [Path(folder, name) for name in glob.glob(pattern, root_dir=folder)]  # noqa: PTH207
        if found := [f for f in found if f.is_file() and f.suffix.lower() not in _BESIDE_A_RASTER]:
            return sorted(found)
    raise InputError(f"no file matches {value}", "Paths are relative to the scenario file.")


Files = Annotated[
    tuple[InputFile, ...],
    BeforeValidator(_matching_files),
    Field(min_length=1, max_length=MAX_RASTERS),
    WithJsonSchema({"type": ["string", "array"], "x-kind": "pattern of files"}),
]


class Arrival(Section):
    """A raster of the time until the water comes, in seconds."""

    shorthand = "file"

    file: InputFile = Field(description="A GeoTIFF or an ESRI ASCII grid.")


class Depth(Section):
    """The water's depth in metres: one raster at a `time`, or a series of them."""

    shorthand = "file"
    alternatives = (("file", "time"), ("files", "interval", "start"))

    file: InputFile | None = Field(default=None, description="A GeoTIFF or an ESRI ASCII grid.")
    time: Time | None = Field(default=None, ge=0, description="The time that it shows.")
    files: Files | None = Field(
        default=None,
        description='Such as "grids/*.asc", taken in natural order; or one GeoTIFF of many bands.',
    )
    interval: Time | None = Field(default=None, gt=0, description="From one of them to the next.")
    start: Time | None = Field(
        default=None,
        ge=0,
        description="The time of the first. By default its name says, if the names count seconds "
        "or start at 0; otherwise it is guessed, with a warning.",
    )

    @model_validator(mode="after")
    def _timed(self) -> Self:
        given = {name for name, value in self if value is not None}
        if given != {"file", "time"} and given - {"start"} != {"files", "interval"}:
            remedy = "Give `file` and `time`, or `files` and `interval`."
            raise InputError("a depth raster needs its time", remedy)
        return self


class Flood(Section):
    """A tsunami or another flood. It closes the roads that it reaches, and catches people."""

    alternatives = (("arrival",), ("depth",))

    arrival: Arrival | None = None
    depth: Annotated[tuple[Depth, ...], BeforeValidator(as_list)] = Field(
        default=(), max_length=MAX_RASTERS
    )
    critical_depth: Length = Field(
        default=0.5, gt=0, description="With `depth`: water this deep catches people."
    )
    crs: Text | None = Field(
        default=None,
        description="The rasters' coordinate system, where the files do not say. "
        "If they all say, it replaces theirs.",
    )
    unit: Literal["m", "cm", "mm", "ft", "s", "min", "h"] | None = Field(
        default=None, description="The unit of the rasters' values. By default `m`, or `s`."
    )
    no_data: Number | None = Field(
        default=None, description="A further value that marks ground which stays dry."
    )

    @model_validator(mode="after")
    def _given_once(self) -> Self:
        if (self.arrival is None) == (not self.depth):
            raise InputError("a flood needs one kind of raster", "Give `arrival` or `depth`.")
        if self.unit and (self.unit in _TIME_UNITS) != (self.arrival is not None):
            kind = "s, min or h for `arrival`" if self.arrival else "m, cm, mm or ft for `depth`"
            raise InputError(f"the unit cannot be {self.unit}", f"Use {kind}.")
        return self
