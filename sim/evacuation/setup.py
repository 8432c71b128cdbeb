"""All that decides one run: the town, the disaster, the people and the parameters."""

from __future__ import annotations

from dataclasses import dataclass

from sim.core.streams import Randomness
from sim.evacuation.damage import Disaster
from sim.evacuation.parameters import Parameters
from sim.evacuation.people import People
from sim.evacuation.town import Town
from sim.routing.selectors import Memo


@dataclass(frozen=True)
class Setup:
    parameters: Parameters
    town: Town
    disaster: Disaster
    people: People
    randomness: Randomness
    memo: Memo | None = None
