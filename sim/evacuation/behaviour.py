"""Behaviour that users write: when a person leaves, for which refuge, and on whose advice."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sim.core.arrays import Floats, Ints, Mask
from sim.core.errors import InputError
from sim.core.streams import Randomness


class Refuge(NamedTuple):
    number: int
    name: str
    x: float
    y: float
    capacity: float  # infinite where there is no limit


@dataclass(frozen=True)
class Person:
    """An evacuee at the moment of the disaster, as the scenario's own keys have drawn them."""

    number: int
    x: float
    y: float
    group: str  # "" unless the scenario has groups
    district: str  # "" unless it has districts
    speed: float  # metres a second
    start_delay_s: float
    has_app: bool
    follows_phone: bool
    refuges: tuple[Refuge, ...] = field(repr=False)
    _randomness: Randomness = field(repr=False)

    @functools.cached_property
    def random(self) -> np.random.Generator:
        """This person's own random stream."""
        return self._randomness("behaviour", self.number)


class Behaviour:
    """The base of your own behaviour. Write the methods that you need.

    They are asked once for each person, before the run. The keywords of the constructor are the
    scenario's `evacuees.behaviour_options`.
    """

    def start_delay(self, person: Person) -> float:
        """Say when a person leaves.

        Args:
            person: The evacuee.

        Returns:
            The seconds from the disaster.
        """
        return person.start_delay_s

    def refuge(self, person: Person) -> Refuge | None:
        """Say where a person goes.

        Args:
            person: The evacuee.

        Returns:
            One of `person.refuges`, or None to leave the choice to `evacuees.refuge`.
        """
        return None

    def follows_phone(self, person: Person) -> bool:
        """Say whether a person takes the routes that their phone shows.

        Args:
            person: The evacuee.

        Returns:
            True if they do.
        """
        return person.follows_phone


def decisions(behaviour: Behaviour, people: Iterable[Person]) -> tuple[Floats, Ints, Mask]:
    """By person: the start delay, the number of their refuge or −1, and whether they comply."""
    rows: list[tuple[float, int, bool]] = []
    name = type(behaviour).__name__
    for person in people:
        delay, refuge = behaviour.start_delay(person), behaviour.refuge(person)
        follows = behaviour.follows_phone(person)
        if not (isinstance(delay, numbers.Real) and 0 <= float(delay) < math.inf):
            remedy = "Return seconds, from 0. For somebody who stays, return more than `duration`."
            raise InputError(f"{name}.start_delay returned {delay!r:.40}", remedy)
        if refuge is not None and refuge not in person.refuges:
            remedy = "Return one of person.refuges, or None."
            raise InputError(f"{name}.refuge returned {refuge!r:.40}", remedy)
        if not isinstance(follows, bool | np.bool_):
            raise InputError(f"{name}.follows_phone returned {follows!r:.40}", "Return a bool.")
        rows.append((delay, -1 if refuge is None else refuge.number, follows))
    delays, refuges, follow = zip(*rows, strict=True)
    return np.array(delays, float), np.array(refuges, np.int32), np.array(follow, np.bool_)
