"""From the names of users' classes in a scenario to what makes their instances."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from sim.core.errors import InputError
from sim.core.user_classes import blamed_on_user, load_class, make_instance
from sim.evacuation.behaviour import Behaviour
from sim.evacuation.observers import Observer, check_methods
from sim.experiment.inputs.places import blamed_on
from sim.routing.selectors import SELECTORS
from sim.routing.selectors.own import Selector
from sim.scenario import Scenario

T = TypeVar("T")


def maker(
    scenario: Scenario,
    key: str,
    name: object,
    options: Mapping[str, Any],
    base: type[T],
    required: str = "",
) -> functools.partial[T]:
    """It has made one instance already, so that a fault shows before any run."""
    kind = base.__name__.lower().replace("model", " model")
    with blamed_on(scenario, key), blamed_on_user(kind):
        own = load_class(str(name), base, kind)
        if required and getattr(own, required) is getattr(base, required):
            raise InputError(f"the {kind} {own.__name__} has no method `{required}`", "Add it.")
        make_instance(own, options, kind)
    return functools.partial(own, **options)


def selector_of(scenario: Scenario) -> str | Callable[[], Selector]:
    """A built-in one ignores `selector_options`, so that both kinds can be swept together."""
    name, options = scenario.guidance.selector, scenario.guidance.selector_options
    if isinstance(name, str) and name in SELECTORS:
        return name
    return maker(scenario, "guidance.selector", name, options, Selector, "choose")


def behaviour_of(scenario: Scenario) -> Callable[[], Behaviour] | None:
    name, options = scenario.evacuees.behaviour, scenario.evacuees.behaviour_options
    return maker(scenario, "evacuees.behaviour", name, options, Behaviour) if name else None


def observers_of(scenario: Scenario) -> list[Callable[[], Observer]]:
    makers: list[Callable[[], Observer]] = []
    for place, entry in enumerate(scenario.observers):
        key = f"observers.{place}"
        makers.append(new := maker(scenario, key, entry.name, entry.options, Observer))
        with blamed_on(scenario, key):
            check_methods(type(new()))
    return makers
