"""A group's router and its options, and the policy that limits its transfers."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.user_classes import options_of
from sim.dtn.nodes import Copy, Node
from sim.dtn.routers import ROUTERS as BUILT_IN
from sim.dtn.routers import Router, find_router, make_router
from sim.one.settings.classes import is_users, own_namespace, read_option, read_options
from sim.one.settings.language import Settings

_EXPERIMENTAL = "sim.dtn.routers.experimental"
_PROPHET_KEYS = {"secondsInTimeUnit": "time_unit", "beta": "beta", "gamma": "gamma"}

# The ONE's name for a router: ours, and its keys with the options that they set.
ROUTERS: dict[str, tuple[str, dict[str, str]]] = {
    "EpidemicRouter": ("epidemic", {}),
    "SprayAndWaitRouter": ("spray_and_wait", {"nrofCopies": "copies", "binaryMode": "binary"}),
    "ProphetRouter": ("prophet", _PROPHET_KEYS),
    "ProphetV2Router": ("prophet_v2", _PROPHET_KEYS),
    "MaxPropRouter": ("maxprop", {"alpha": "alpha"}),
    "DirectDeliveryRouter": ("direct_delivery", {}),
    "FirstContactRouter": ("first_contact", {}),
    "PassiveRouter": ("passive", {}),
    "EpidemicOracleRouter": (f"{_EXPERIMENTAL}:EpidemicOracle", {}),
    "LifeRouter": (f"{_EXPERIMENTAL}:Life", {}),
    "WaveRouter": (f"{_EXPERIMENTAL}:Wave", {}),
}
POLICY_KEYS = [
    f"{what}{way}Policy" for what in ("to", "from", "hopCount") for way in ("Send", "Receive")
]

_COMPARISONS = {"<": operator.lt, ">": operator.gt, "=": operator.eq}
_THIS_HOST = -1

# Whether a host, which is the sender or the receiver, lets a copy pass.
Policy = Callable[[Node, Copy, Node, Node], bool]


def read_router(group: Settings) -> tuple[type[Router], dict[str, Any]]:
    """A router's options are in the namespace that has its name."""
    name = group.text("router")
    ours, keys = (name, {}) if is_users(name) else group.choice("router", ROUTERS, "a router")
    if not keys and ours in BUILT_IN:
        return _built_in(ours), {}
    own = own_namespace(group, "router") if is_users(name) else group.within(name)
    try:
        kind = find_router(ours, Path())
        options = read_options(own, kind) if is_users(name) else _group_options(group)
        for key, option in keys.items():
            if key in own:
                options[option] = read_option(own, key, options_of(kind)[option])
                _check_range(own, key, kind, {option: options[option]})
        make_router(kind, options)
    except InputError as error:
        if error.file is not None:
            raise
        raise group.error("router", f"cannot be used: {error.cause}", error.remedy) from None
    return kind, options


_built_in = functools.cache(find_router)


def _group_options(group: Settings) -> dict[str, Any]:
    """Two routers have their keys in the group's namespace instead."""
    if group.text("router") == "LifeRouter":
        return dict(zip(("fewest", "most"), group.integers("nmcount", 2), strict=True))
    if group.text("router") == "WaveRouter":
        return {
            "immunity": group.number("immunityTime"),
            "custody": group.number("custodyFraction"),
        }
    return {}


def _check_range(own: Settings, key: str, kind: type[Router], option: dict[str, Any]) -> None:
    """Refuse a value out of range, naming The ONE's key and its line instead of our option."""
    try:
        kind(**option)
    except ValueError as error:
        raise own.error(key, f"is out of range: {error}", "Correct it.") from None


def read_policies(group: Settings) -> list[Policy]:
    if "mtaPolicy" not in group:
        return []
    own = group.within(group.text("mtaPolicy"))
    return [_policy(own, key) for key in POLICY_KEYS if key in own]


def _policy(own: Settings, key: str) -> Policy:
    allows = _hop_limit(own, key) if key.startswith("hop") else _address_list(own, key)
    sending = "Send" in key

    def policy(host: Node, copy: Copy, sender: Node, receiver: Node) -> bool:
        return (host is sender) != sending or allows(host, copy, receiver)

    return policy


def _hop_limit(own: Settings, key: str) -> Callable[[Node, Copy, Node], bool]:
    found = re.fullmatch(r"([<>=])\s*(\d+\.?\d*)", own.text(key))
    if found is None:
        raise own.error(key, "is not a condition", "Write <, > or = and a number, as in <3.")
    holds, bound = _COMPARISONS[found[1]], float(found[2])
    return lambda _, copy, receiver: receiver is copy.message.destination or holds(copy.hops, bound)


def _address_list(own: Settings, key: str) -> Callable[[Node, Copy, Node], bool]:
    listed = set(own.integers(key, least=_THIS_HOST))
    end_of = operator.attrgetter(
        "message.destination" if key.startswith("to") else "message.source"
    )
    return lambda host, copy, _: (
        end_of(copy).address in listed or (_THIS_HOST in listed and end_of(copy) is host)
    )
