"""All that decides one run: the town, the disaster, the people and the parameters."""

from __future__ import annotations

from dataclasses import dataclass

from sim.core.arrays import Floats, Ints, Mask
from sim.core.streams import Randomness
from sim.evacuation.damage import Disaster
from sim.evacuation.parameters import Parameters
from sim.evacuation.town import Town
from sim.routing.selectors import Memo


@dataclass(frozen=True)
class People:
    """The evacuees of one replication, with a value for each in every array."""

    starts: Ints
    speed: Floats
    start_delay: Floats
    has_app: Mask
    complies: Mask
    group: Ints
    assigned: Ints  # a refuge's junction, or −1
    group_names: tuple[str, ...] = ()  # empty unless the scenario has groups


@dataclass(frozen=True)
class Setup:
    parameters: Parameters
    town: Town
    disaster: Disaster
    people: People
    randomness: Randomness
    memo: Memo | None = None
