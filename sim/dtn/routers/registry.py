"""Finds a router's class from its name, and checks its options."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.user_classes import how_to_name, load_class
from sim.dtn.nodes import Router

# Classes are imported when they are asked for, because some need Numba.
ROUTERS = {
    "epidemic": "sim.dtn.routers.simple:Epidemic",
    "spray_and_wait": "sim.dtn.routers.spray:SprayAndWait",
    "prophet": "sim.dtn.routers.prophet:Prophet",
    "prophet_v2": "sim.dtn.routers.prophet:ProphetV2",
    "maxprop": "sim.dtn.routers.maxprop:MaxProp",
    "direct_delivery": "sim.dtn.routers.simple:DirectDelivery",
    "first_contact": "sim.dtn.routers.simple:FirstContact",
    "passive": "sim.dtn.routers.simple:Passive",
}
OWN_ROUTER = how_to_name("router")


def find_router(name: str, folder: Path = Path()) -> type[Router]:
    """A built-in router, or `file.py:Class` (relative to `folder`), or `module:Class`."""
    if not ROUTERS.get(name, name).rpartition(":")[0]:
        raise InputError(f"there is no router '{name}'", f"Use {', '.join(ROUTERS)}. {OWN_ROUTER}")
    found: type[Router] = load_class(ROUTERS.get(name, name), Router, "router", folder)
    if found.forwards is Router.forwards:
        remedy = "Add `def forwards(self, copy, peer):`, which says whether a peer gets a copy."
        raise InputError(f"the router '{found.__name__}' has no method `forwards`", remedy)
    return found


def options_of(kind: type[Any]) -> dict[str, inspect.Parameter]:
    """The keywords that a class's constructor takes."""
    if kind.__init__ is object.__init__:
        return {}  # `inspect` takes long to find that out
    parameters = inspect.signature(kind).parameters.values()
    return {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def make_router(kind: type[Router], options: Mapping[str, Any]) -> Router:
    """A router for one node, made with options that have been checked."""
    known = options_of(kind)
    try:
        for name, value in options.items():
            if name in known and isinstance(known[name].default, bool | int | float):
                _check_type(name, value, type(known[name].default), known[name].annotation)
        return kind(**options)
    except (TypeError, ValueError) as error:
        unknown = [key for key in options if key not in known]
        cause = f"has no option '{unknown[0]}'" if unknown else f"refuses its options: {error}"
        remedy = f"Its options are {', '.join(known)}." if known else "It has no options."
        raise InputError(f"the router {kind.__name__} {cause}", remedy) from None


def _check_type(name: str, value: Any, like: type, annotation: Any) -> None:
    """An option whose default is a number, or true or false, takes only a value of that kind."""
    if like is bool:
        valid, wanted = isinstance(value, bool), "true or false"
    elif annotation in (int, "int"):
        valid, wanted = type(value) is int, "a whole number"
    else:
        valid, wanted = type(value) in (int, float) and not math.isnan(value), "a number"
    if not valid:
        raise TypeError(f"{name} must be {wanted}")
