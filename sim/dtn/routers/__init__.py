"""Routers by name. A user's own is a subclass of `Router`, named as `file.py:Class`."""

from sim.dtn.nodes import Router
from sim.dtn.routers.registry import ROUTERS, find_router, make_router

__all__ = ["ROUTERS", "Router", "find_router", "make_router"]
