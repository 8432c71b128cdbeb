"""Checks a document against a pydantic model, and explains the first error."""

from __future__ import annotations

import difflib
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sim.core.errors import InputError
from sim.scenario.documents.document import Document, Key, dotted, value_at

M = TypeVar("M", bound=BaseModel)

_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "list": "a list, such as [a, b]",
    "tuple": "a list, such as [a, b]",
    "dict": "keys with values, such as {key: value}",
    "model": "keys with values, such as {key: value}",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


def validate(model: type[M], document: Document) -> M:
    """The document as a model, or an `InputError` with the line of the first fault.

    Validators find the file's folder in `info.context["folder"]`. They may raise `ValueError`, or
    `InputError` to add a remedy.
    """
    folder = document.path.parent if document.path else Path()
    try:
        return model.model_validate(document.data, context={"folder": folder})
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt key also makes its right spelling go missing; of a union's branches, the one that
    # got furthest is the one that was meant.
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    start = _written_key(document.data, fault)
    keyed = [(_written_key(document.data, other), other) for other in [fault, *faults[:50]]]
    key, fault = max(
        (pair for pair in keyed if pair[0][: len(start)] == start), key=lambda pair: len(pair[0])
    )
    # Show the value as it was written, before any validator converted its unit.
    written = value_at(document.data, key)
    if written is not None and "tag" not in fault["type"]:
        fault["input"] = written
    raise document.error(key, *_explain(model, key, fault))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A remedy for a word that is not among the choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if close:
        return f"Did you mean '{by_lower[close[0]]}'?"
    return f"Use one of: {', '.join(by_lower.values())}." if by_lower else "Remove it."


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The models that a type mentions, within lists, unions and the like."""
    if not get_args(annotation):
        is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return [annotation] if is_model else []
    return [model for argument in get_args(annotation) for model in models_in(argument)]


def _written_key(data: Any, fault: ErrorDetails) -> Key:
    """The fault's location without the names that pydantic gives to the branches of a union."""
    key: list[str | int] = []
    for position, part in enumerate(fault["loc"], 1):
        names = {str(name).lower(): name for name in data} if isinstance(data, dict) else {}
        if str(part).lower() in names:
            data = data[names[str(part).lower()]]
        elif isinstance(data, list | tuple) and isinstance(part, int) and part < len(data):
            data = data[part]
        elif position < len(fault["loc"]) or fault["type"] not in ("missing", "extra_forbidden"):
            continue
        key.append(part)
    return tuple(key)


def _explain(model: type[BaseModel], key: Key, fault: ErrorDetails) -> tuple[str, str]:
    kind, context = fault["type"], fault.get("ctx", {})
    name = dotted(key) or "the file"
    given = _shown(fault["input"])
    if kind == "extra_forbidden":
        return f"unknown key '{name}'", _unknown_key_remedy(model, key, fault["input"])
    if kind == "missing":
        return f"'{name}' is missing", "Add it."
    if "error" in context and kind in ("value_error", "assertion_error"):
        error = context["error"]
        cause, remedy = (
            (error.cause, error.remedy) if isinstance(error, InputError) else (error, "")
        )
        return f"{name}: {cause}" if key else str(cause), remedy
    if kind in ("literal_error", "enum", "union_tag_invalid"):
        expected = context.get("expected") or context["expected_tags"]
        word = str(context.get("tag", fault["input"]))
        choices = re.findall(r"'([^']*)'", expected)
        remedy = suggestion(word, choices) if choices else f"Use {expected}."
        return f"{name} cannot be {_shown(context.get('tag', fault['input']))}", remedy
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = context[bound]
            shown = f"{limit:,.12g}" if isinstance(limit, int | float) else limit
            return f"{name} cannot be {given}", f"It must be {words} {shown}."
    if kind in ("too_short", "too_long"):
        limit = context.get("min_length", context.get("max_length"))
        words = "at least" if kind == "too_short" else "at most"
        count = context["actual_length"]
        return f"{name} has {'too many' if count is None else count} entries", (
            f"Give {words} {limit:,}."
        )
    if kind.split("_")[0] in _EXPECTED and not kind.startswith(("string_too", "string_pattern")):
        return f"{name} cannot be {given}", f"Give {_EXPECTED[kind.split('_')[0]]}."
    return f"{name} cannot be {given}", f"{fault['msg']}."


def _unknown_key_remedy(model: type[BaseModel], key: Key, value: Any) -> str:
    word = str(key[-1])
    if value is None and word[:1].isdigit():
        return "Within { } a comma ends a value: write decimals with a point."
    if value is None and ":" in word:
        return "Put a space after the colon."
    if "." in word:
        return "Outside `sweep`, write each part of a dotted key as a section of its own."
    models = [model]
    for part in key[:-1]:
        fields = [m.model_fields[str(part)] for m in models if part in m.model_fields]
        if fields:
            models = [inner for field in fields for inner in models_in(field.annotation)]
    choices = [field.alias or name for m in models for name, field in m.model_fields.items()]
    remedy = suggestion(word, choices)
    elsewhere = [dotted(other) for other in _all_keys(model, ()) if other[-1] == word]
    if elsewhere and not remedy.startswith("Did"):
        return f"Did you mean '{elsewhere[0]}'? Check the indentation."
    return remedy


def _all_keys(model: type[BaseModel], prefix: Key) -> Iterator[Key]:
    for name, field in model.model_fields.items():
        yield (*prefix, name)
        for inner in models_in(field.annotation) if len(prefix) < 3 else []:
            yield from _all_keys(inner, (*prefix, name))


def _shown(value: Any) -> str:
    if value is None:
        return "empty"
    if isinstance(value, dict | list | tuple):
        return "a set of keys" if isinstance(value, dict) else "a list"
    text = f"'{value}'" if isinstance(value, str) else json.dumps(value, default=str)
    return text if len(text) <= 60 else f"{text[:57]}..."
