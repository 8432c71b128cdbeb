"""The relief operations of the `response` section: supply, coverage and delivery."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sim.core.errors import InputError
from sim.scenario.documents import suggestion
from sim.scenario.sections.places import Columns, Place
from sim.scenario.sections.section import Section
from sim.scenario.units import Length, Mass, Number, Text, Time, Volume, Whole

DAY = 86_400
MAX_VEHICLES = 1000
LEAST_INTERVAL_S = 60
ITERATIONS = "The solver's budget for one plan, in its method's own unit. The default suits each."

_START = "When the first shift begins, from the disaster. One begins every 24 h after that."
_SHIFT = "How long a shift lasts."


class Depot(Place):
    """Where vehicles start: a place, given as a refuge is."""


class CentreColumns(Columns):
    """The names of the columns of a table of centres, where they are not the usual ones."""

    stock: dict[Text, Text] = Field(
        default_factory=dict,
        description="By product, the column with its stock. The usual one has the product's name.",
    )


class Centre(Place):
    """A distribution centre: a place, given as a refuge is, and its stock."""

    columns: CentreColumns = CentreColumns()
    stock: dict[Text, Annotated[Number, Field(ge=0)]] | None = Field(
        default=None,
        description="Units of each product, by name; one left out is not stocked. "
        "For a file, of the centres whose row does not say. With none given there is no limit.",
    )


class Product(Section):
    """Something that people at refuges need every day. Any share of a unit can be carried."""

    name: Text = Field(description="Its name in `stock` and in the results.")
    per_person: Number = Field(default=1.0, ge=0, description="Units for one person for a day.")
    weight: Mass = Field(default=1.0, gt=0, description="Of one unit.")
    volume: Volume = Field(default=0.0, ge=0, description="Of one unit.")


class Truck(Section):
    """A type of supply vehicle."""

    shorthand = "count"

    name: Text = Field(default="truck", description="Its name in the results.")
    count: Whole = Field(
        default=2,
        ge=0,
        le=MAX_VEHICLES,
        description="How many. They begin at the centres in turn, and load at any.",
    )
    max_weight: Mass = Field(default=3000.0, gt=0, description="The heaviest load.")
    max_volume: Volume = Field(default=15.0, gt=0, description="The largest load.")
    docking: Time = Field(default=600.0, ge=0, description="Time at the centre for each trip.")
    handling: Time = Field(default=1200.0, ge=0, description="Time to load and unload a tonne.")


class Supply(Section):
    """Daily round trips from distribution centres to the refuges."""

    centres: tuple[Centre, ...] = Field(
        default=(Centre(at="centre"),), min_length=1, description="Where goods and trucks are."
    )
    products: tuple[Product, ...] = Field(
        default=(Product(name="water", per_person=3.0, volume=0.001),),
        min_length=1,
        description="What is needed.",
    )
    vehicles: tuple[Truck, ...] = Field(
        default=(Truck(count=2),), min_length=1, description="The types of vehicle."
    )
    start: Time = Field(default=10800.0, ge=0, description=_START)
    shift: Time = Field(default=36000.0, gt=0, le=DAY, description=_SHIFT)
    method: Literal["default", "milp", "set-enumeration", "genetic"] = Field(
        default="default", description="The supply solver's method."
    )
    iterations: Whole | None = Field(default=None, ge=0, description=ITERATIONS)

    @model_validator(mode="after")
    def _names_match(self) -> Self:
        names = [product.name for product in self.products]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"two products are named '{twice}'", "Give each its own name.")
        for centre in self.centres:
            for name in (*(centre.stock or ()), *centre.columns.stock):
                if name not in names:
                    cause = f"a centre stocks '{name}', which is not among the products"
                    raise InputError(cause, suggestion(name, names))
        return self


GridSide = Annotated[Whole, Field(ge=1, le=30)]


class Coverage(Section):
    """Daily tours of service points, to reach as many people as can be, each of them once."""

    shorthand = "vehicles"
    alternatives = (("points",), ("grid",))

    vehicles: Whole = Field(default=2, ge=0, le=MAX_VEHICLES, description="How many.")
    depot: Depot = Depot(at="centre")
    points: tuple[Place, ...] = Field(
        default=(), description="Where a vehicle may stop. If none: the refuges and a `grid`."
    )
    grid: tuple[GridSide, GridSide] = Field(
        default=(8, 8), description="Columns and rows of points, spread evenly over the map."
    )
    walk: Length = Field(
        default=300.0,
        ge=0,
        description="A stop reaches people this far away by road, over debris if need be.",
    )
    service: Time = Field(default=1800.0, ge=0, description="Time at each stop.")
    start: Time = Field(default=10800.0, ge=0, description=_START)
    shift: Time = Field(default=28800.0, gt=0, le=DAY, description=_SHIFT)
    method: Literal["default", "sa", "pbsa", "milp"] = Field(
        default="default", description="The coverage solver's method."
    )
    iterations: Whole | None = Field(default=None, ge=0, description=ITERATIONS)


class LoadColumns(Columns):
    """The names of the columns of a table of loads, where they are not the usual ones."""

    weight: Text | None = Field(default=None, description="The load's weight.")
    time: Text | None = Field(default=None, description="When it is asked for.")
    within: Text | None = Field(default=None, description="How soon after that it is due.")
    every: Text | None = Field(default=None, description="The interval at which it is asked again.")


class Load(Place):
    """An urgent load, for a place that is given as a refuge is. A `file` has one in each row."""

    columns: LoadColumns = LoadColumns()
    weight: Mass = Field(default=100.0, gt=0, description="Its weight.")
    time: Time = Field(default=0.0, ge=0, description="When it is asked for.")
    within: Time = Field(default=3600.0, ge=0, description="How soon after that it is due.")
    every: Time | None = Field(
        default=None, ge=LEAST_INTERVAL_S, description="Ask again at this interval."
    )


class Delivery(Section):
    """Urgent loads with deadlines, from one depot, at any hour."""

    vehicles: Whole = Field(default=2, ge=0, le=MAX_VEHICLES, description="How many.")
    depot: Depot = Depot(at="centre")
    loads: tuple[Load, ...] = Field(min_length=1, description="What is to go where, and when.")
    capacity: Mass = Field(default=1000.0, gt=0, description="What one vehicle carries.")
    service: Time = Field(default=300.0, ge=0, description="Time to hand over a load.")
    start: Time = Field(default=0.0, ge=0, description="When the vehicles are ready.")
    method: Literal["default", "milp"] = Field(
        default="default", description="The delivery solver's method."
    )
    iterations: Whole | None = Field(default=None, ge=0, description=ITERATIONS)

    @model_validator(mode="after")
    def _loads_fit(self) -> Self:
        # A file's own weights are checked as it is read.
        given = (x.weight for x in self.loads if not x.file or "weight" in x.model_fields_set)
        if (heaviest := max(given, default=0.0)) > self.capacity:
            raise InputError(
                f"a load of {heaviest:g} kg is more than a vehicle's {self.capacity:g} kg",
                "Split the load, or raise `capacity`.",
            )
        return self
