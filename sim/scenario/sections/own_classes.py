"""How a scenario names a user's own class: `file.py:Class` or `module:Class`."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema, model_serializer

from sim.core.user_classes import name_of
from sim.scenario.sections.section import Section
from sim.scenario.units import InputFile


class ClassFile(Section):
    """A class in the user's own file. That file is one of the inputs of a study."""

    file: InputFile = Field(description="A Python file.")
    name: str = Field(description="The class in it.")

    @model_serializer(when_used="json")
    def __str__(self) -> str:
        return f"{self.file}:{self.name}"


def class_name(value: Any) -> Any:
    """A class becomes its name, and `file.py:Class` a `ClassFile`. All else stays."""
    if isinstance(value, type):
        return name_of(value)
    source, _, name = value.strip().rpartition(":") if isinstance(value, str) else ("", "", "")
    return {"file": type(value)(source), "name": name} if source.endswith(".py") else value


ModuleClass = Annotated[
    str,
    Field(pattern=r"^[\w.]+:\w+$"),
    WithJsonSchema({"type": "string", "x-kind": "`module:Class`"}),
]
OwnClass = Annotated[
    ClassFile | ModuleClass,
    BeforeValidator(class_name),
    WithJsonSchema({"type": "string", "x-kind": "`file.py:Class`"}),
]


class Observer(Section):
    """A measure of your own: a subclass of `sim.Observer`."""

    shorthand = "name"

    name: OwnClass = Field(description="The class.")
    options: dict[str, Any] = Field(default_factory=dict, description="Its options by name.")

    def __str__(self) -> str:
        return str(self.name)
