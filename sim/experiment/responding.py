"""Adds a scenario's response to a run."""

from __future__ import annotations

from sim.core.arrays import Columns
from sim.evacuation.world import Evacuation
from sim.experiment.inputs.response_places import locate
from sim.experiment.inputs.site import Site
from sim.response.outcomes import outcomes
from sim.response.response import Response
from sim.scenario import Scenario


class Attached(Response):
    def outcomes(self) -> tuple[dict[str, float], dict[str, Columns]]:
        return outcomes(self)


def spare_nodes(scenario: Scenario) -> int:
    """The radio nodes that a response needs: its dispatcher's, and one for each vehicle."""
    return 1 + scenario.response.vehicle_count if scenario.response else 0


def attach(world: Evacuation, site: Site) -> Attached:
    scenario = world.setup.scenario
    assert scenario.response is not None
    return Attached(world, scenario.response, *locate(scenario, site))
