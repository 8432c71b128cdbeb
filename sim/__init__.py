"""Agent-based evacuation and delay-tolerant network simulation.

results = sim.run(sim.load_scenario("town.yaml"))
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from sim.core.errors import InputError

if TYPE_CHECKING:
    from sim.api import MovementModel, Report, run
    from sim.evacuation.behaviour import Behaviour
    from sim.evacuation.observers import Observer
    from sim.roads.hazards.own import HazardModel
    from sim.routing.selectors.own import Selector
    from sim.scenario import Scenario, load_scenario

__all__ = [
    "Behaviour",
    "HazardModel",
    "InputError",
    "MovementModel",
    "Observer",
    "Report",
    "Scenario",
    "Selector",
    "load_scenario",
    "run",
]

# Imported on first use, so that `evacsim --help` and workers start quickly.
_HOMES = {
    "Behaviour": "sim.evacuation.behaviour",
    "HazardModel": "sim.roads.hazards.own",
    "MovementModel": "sim.one.movement.custom",
    "Report": "sim.one.reports",
    "Observer": "sim.evacuation.observers",
    "Selector": "sim.routing.selectors.own",
    "Scenario": "sim.scenario",
    "load_scenario": "sim.scenario",
    "run": "sim.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sim' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
