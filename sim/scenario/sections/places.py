"""Places: refuges, access points, and the files that list them."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.section import Section
from sim.scenario.units import InputFile, Length, NodeId, Number, Text, Whole, as_text


class Columns(Section):
    """The names of a table's columns, where they are not the usual ones. `""` ignores a column."""

    lat: Text | None = Field(default=None, description="Latitude.")
    lon: Text | None = Field(default=None, description="Longitude.")
    x: Text | None = Field(default=None, description="Easting, in `crs` or in the map's system.")
    y: Text | None = Field(default=None, description="Northing.")
    node: Text | None = Field(default=None, description="A node of the map.")
    name: Text | None = Field(default=None, description="The place's name.")
    capacity: Text | None = Field(default=None, description="How many people a refuge holds.")
    count: Text | None = Field(default=None, description="How many people start there.")
    wkt: Text | None = Field(default=None, description="A point or an area, written as WKT.")
    mesh: Text | None = Field(default=None, description="A Japanese mesh code.")
    zone: Text | None = Field(
        default=None,
        description="A zone's id. Rows with the same id and count are parts of one zone.",
    )


def _wanted_values(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, list | tuple) and value:
        return tuple(str(_wanted_values(item)) for item in value)
    return str(value).lower() if isinstance(value, bool) else as_text(value)


WantedValues = Annotated[
    str | tuple[str, ...],
    BeforeValidator(_wanted_values),
    WithJsonSchema(
        {"type": ["string", "number", "boolean", "array"], "x-kind": "one or more texts"}
    ),
]


class TableFile(Section):
    """The keys with which any table or layer is read."""

    file: InputFile | None = Field(
        default=None,
        description="A CSV, Excel, GeoJSON, GeoPackage, Shapefile, GeoParquet, FlatGeobuf, "
        "KML or KMZ file; for people, also a GeoTIFF.",
    )
    where: dict[Text, WantedValues] = Field(
        default_factory=dict,
        description="Use only the rows with these values in these columns, alone or in a list. "
        "Of several values, a row needs one.",
    )
    layer: Text | None = Field(default=None, description="The file's layer, sheet or KML folder.")
    crs: Text | None = Field(
        default=None, description="The file's coordinate system, such as EPSG:6677."
    )
    encoding: Text | None = Field(
        default=None, description="The file's text encoding, if it is not recognised."
    )


class PlaceFile(TableFile):
    """The keys with which a file of places is read."""

    columns: Columns = Columns()
    max_distance: Length = Field(
        default=200.0, ge=0, description="A place further than this from any road is off the map."
    )


class Place(PlaceFile):
    """A place, given by `at`, `node`, `lat` and `lon`, or `x` and `y`; or those of a `file`."""

    shorthand = "file"
    alternatives = (("at",), ("node",), ("lat", "lon"), ("x", "y"), ("file",))

    at: Literal["centre", "center", "shelters"] | None = Field(
        default=None,
        description="The junction nearest the middle of the map, not counting dead ends, "
        "or every shelter and assembly point that its OSM data marks.",
    )
    node: NodeId | None = Field(default=None, description="A node of the map.")
    lat: Number | None = Field(default=None, description="Latitude in degrees.")
    lon: Number | None = Field(default=None, description="Longitude in degrees.")
    x: Number | None = Field(default=None, description="Easting, in `crs` or in the map's system.")
    y: Number | None = Field(default=None, description="Northing.")
    name: Text | None = Field(default=None, description="Shown on maps and in reports.")

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        given = [[getattr(self, key) is not None for key in keys] for keys in self.alternatives]
        if sum(map(any, given)) != 1 or not any(map(all, given)):
            raise InputError(
                f"a {type(self).__name__.lower()} needs exactly one place",
                "Give `at: centre`, `node`, both `lat` and `lon`, both `x` and `y`, or `file`.",
            )
        if self.lat is not None and self.lon is not None and abs(self.lat) > 90 >= abs(self.lon):
            raise InputError(
                f"latitude {self.lat:g} is beyond the pole: latitude and longitude look swapped",
                "Exchange them.",
            )
        return self


class Refuge(Place):
    """A refuge, given by `at`, `node`, `lat` and `lon`, or `x` and `y`; or those of a `file`."""

    capacity: Whole | None = Field(
        default=None,
        ge=0,
        description="How many it holds; for a file, those whose row does not say. "
        "Unlimited by default.",
    )
    capacity_in_words: Literal["blank", "leave_out", "refuse"] = Field(
        default="blank",
        description="For a row whose capacity is not a number: treat the cell as empty, "
        "leave the refuge out, or refuse the file.",
    )
    capacity_part: Literal["indoors", "outdoors", "both"] | None = Field(
        default=None,
        description="Which part counts where a cell gives a capacity indoors and one outdoors. "
        "By default both do, with a warning.",
    )
    tower: bool = Field(
        default=False,
        description="It is a tower or an upper floor, so it stays safe when a flood reaches it.",
    )
    as_points: bool = Field(
        default=False,
        description="Put each polygon of a file at one point inside it. By default it is an area, "
        "and one arrives on entering it.",
    )


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


# One entry needs no brackets: `refuges: shelters.csv`.
Refuges = Annotated[tuple[Refuge, ...], BeforeValidator(as_list)]
PlaceList = Annotated[tuple[Place, ...], BeforeValidator(as_list)]
GridSide = Annotated[Whole, Field(ge=0, le=1000)]


class AccessPoints(Section):
    """Fixed radios that share one store of reports. They serve in mode `infra+mobile`."""

    shorthand = "places"

    grid: tuple[GridSide, GridSide] | None = Field(
        default=(5, 5),
        description="Columns and rows, spread evenly over the map; null for none. "
        "With `places` there is no grid unless one is given.",
    )
    at_refuges: bool = Field(default=True, description="Whether each refuge has one as well.")
    places: PlaceList = Field(default=(), description="Access points at given places.")

    @model_validator(mode="after")
    def _places_replace_the_grid(self) -> Self:
        if "places" in self.model_fields_set and "grid" not in self.model_fields_set:
            self.__dict__["grid"] = None
        return self


class DistrictColumns(Section):
    """The names of a district layer's columns, where they are not the usual ones."""

    name: Text | None = Field(default=None, description="The district's name.")
    wkt: Text | None = Field(default=None, description="Its outline, written as WKT.")
    mesh: Text | None = Field(default=None, description="A Japanese mesh code.")


class Districts(TableFile):
    """Areas by which the results are added up. People belong to the one in which they start."""

    shorthand = "file"

    file: InputFile = Field(description="A layer of polygons, or a table with WKT or mesh codes.")
    columns: DistrictColumns = DistrictColumns()
