"""Classes of the user's own, named as `file.py:Class`, and the options that settings give them."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from sim.core.errors import InputError
from sim.core.user_classes import load_class, options_of
from sim.one.settings.language import Settings, parse_number

T = TypeVar("T")


def is_users(name: str) -> bool:
    return bool(name.rpartition(":")[0])


def own_namespace(settings: Settings, key: str) -> Settings:
    """Where the options of the class that `key` names are: for a group, first in its namespace."""
    name = settings.text(key).rpartition(":")[2]
    if source := settings.text(key).rpartition(":")[0]:
        settings.inputs.add(Path(source))
    return settings.below(name).then(name)


def users_class(
    settings: Settings, key: str, base: type[T], kind: str, methods: tuple[str, ...] = ()
) -> Callable[[], T]:
    """A maker of instances, with options that its constructor has been seen to accept."""
    try:
        found = load_class(settings.text(key), base, kind)
    except InputError as error:
        if error.file is not None:
            raise
        raise settings.error(key, f"cannot be used: {error.cause}", error.remedy) from None
    for method in methods:
        if getattr(found, method) is getattr(base, method):
            raise settings.error(key, f"has no method `{method}`", f"Add `def {method}(self):`.")
    own = own_namespace(settings, key)
    make = functools.partial(found, **read_options(own, found))
    try:
        make()
    except (TypeError, ValueError) as error:
        remedy = f"Correct the keys {found.__name__}.*, or its constructor."
        raise settings.error(key, f"refuses its options: {error}", remedy) from None
    return make


def read_options(own: Settings, kind: type) -> dict[str, Any]:
    """The constructor's keywords that are set. One without a default must be."""
    return {
        name: read_option(own, name, parameter)
        for name, parameter in options_of(kind).items()
        if name in own or parameter.default is parameter.empty
    }


def read_option(own: Settings, key: str, parameter: inspect.Parameter) -> Any:
    """A value of the type that the option is annotated with, or else that it looks like."""
    kind = str(getattr(parameter.annotation, "__name__", parameter.annotation)).partition("[")[0]
    if kind == "bool" or isinstance(parameter.default, bool):
        own.text(key)
        return own.flag(key, False)
    if kind == "int":
        return own.integer(key, least=-math.inf)
    if kind == "float":
        return own.number(key, least=-math.inf)
    if kind in ("tuple", "list") or isinstance(parameter.default, tuple | list):
        return tuple(own.numbers(key))
    number = parse_number(own.text(key))
    if kind == "str" or isinstance(parameter.default, str) or math.isnan(number):
        return own.text(key)
    return number if number % 1 else int(number)
