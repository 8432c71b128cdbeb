"""The `hazard` section."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sim.core.errors import InputError
from sim.scenario.sections.own_classes import ClassFile, ModuleClass, class_name
from sim.scenario.sections.places import PlaceFile, TableFile
from sim.scenario.sections.section import Section
from sim.scenario.units import InputFile, Length, NodeId, Number, Share, Sight, Text, Whole

BuiltInModel = Literal["road_class", "attribute", "buildings", "file", "tokyo"]

_ONLY_FOR = {"buildings": "buildings", "shaking": "buildings", "damage_ratio": "tokyo"}


def _none_if_off(value: Any) -> Any:
    return None if str(value).lower() in ("none", "off", "no", "false") else value


class HazardColumns(Section):
    """The names of a hazard file's columns, where they are not the usual ones."""

    p: Text | None = Field(default=None, description="The probability.")
    way: Text | None = Field(default=None, description="An OSM way id.")
    u: Text | None = Field(default=None, description="One end node of a road.")
    v: Text | None = Field(default=None, description="Its other end node.")
    road: Text | None = Field(
        default=None, description="An id that the map's roads have under the same name."
    )
    wkt: Text | None = Field(default=None, description="A line or a zone, written as WKT.")
    mesh: Text | None = Field(default=None, description="A Japanese mesh code.")
    destroyed: Text | None = Field(
        default=None, description="`tokyo`: the share of buildings that are destroyed."
    )
    half_destroyed: Text | None = Field(
        default=None, description="`tokyo`: the share that are half destroyed."
    )


class Observed(PlaceFile):
    """Lines or points where roads were really blocked. These are blocked, and no others."""

    shorthand = "file"

    file: InputFile = Field(description="A GIS layer, also in a zip, or a table of points.")
    max_distance: Length = Field(
        default=15.0, ge=0, description="How far a line or a point may lie from its road."
    )


class BuildingColumns(Section):
    """The names of a building layer's columns, where they are not the usual ones."""

    height: Text | None = Field(default=None, description="The height in metres.")
    levels: Text | None = Field(default=None, description="The number of storeys.")
    type: Text | None = Field(default=None, description="The type of structure.")
    wkt: Text | None = Field(default=None, description="The footprint, written as WKT.")
    lat: Text | None = Field(default=None, description="The latitude of a building with none.")
    lon: Text | None = Field(default=None, description="Its longitude.")


class Buildings(TableFile):
    """Footprints in place of the map's own, and how each type of building stands shaking."""

    shorthand = "file"

    columns: BuildingColumns = BuildingColumns()
    curves: InputFile | None = Field(
        default=None,
        description="A table of fragility curves in place of Hazus's, with the columns `type`, "
        "`median` (g), `beta` and `collapse`.",
    )
    types: dict[Text, Text] = Field(
        default_factory=dict, description="For values of the `type` column, the curve to use."
    )
    default_type: Text | None = Field(
        default=None,
        description="For buildings of no known type. By default `masonry`, with a warning.",
    )
    code: Literal["pre", "low", "moderate", "high"] = Field(
        default="pre", description="Hazus's level of seismic design, for types that name none."
    )


class Shaking(Section):
    """The peak ground acceleration, from which each building's chance of collapse follows."""

    shorthand = "file"

    file: InputFile = Field(description="A ShakeMap's grid.xml, a GeoTIFF or an ESRI ASCII grid.")
    unit: Literal["g", "%g", "gal", "m/s2", "ln(g)"] | None = Field(
        default=None, description="By default `g` for a raster, and what a ShakeMap says."
    )
    crs: Text | None = Field(
        default=None, description="A raster's coordinate system, if it does not say."
    )


class Hazard(TableFile):
    """How likely each road is to be blocked."""

    shorthand = "model"

    model: Annotated[BuiltInModel | ClassFile | ModuleClass, BeforeValidator(class_name)] = Field(
        default="road_class",
        description="Where the probabilities come from, or your own `file.py:Class`. The keys "
        "`file`, `attribute`, `buildings`, `shaking` and `damage_ratio` each imply a model.",
    )
    options: dict[str, Any] = Field(
        default_factory=dict, description="The options of your own model, by name."
    )
    scale: Number = Field(
        default=1.0, ge=0, description="Multiplies the expected number of blockages on every road."
    )
    blocked: tuple[tuple[NodeId, NodeId], ...] | None = Field(
        default=None,
        description="Block these roads and no others, by their end nodes. "
        "The probabilities then only guide the selector.",
    )
    observed: Observed | None = None
    reinforced: tuple[tuple[NodeId, NodeId], ...] = Field(
        default=(), description="Roads that debris never blocks, by their end nodes."
    )
    cluster_range: Length = Field(
        default=0.0,
        ge=0,
        description="Roads this near to each other tend to be blocked together. Each keeps its p.",
    )

    sight: Sight = Field(
        default="junction",
        description="How far along a road a walker sees a blockage. `junction` is the guidance "
        "paper's rule: the whole road is seen from its end, so nobody walks up to a blockage.",
    )

    rates: dict[Text, Annotated[Number, Field(ge=0)]] = Field(
        default_factory=dict,
        description="`road_class`: expected blockages per km, for the classes to change.",
    )
    fragility: Annotated[
        Annotated[Number, Field(ge=0.001)] | None, BeforeValidator(_none_if_off)
    ] = Field(
        default=0.4,
        description="`road_class`: the shape of each road's gamma-distributed fragility. "
        "Smaller is more uneven; `off` leaves class and length alone.",
    )
    fragility_seed: Whole = Field(
        default=0,
        ge=0,
        description="Fixes the fragilities of `road_class`, and the draws of your own model, "
        "whatever `seed` is.",
    )

    buildings: Buildings | None = None
    shaking: Shaking | None = None
    collapse: Share = Field(
        default=0.1, description="`buildings` without `shaking`: the chance that one collapses."
    )
    passable_width: Length = Field(
        default=1.0, ge=0, description="`buildings`: a road with less than this left is blocked."
    )
    default_height: Length = Field(
        default=6.0, gt=0, description="`buildings`: for those with no height or levels."
    )
    debris_slope: Number = Field(
        default=0.31, ge=0, description="`buildings`: the debris' mean reach per metre of height."
    )
    debris_offset: Length = Field(default=1.10, description="`buildings`: added to that reach.")
    debris_spread: Length = Field(
        default=1.11, ge=0, description="`buildings`: the standard deviation of the reach."
    )
    debris_always: bool | None = Field(
        default=None,
        description="`buildings`: whether every collapse sheds debris. By default a low building "
        "may shed none, unless one of the three keys above is changed.",
    )

    damage_ratio: Share | None = Field(
        default=None,
        description="`tokyo`: the share of buildings destroyed, plus half the share half "
        "destroyed, where no `file` gives it.",
    )

    attribute: Text = Field(
        default="p_block", description="`attribute`: the attribute of the map's roads that holds p."
    )
    columns: HazardColumns = HazardColumns()
    percent: bool = Field(
        default=False, description="`attribute` and `file`: numbers without % are percentages."
    )
    unmatched: Share = Field(
        default=0.0, description="`attribute` and `file`: p for roads that are given none."
    )
    per_length: Annotated[Length, Field(gt=0)] | None = Field(
        default=None,
        description="`file`: a zone's p is that of this length of road in it. "
        "By default it is that of a whole road, however long.",
    )
    max_distance: Length = Field(
        default=10.0, ge=0, description="`file`: how far a line may lie from its road."
    )

    @model_validator(mode="after")
    def _settle_the_model(self) -> Self:
        if "model" not in self.model_fields_set:
            self.__dict__["model"] = self._implied_model()
        if self.model == "file" and self.file is None:
            raise InputError("`model: file` needs a file", "Add `file: probabilities.csv`.")
        if self.model == "tokyo" and self.file is None and self.damage_ratio is None:
            remedy = "Add `file: districts.gpkg`, or one `damage_ratio` for the whole map."
            raise InputError("`model: tokyo` needs the damage to buildings", remedy)
        for key, model in _ONLY_FOR.items():
            if getattr(self, key) is not None and self.model != model:
                cause = f"`{key}` belongs to `model: {model}`, and the model is {self.model}"
                raise InputError(cause, "Remove one of the two.")
        if self.blocked is not None and self.observed is not None:
            raise InputError("the damage is fixed in two ways", "Give `blocked` or `observed`.")
        return self

    @property
    def is_own(self) -> bool:
        """Whether the model is a user's class."""
        return ":" in str(self.model)

    def _implied_model(self) -> str:
        for key, model in _ONLY_FOR.items():
            if getattr(self, key) is not None and (model == "tokyo" or self.file is None):
                return model
        if self.file is not None:
            return "tokyo" if self.columns.destroyed else "file"
        return "attribute" if "attribute" in self.model_fields_set else "road_class"


class Prior(Hazard):
    """What phones believe each road's p is: `exact`, `none`, or a hazard of its own."""

    model: Annotated[
        Literal["exact", "none", BuiltInModel] | ClassFile | ModuleClass,
        BeforeValidator(class_name),
    ] = Field(
        default="exact",
        description="The true p, no knowledge of it, or a hazard model. Any key of `hazard` "
        "implies a model, as it does there.",
    )
    agreement: Number = Field(
        default=1.0,
        ge=-1,
        le=1,
        description="Below 1, the roads' risks for each metre are shuffled: the old and the new "
        "ranks have about this correlation. `fragility_seed` fixes the shuffle.",
    )

    @model_validator(mode="after")
    def _has_a_model_for_its_keys(self) -> Self:
        changed = set(self.model_dump(exclude_defaults=True))
        if self.model in ("exact", "none") and (keys := self._hazard_keys(changed)):
            cause = f"a prior of `{self.model}` takes no `{min(keys)}`"
            raise InputError(cause, "Name a hazard `model` for it, or leave the key out.")
        return self

    def _implied_model(self) -> str:
        return super()._implied_model() if self._hazard_keys(self.model_fields_set) else "exact"

    def _hazard_keys(self, keys: set[str]) -> set[str]:
        """With `agreement`, the seed is the shuffle's."""
        own = {"model", "agreement"}
        return keys - own - ({"fragility_seed"} if "agreement" in self.model_fields_set else set())
