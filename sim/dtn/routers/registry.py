"""Finds a router's class from its name, and checks its options."""

from __future__ import annotations

import functools
import importlib
import inspect
import math
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from sim.core.errors import InputError
from sim.dtn.routers.base import Router

# Classes are imported when they are asked for, because some need Numba.
ROUTERS = {
    "epidemic": "sim.dtn.routers.simple:Epidemic",
    "spray_and_wait": "sim.dtn.routers.spray:SprayAndWait",
    "prophet": "sim.dtn.routers.prophet:Prophet",
    "maxprop": "sim.dtn.routers.maxprop:MaxProp",
    "direct_delivery": "sim.dtn.routers.simple:DirectDelivery",
    "first_contact": "sim.dtn.routers.simple:FirstContact",
    "passive": "sim.dtn.routers.simple:Passive",
}
OWN_ROUTER = "Name a router of your own as file.py:Class or module:Class."


def find_router(name: str, folder: Path = Path()) -> type[Router]:
    """A router that we have, or `file.py:Class` (relative to `folder`), or `module:Class`."""
    source, _, title = ROUTERS.get(name, name).rpartition(":")
    if not source:
        raise InputError(f"there is no router '{name}'", f"Use {', '.join(ROUTERS)}. {OWN_ROUTER}")
    try:
        if source.endswith(".py"):
            module = _load_file(folder / source)
        else:
            module = importlib.import_module(source)
    except InputError:
        raise
    except Exception as error:
        raise _failed_import(source, folder, error) from None
    found = getattr(module, title, None)
    if not (isinstance(found, type) and issubclass(found, Router)):
        remedy = f"Write `class {title}(Router):` there, with Router from sim.dtn.routers."
        raise InputError(f"{source} has no router class '{title}'", remedy)
    if found.forwards is Router.forwards:
        remedy = "Add `def forwards(self, copy, peer):`, which says whether a peer gets a copy."
        raise InputError(f"the router '{title}' has no method `forwards`", remedy)
    return found


def options_of(kind: type[Router]) -> dict[str, inspect.Parameter]:
    """The keywords that a router's constructor takes."""
    if kind.__init__ is object.__init__:
        return {}  # `inspect` takes long to find that out
    parameters = inspect.signature(kind).parameters.values()
    return {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def make_router(kind: type[Router], options: Mapping[str, Any]) -> Router:
    """One instance, for one node."""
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
    """An option with a number or a truth value as its default takes only such."""
    if like is bool:
        valid, wanted = isinstance(value, bool), "true or false"
    elif annotation in (int, "int"):
        valid, wanted = type(value) is int, "a whole number"
    else:
        valid, wanted = type(value) in (int, float) and not math.isnan(value), "a number"
    if not valid:
        raise TypeError(f"{name} must be {wanted}")


def _load_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"the router's file {path} does not exist", OWN_ROUTER)
    return _run_file(path.resolve(), path.read_bytes())


@functools.cache
def _run_file(path: Path, source: bytes) -> ModuleType:
    """Once for each version of a file, so that its routers recognise one another's class."""
    module = ModuleType(f"evacsim_router_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


def _failed_import(source: str, folder: Path, error: Exception) -> InputError:
    cause = f"the router cannot be loaded: {type(error).__name__}: {error}"
    if not source.endswith(".py"):
        return InputError(cause, OWN_ROUTER)
    path = folder / source
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path.resolve())]
    line = lines[-1] if lines else getattr(error, "lineno", None)
    return InputError(cause, "Correct that line.", path, line)
