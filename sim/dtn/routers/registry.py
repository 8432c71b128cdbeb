"""Finds a router's class from its name, and checks its options."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.user_classes import how_to_name, load_class, make_instance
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
    """Find a router by its name. This runs the user's code.

    Args:
        name: A built-in router's name, `file.py:Class` or `module:Class`.
        folder: Where a file's path starts.

    Returns:
        The class.
    """
    if not ROUTERS.get(name, name).rpartition(":")[0]:
        raise InputError(f"there is no router '{name}'", f"Use {', '.join(ROUTERS)}. {OWN_ROUTER}")
    found: type[Router] = load_class(ROUTERS.get(name, name), Router, "router", folder)
    if found.forwards is Router.forwards:
        remedy = "Add `def forwards(self, copy, peer):`, which says whether a peer gets a copy."
        raise InputError(f"the router '{found.__name__}' has no method `forwards`", remedy)
    return found


def make_router(kind: type[Router], options: Mapping[str, Any]) -> Router:
    """Make a router.

    Args:
        kind: The router's class.
        options: The keywords of its constructor, which are checked.

    Returns:
        A router for one node.
    """
    return make_instance(kind, options, "router")
