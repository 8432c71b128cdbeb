"""The class that every router extends."""

from sim.dtn.nodes import Router

__all__ = ["Router"]
