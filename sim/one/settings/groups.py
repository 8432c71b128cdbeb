"""Host groups: their names, interfaces, batteries and routers, as the settings describe them."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from sim.dtn.nodes import Node, Radio
from sim.dtn.routers import Router
from sim.one.settings.activity import Schedule, read_schedule
from sim.one.settings.language import Settings
from sim.one.settings.routers import Policy, read_policies, read_router

MAX_HOSTS = 1_000_000

CONSTANT, BY_DISTANCE, BY_INTERFERENCE = INTERFACES = (
    "SimpleBroadcastInterface",
    "DistanceCapacityInterface",
    "InterferenceLimitedInterface",
)
_IS_FIFO = {"RANDOM": False, "1": False, "FIFO": True, "2": True}

# The ONE counts what is left of a TTL in whole minutes, so a message is spent a minute early.
TTL_SHORTFALL = 60.0
TTL_SWEEP = 60.0  # seconds between a host's looks for expired messages


class Interface(NamedTuple):
    kind: str
    range: float
    speeds: list[float]  # bytes a second: one, or several from no distance to the full range


class Battery(NamedTuple):
    initial: tuple[float, float]  # least and greatest
    scan: float
    scan_response: float
    transmit: float  # a second
    warmup: float


@dataclass(frozen=True)
class Group:
    settings: Settings
    prefix: str
    addresses: range
    interfaces: dict[str, Interface]
    radio_schedule: Schedule | None
    jitter: int  # each radio's schedule is shifted by fewer seconds than this
    scan_interval: float
    battery: Battery | None
    router: type[Router]
    options: dict[str, Any]
    policies: list[Policy]
    capacity: float
    ttl: float  # seconds, as set
    fifo: bool
    delete_delivered: bool

    def nodes(self) -> Iterator[Node]:
        radios = {name: Radio(max(each.speeds)) for name, each in self.interfaces.items()}
        for address in self.addresses:
            node = Node(
                f"{self.prefix}{address}",
                self.router(**self.options),
                radios,
                self.capacity,
                self.ttl - TTL_SHORTFALL,
                self.fifo,
                self.delete_delivered,
            )
            node.address = address
            if self.policies:
                node.conditions = tuple(functools.partial(each, node) for each in self.policies)
            yield node


def group_settings(settings: Settings) -> list[Settings]:
    count = settings.within("Scenario").integer("nrofHostGroups", least=1, most=MAX_HOSTS)
    return [settings.within(f"Group{number}", "Group") for number in range(1, count + 1)]


def load_groups(settings: Settings) -> list[Group]:
    groups: list[Group] = []
    interfaces: dict[str, Interface] = {}
    for group in group_settings(settings):
        first = groups[-1].addresses.stop if groups else 0
        count = group.integer("nrofInterfaces")
        names = [group.text(f"interface{number}") for number in range(1, count + 1)]
        interfaces |= {n: _interface(group.within(n)) for n in names if n not in interfaces}
        groups.append(_group(group, first, {name: interfaces[name] for name in names}))
    return groups


def _group(group: Settings, first: int, interfaces: dict[str, Interface]) -> Group:
    router, options = read_router(group)
    fifo = _IS_FIFO.get(group.text("sendQueue", "RANDOM").upper())
    if fifo is None:
        raise group.error("sendQueue", "is not a queue order", "Write RANDOM or FIFO.")
    minutes, net = group.number("msgTtl", -1, least=-1), group.below("net")
    return Group(
        settings=group,
        prefix=group.text("groupID"),
        addresses=range(first, first + group.integer("nrofHosts", most=MAX_HOSTS - first)),
        interfaces=interfaces,
        radio_schedule=read_schedule(net),
        jitter=net.integer("activenessOffsetJitter", 0),
        scan_interval=net.number("scanInterval", 0.0),
        battery=_battery(group, router),
        router=router,
        options=options,
        policies=read_policies(group),
        capacity=group.number("bufferSize", math.inf),
        ttl=60 * minutes if minutes >= 0 else math.inf,
        fifo=fifo,
        delete_delivered=group.flag("deleteDelivered", False),
    )


def _interface(own: Settings) -> Interface:
    kind = own.choice("type", {kind: kind for kind in INTERFACES}, "an interface")
    if kind != BY_DISTANCE:
        return Interface(kind, own.number("transmitRange"), [own.number("transmitSpeed")])
    return Interface(kind, own.number("transmitRange"), own.numbers("transmitSpeeds", least=0))


def _battery(group: Settings, router: type[Router]) -> Battery | None:
    if "initialEnergy" not in group:
        return None
    if not router.active or router.outlives_ttl:
        group.warn(f"As in The ONE, hosts with {group.text('router')} use no energy.")
        return None
    warmup = group.number("energyWarmup", 0.0, least=-1)
    return Battery(
        initial=group.span("initialEnergy"),
        scan=group.number("scanEnergy"),
        scan_response=group.number("scanResponseEnergy"),
        transmit=group.number("transmitEnergy"),
        warmup=warmup if warmup >= 0 else group.within("Report").number("warmup", 0.0),
    )
