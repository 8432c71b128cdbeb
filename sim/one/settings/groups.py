"""Host groups: their names, interfaces, routers and movement, as the settings describe them."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.dtn.nodes import Node, Radio
from sim.dtn.routers import Router, find_router, make_router
from sim.dtn.routers.registry import OWN_ROUTER, options_of
from sim.one.movement.models import MODELS, Mover, World
from sim.one.settings.language import Settings, parse_number

MAX_HOSTS = 1_000_000

# The ONE's name for a router: ours, and its keys with the options that they set.
ROUTERS: dict[str, tuple[str, dict[str, str]]] = {
    "EpidemicRouter": ("epidemic", {}),
    "SprayAndWaitRouter": ("spray_and_wait", {"nrofCopies": "copies", "binaryMode": "binary"}),
    "ProphetRouter": (
        "prophet",
        {"secondsInTimeUnit": "time_unit", "beta": "beta", "gamma": "gamma"},
    ),
    "MaxPropRouter": ("maxprop", {"alpha": "alpha"}),
    "DirectDeliveryRouter": ("direct_delivery", {}),
    "FirstContactRouter": ("first_contact", {}),
    "PassiveRouter": ("passive", {}),
}
INTERFACES = {"SimpleBroadcastInterface": Radio}
_IS_FIFO = {"RANDOM": False, "1": False, "FIFO": True, "2": True}

# The ONE counts what is left of a TTL in whole minutes, so a message is spent a minute early.
TTL_SHORTFALL = 60.0


@dataclass(frozen=True)
class Group:
    prefix: str
    addresses: range
    radios: dict[str, Radio]
    ranges: dict[str, float]
    router: type[Router]
    options: dict[str, Any]
    capacity: float
    ttl: float  # seconds, as set
    fifo: bool
    delete_delivered: bool
    movers: Iterator[Mover]

    def nodes(self) -> Iterator[Node]:
        for address in self.addresses:
            yield Node(
                f"{self.prefix}{address}",
                self.router(**self.options),
                self.radios,
                self.capacity,
                self.ttl - TTL_SHORTFALL,
                self.fifo,
                self.delete_delivered,
            )


def load_groups(settings: Settings, world: World) -> list[Group]:
    groups: list[Group] = []
    count = settings.within("Scenario").integer("nrofHostGroups", least=1, most=MAX_HOSTS)
    for number in range(1, count + 1):
        first = groups[-1].addresses.stop if groups else 0
        groups.append(_group(settings.within(f"Group{number}", "Group"), first, world))
    return groups


def _group(group: Settings, first: int, world: World) -> Group:
    model = group.choice("movementModel", MODELS, "a movement model")
    router, options = _router(group)
    if group.integer("nrofApplications", 0):
        remedy = "Remove it; messages can come from MessageEventGenerator or an event file."
        application = group.within(group.text("application1", "")).text("type", "an application")
        raise group.error("nrofApplications", f"asks for {application}; evacsim has none", remedy)
    fifo = _IS_FIFO.get(group.text("sendQueue", "RANDOM").upper())
    if fifo is None:
        raise group.error("sendQueue", "is not a queue order", "Write RANDOM or FIFO.")
    radios, ranges = {}, {}
    for number in range(1, group.integer("nrofInterfaces") + 1):
        name = group.text(f"interface{number}")
        interface = group.within(name)
        radio = interface.choice("type", INTERFACES, "an interface")
        radios[name] = radio(interface.number("transmitSpeed"))
        ranges[name] = interface.number("transmitRange")
    minutes = group.number("msgTtl", -1, least=-1)
    return Group(
        prefix=group.text("groupID"),
        addresses=range(first, first + group.integer("nrofHosts", most=MAX_HOSTS - first)),
        radios=radios,
        ranges=ranges,
        router=router,
        options=options,
        capacity=group.number("bufferSize", math.inf),
        ttl=60 * minutes if minutes >= 0 else math.inf,
        fifo=fifo,
        delete_delivered=group.flag("deleteDelivered", False),
        movers=model(group, world),
    )


def _router(group: Settings) -> tuple[type[Router], dict[str, Any]]:
    """A router's options are in the namespace that has its name."""
    name = group.text("router")
    ours, keys = (
        (name, {}) if ":" in name else group.choice("router", ROUTERS, "a router", OWN_ROUTER)
    )
    own = group.within(name.rpartition(":")[2])
    try:
        kind = find_router(ours, Path())
        parameters = options_of(kind)
        options = {
            option: _option(own, key, parameters[option])
            for key, option in (keys or {option: option for option in parameters}).items()
            if key in own
        }
        for key, option in keys.items():
            if option in options:
                _check_range(own, key, kind, {option: options[option]})
        make_router(kind, options)
    except InputError as error:
        if error.file is not None:
            raise
        raise group.error("router", f"cannot be used: {error.cause}", error.remedy) from None
    return kind, options


def _check_range(own: Settings, key: str, kind: type[Router], option: dict[str, Any]) -> None:
    """Refuse a value out of range, naming The ONE's key and its line instead of our option."""
    try:
        kind(**option)
    except ValueError as error:
        raise own.error(key, f"is out of range: {error}", "Correct it.") from None


def _option(own: Settings, key: str, parameter: inspect.Parameter) -> Any:
    """A value of the type that the option is annotated with, or else that it looks like."""
    kind = getattr(parameter.annotation, "__name__", parameter.annotation)
    if kind == "bool" or isinstance(parameter.default, bool):
        return own.flag(key, False)
    if kind == "int":
        return own.integer(key, least=-math.inf)
    if kind == "float":
        return own.number(key, least=-math.inf)
    number = parse_number(own.text(key))
    if kind == "str" or isinstance(parameter.default, str) or math.isnan(number):
        return own.text(key)
    return number if number % 1 else int(number)
