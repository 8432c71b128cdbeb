"""Measures that users write."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Collection, Mapping

import numpy as np

from sim.core.errors import InputError
from sim.evacuation import events
from sim.evacuation.events import Events

_METHODS = {f"on_{field.name}": field.name for field in dataclasses.fields(Events)}


class Observer:
    """The base of your own measure. Each run has an instance of its own.

    Write the `on_` methods that you need. The keywords of the constructor are its `options`.
    """

    random: np.random.Generator  # its own stream, set after the constructor has run

    def on_departure(self, event: events.Departure) -> None:
        """An evacuee starts to walk."""

    def on_encounter(self, event: events.Encounter) -> None:
        """An evacuee sees a blockage on the way ahead."""

    def on_replan(self, event: events.Replan) -> None:
        """A phone shows a route."""

    def on_report(self, event: events.Report) -> None:
        """A radio reports that a road is blocked or open."""

    def on_stop(self, event: events.Stop) -> None:
        """An evacuee stands still."""

    def on_arrival(self, event: events.Arrival) -> None:
        """A refuge takes an evacuee in."""

    def on_caught(self, event: events.Caught) -> None:
        """A flood catches an evacuee."""

    def on_repair(self, event: events.Repair) -> None:
        """A crew reopens a road."""

    def on_delivery(self, event: events.Delivery) -> None:
        """A vehicle hands goods over."""

    def measures(self) -> Mapping[str, float]:
        """Return numbers by name at the end of the run. They become columns of `runs.csv`."""
        return {}


def check_methods(observer: type[Observer]) -> None:
    for name in dir(observer):
        if name.startswith("on_") and name not in _METHODS:
            cause = f"the observer {observer.__name__} has `{name}`, and there is no such event"
            raise InputError(cause, f"The methods are: {', '.join(_METHODS)}.")


def subscribe(observer: Observer, channels: Events) -> None:
    """Only to the events that it has a method for, as the others are then never built."""
    for method, channel in _METHODS.items():
        if getattr(type(observer), method) is not getattr(Observer, method):
            getattr(channels, channel).subscribe(getattr(observer, method))


def measures_of(observer: Observer, taken: Collection[str]) -> dict[str, float]:
    measures, source = observer.measures(), f"{type(observer).__name__}.measures"
    if not isinstance(measures, Mapping):
        raise InputError(f"{source} returned {measures!r:.40}", "Return a dictionary of numbers.")
    for name, value in measures.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"{source} gave the name {name!r}", "Use letters, digits and _ only.")
        bare = name.removesuffix("_low").removesuffix("_high")  # as summary.csv has them
        if bare in (*taken, "replication", "replications") or (bare != name and bare in measures):
            raise InputError(f"{source} gave '{name}', which is a column already", "Rename it.")
        if not isinstance(value, numbers.Real | np.bool_):
            remedy = "Give a number, or math.nan for none."
            raise InputError(f"{source} gave {value!r:.40} for '{name}'", remedy)
    return dict(measures)
