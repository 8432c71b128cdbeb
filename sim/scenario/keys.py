"""Dotted keys such as `refuges.0.node`: checking them, and reading and replacing their values."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from sim.core.errors import InputError
from sim.scenario.documents import Key, dotted, models_in, suggestion
from sim.scenario.schema import Scenario
from sim.scenario.units import Unit


def parse_key(text: str) -> Key:
    """The parts of a key that the schema has, in the schema's spelling."""
    key: list[str | int] = []
    types: list[Any] = [Scenario]
    for word in text.strip().replace("[", ".").replace("]", "").split("."):
        part = _part(types, word)
        if part is None:
            raise InputError(f"unknown key '{text}'", _remedy(types, key, word))
        key.append(part)
        types = _inside(types, part)
    return tuple(key)


def takes_one_value(key: Key) -> bool:
    """Whether a key is a plain number, word or choice."""
    return all(
        kind in (bool, int, float, str) or get_origin(kind) is Literal for kind in _types_at(key)
    )


def shorthand_of(key: Key) -> str | None:
    """For a section, the key within it that a single value sets."""
    return next((kind.shorthand for kind in _types_at(key) if hasattr(kind, "shorthand")), None)


def unit_of(key: Key) -> str:
    """The unit in which a key's value is held; empty if it has none."""
    types = _types_at(key[:-1])
    fields = [t.model_fields[key[-1]] for t in types if _is_model(t) and key[-1] in t.model_fields]
    marks = [mark for field in fields for mark in (*field.metadata, field.annotation)]
    while marks:
        mark = marks.pop()
        if isinstance(mark, Unit):
            return next(iter(mark.factors))
        marks += get_args(mark)
    return ""


def with_value(data: Any, key: Key, value: Any) -> Any:
    """A scenario's data with one value replaced. The original is left as it is."""
    return _replace(data, [Scenario], key, 0, value)


def _replace(data: Any, types: list[Any], key: Key, depth: int, value: Any) -> Any:
    if depth == len(key):
        return value
    part = key[depth]
    inner = _inside(types, part)
    if isinstance(part, int):
        items = list(data) if isinstance(data, list | tuple) else [] if data is None else [data]
        if part > len(items):
            raise InputError(
                f"there is no '{dotted(key[: depth + 1])}'",
                f"The list has {len(items)} entries, numbered from 0.",
            )
        old = items[part] if part < len(items) else None
        items[part : part + 1] = [_replace(old, inner, key, depth + 1, value)]
        return items
    section = next((t for t in types if _is_model(t) and part in t.model_fields), None)
    entries = _entries(data, section)
    if section is not None:
        groups = getattr(section, "alternatives", ())
        if value is not None and any(part in group for group in groups):
            rivals = {name for group in groups if part not in group for name in group}
            entries = {name: item for name, item in entries.items() if name not in rivals}
        if part not in entries and not section.model_fields[part].is_required():
            entries[part] = _plain(
                section.model_fields[part].get_default(call_default_factory=True)
            )
    return entries | {part: _replace(entries.get(part), inner, key, depth + 1, value)}


def _entries(data: Any, section: type[BaseModel] | None) -> dict[str, Any]:
    if not isinstance(data, dict):
        shorthand = getattr(section, "shorthand", None)
        return {shorthand: data} if shorthand and data is not None else {}
    known = section.model_fields if section else {}
    return {(name.lower() if name.lower() in known else name): item for name, item in data.items()}


def _plain(default: Any) -> Any:
    if isinstance(default, BaseModel):
        return default.model_dump(exclude_unset=True)
    return [_plain(item) for item in default] if isinstance(default, tuple | list) else default


def _part(types: list[Any], word: str) -> str | int | None:
    for kind in types:
        if _is_model(kind) and word.lower() in kind.model_fields:
            return word.lower()
        if get_origin(kind) in (tuple, list, Sequence) and word.isdecimal():
            return int(word)
        if word and (kind is Any or len(get_args(kind)) == 2) and _is_mapping(kind):
            return word
    return None


def _types_at(key: Key) -> list[Any]:
    return functools.reduce(_inside, key, [Scenario])


def _inside(types: list[Any], part: str | int) -> list[Any]:
    """The types that a key or an index of these types may have."""
    found = []
    for kind in types:
        if _is_model(kind):
            found += [kind.model_fields[part].annotation] if part in kind.model_fields else []
        elif _is_mapping(kind):
            found.append(get_args(kind)[1] if get_args(kind) else Any)
        elif isinstance(part, int):
            found += [item for item in get_args(kind) if item is not ...]
    return [branch for kind in found for branch in _branches(kind)]


def _branches(kind: Any) -> list[Any]:
    if get_origin(kind) is Annotated:
        return _branches(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [branch for option in get_args(kind) for branch in _branches(option)]
    return [] if kind is NoneType else [kind]


def _is_model(kind: Any) -> bool:
    return models_in(kind) == [kind]


def _is_mapping(kind: Any) -> bool:
    return kind is Any or hasattr(get_origin(kind), "keys")


def _remedy(types: list[Any], key: list[str | int], word: str) -> str:
    models = [kind for kind in types if _is_model(kind)]
    if not models:
        if any(get_origin(kind) in (tuple, list) for kind in types):
            return f"'{dotted(key)}' is a list: name an entry, as in '{dotted([*key, 0, word])}'."
        return f"'{dotted(key)}' has no keys of its own."
    for model in models:
        for name, field in model.model_fields.items():
            if any(word in inner.model_fields for inner in models_in(field.annotation)):
                return f"Did you mean '{dotted([*key, name, word])}'?"
    remedy = suggestion(word, [name for model in models for name in model.model_fields])
    return remedy.replace("mean '", f"mean '{dotted([*key, ''])}")
