"""The `districts` section."""

from __future__ import annotations

from pydantic import Field

from sim.scenario.sections.places import TableFile
from sim.scenario.sections.section import Section
from sim.scenario.units import InputFile, Text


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
