"""The scenario reference page, generated from the schema.

python -m sim.scenario.reference > docs/reference/scenario.md
"""

from __future__ import annotations

import inspect
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, WithJsonSchema
from pydantic.fields import FieldInfo

from sim.scenario import units
from sim.scenario.documents import models_in, reading, yaml_data
from sim.scenario.schema import Scenario
from sim.scenario.sections import study
from sim.scenario.sections.evacuees import MAX_EVACUEES
from sim.scenario.sections.own_classes import ClassFile
from sim.scenario.sections.places import Place

_PLAIN = {
    ClassFile: "`file.py:Class`",
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    Path: "file",
}
_TIME_OF_DAY = "time of day"
_PLACE = "place"  # many keys hold one, so it is described once, at the end
_HEADINGS = {"": "Top level", _PLACE: "A place"}
_BOUNDS = {"gt": "above", "ge": "from", "lt": "below", "le": "up to"}


def reference_page() -> str:
    return (
        Path(__file__)
        .with_name("reference.md")
        .read_text("utf-8")
        .format(
            keys="\n".join([*_sections(Scenario, _homes()), *_sections(Place, _homes())]),
            units="\n".join(_unit_rows()),
            yaml_mb=reading.MAX_YAML_BYTES // 10**6,
            json_mb=reading.MAX_JSON_BYTES // 10**6,
            depth=yaml_data.MAX_DEPTH,
            aliased=yaml_data.MAX_ALIASED_VALUES,
            evacuees=MAX_EVACUEES,
            replications=study.MAX_REPLICATIONS,
            points=study.MAX_SWEEP_POINTS,
        )
    )


def _homes() -> dict[type, str]:
    """The key under which each model is described: the shortest that holds it."""
    homes: dict[type, str] = {Scenario: "", Place: _PLACE}
    waiting: list[type[BaseModel]] = [Scenario, Place]
    for model in waiting:
        for name, field in model.model_fields.items():
            for inner in models_in(field.annotation):
                if inner not in (*homes, ClassFile):
                    in_list = _in_list(field.annotation, inner)
                    homes[inner] = f"{homes[model]}.{name}{'.N' * in_list}".lstrip(".")
                    waiting.append(inner)
    return homes


def _sections(model: type[BaseModel], homes: dict[type, str]) -> Iterator[str]:
    """A model's table, its own keys before those it inherits; then those of the models within."""
    key, own = homes[model], inspect.get_annotations(model)
    fields = dict(sorted(model.model_fields.items(), key=lambda item: item[0] not in own))
    base = model.__base__
    if same := base is Place or (base in homes and homes[base].count(".") < key.count(".")):
        fields = {name: field for name, field in fields.items() if name in own}
    yield f"## {_HEADINGS.get(key, f'`{key}`')}\n"
    yield f"{inspect.cleandoc(model.__doc__ or '')}\n"
    if same:
        yield f"It also takes every key of {_bare_kind(base, homes)}.\n"
    yield "| key | value | default | meaning |\n|---|---|---|---|"
    for name, field in fields.items():
        kind = _kind(field.annotation, field.metadata, homes)
        cells = [f"`{name}`", kind, _default(field), _meaning(field)]
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
    yield ""
    for name, field in fields.items():
        for inner in dict.fromkeys(models_in(field.annotation)):
            if homes.get(inner, "").removesuffix(".N") == f"{key}.{name}".lstrip("."):
                yield from _sections(inner, homes)


def _in_list(kind: Any, section: type) -> bool:
    if get_origin(kind) in (tuple, list):
        return section in models_in(kind)
    return any(_in_list(inner, section) for inner in get_args(kind))


def _kind(kind: Any, marks: list[Any], homes: dict[type, str]) -> str:
    marks = [
        m for mark in marks for m in (mark.metadata if isinstance(mark, FieldInfo) else [mark])
    ]
    if get_origin(kind) is Annotated:
        return _kind(get_args(kind)[0], [*get_args(kind)[1:], *marks], homes)
    names = [mark.kind for mark in marks if isinstance(mark, units.Unit)]
    names += [
        (m.json_schema or {}).get("x-kind", "") for m in marks if isinstance(m, WithJsonSchema)
    ]
    if _TIME_OF_DAY in names:  # its bounds are in seconds, which nobody writes
        return _TIME_OF_DAY
    bounds = [
        f"{word} {getattr(mark, bound):,.12g}"
        for bound, word in _BOUNDS.items()
        for mark in marks
        if getattr(mark, bound, None) is not None
    ]
    return " ".join([next(filter(None, names), None) or _bare_kind(kind, homes), *bounds])


def _bare_kind(kind: Any, homes: dict[type, str]) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in arguments)
    inner = [_kind(item, [], homes) for item in arguments if item not in (NoneType, ...)]
    if origin in (Union, UnionType):
        return " or ".join(inner)
    if origin is tuple and ... not in arguments:
        return f"{len(inner)} × {inner[0]}" if len(set(inner)) == 1 else f"[{', '.join(inner)}]"
    if origin in (tuple, list):
        return f"list of {inner[0]}"
    if origin is not None:
        return f"names, each with {inner[-1]}"
    if kind is Place:
        return "[a place](#a-place)"
    if kind in homes:
        anchor = "".join(letter for letter in homes[kind].lower() if letter != ".")
        return f"[`{homes[kind]}`](#{anchor})"
    return _PLAIN.get(kind, "any")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    written = _written(value)
    if value is None or written in ({}, []):
        return ""
    if _kind(field.annotation, field.metadata, {}) == _TIME_OF_DAY:
        return "`{:02.0f}:{:02.0f}`".format(*divmod(value / 60, 60))
    unit = next((m for m in field.metadata if isinstance(m, units.Unit)), None)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if (
            unit is units.SPEED
            and not float(value).is_integer()
            and round(value * 3.6, 6).is_integer()
        ):
            return f"`{value * 3.6:g} km/h`"
        symbol = next(iter(unit.factors)) if unit and math.isfinite(value) else ""
        return f"`{f'{value:.12g} {symbol}'.strip()}`"
    return f"`{json.dumps(written, ensure_ascii=False, default=str)}`".replace('"', "")


def _written(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, dict):
        return {name: _written(item) for name, item in value.items()}
    return [_written(item) for item in value] if isinstance(value, tuple | list) else value


def _meaning(field: FieldInfo) -> str:
    sections = [inspect.cleandoc(model.__doc__ or "") for model in models_in(field.annotation)]
    return " ".join((field.description or "".join(sections[:1]).partition("\n\n")[0]).split())


def _unit_rows() -> Iterator[str]:
    for unit in vars(units).values():
        if isinstance(unit, units.Unit) and len(unit.factors) > 1:
            bare, *others = (f"`{name}`" if name else "a fraction" for name in unit.factors)
            yield f"| {unit.kind} | {bare} | {', '.join(others)}{'; `inf`' * unit.infinite} |"


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())
