"""The prepared inputs of a sweep point. Nothing after this sees the scenario."""

from __future__ import annotations

import functools
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from sim.core.errors import InputError
from sim.core.user_classes import options_of
from sim.dtn.routers import ROUTERS, Router, find_router, make_router
from sim.evacuation.behaviour import Behaviour
from sim.evacuation.observers import Observer
from sim.evacuation.parameters import (
    LINKED_MODES,
    BatteryParameters,
    GpsParameters,
    MessageParameters,
    Outage,
    Parameters,
    PhoneParameters,
    RadioParameters,
)
from sim.experiment.inputs.closures import Closure, closures_of
from sim.experiment.inputs.own_classes import behaviour_of, observers_of, selector_of
from sim.experiment.inputs.site import Site
from sim.routing.selectors import SelectorOptions
from sim.scenario import Scenario
from sim.scenario.sections.evacuees import Evacuees
from sim.scenario.sections.routers import POOLING, Routing
from sim.scenario.sections.shocks import Aftershock

if TYPE_CHECKING:
    from sim.response.response import ResponseInputs

log = logging.getLogger(__name__)

MAX_ROUTED_RADIOS = 5_000

_closures: WeakKeyDictionary[Site, dict[str, list[Closure]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class PreparedInputs:
    seed: int
    site: Site
    evacuees: Evacuees
    aftershocks: Sequence[Aftershock]
    closures: Sequence[Closure]
    parameters: Parameters
    response: ResponseInputs | None
    behaviour: Callable[[], Behaviour] | None
    observers: Sequence[Callable[[], Observer]]


def prepare_inputs(scenario: Scenario, site: Site) -> PreparedInputs:
    """Any fault of the scenario that is left shows here, before a run starts."""
    closures = _closures.setdefault(site, {})
    if (key := repr(scenario.closures)) not in closures:
        closures[key] = closures_of(scenario, site)
    response, radios = None, site.evacuee_count + len(site.access_points)
    if scenario.response:
        # With it come the solvers, which take a while to load.
        from sim.experiment.inputs.response_places import response_inputs

        response = response_inputs(scenario, site)
        radios += response.radios
    parameters = parameters_of(scenario)
    if parameters.radio.messages and parameters.radio.has_links and radios > MAX_ROUTED_RADIOS:
        cause = f"a router follows every link, and can have {MAX_ROUTED_RADIOS:,} radios at most"
        remedy = "Use fewer evacuees, or `pooling`, which equals `epidemic` on unlimited links."
        raise scenario.error("network.router", cause, remedy)
    return PreparedInputs(
        scenario.seed,
        site,
        scenario.evacuees,
        scenario.aftershocks,
        closures[key],
        parameters,
        response,
        behaviour_of(scenario),
        observers_of(scenario),
    )


def parameters_of(scenario: Scenario) -> Parameters:
    network = scenario.network
    radio = RadioParameters(
        network.mode,
        network.range,
        network.scan_interval,
        network.backhaul,
        Outage(network.outage.share, network.outage.time) if network.outage else None,
        _messages(scenario),
        _battery(scenario),
        network.wall_loss,
    )
    sight = math.inf if scenario.hazard.sight == "junction" else float(scenario.hazard.sight)
    return Parameters(
        scenario.duration,
        scenario.deadline,
        scenario.congestion,
        scenario.crowds,
        sight,
        _phones(scenario),
        radio,
    )


def _phones(scenario: Scenario) -> PhoneParameters:
    guidance = scenario.guidance
    return PhoneParameters(
        selector_of(scenario),
        SelectorOptions(guidance.k, guidance.detour, guidance.encounter_penalty),
        guidance.crowd_memory,
        guidance.inference == "direct",
        guidance.witnesses,
        GpsParameters(guidance.gps_interval, guidance.gps_noise, guidance.gps_loss),
        guidance.forecast_margin if guidance.forecast else None,
    )


def _battery(scenario: Scenario) -> BatteryParameters | None:
    network = scenario.network
    if (keys := network.battery) is None:
        return None
    drain = 1 / keys.life + keys.per_fix / scenario.guidance.gps_interval
    if network.mode in LINKED_MODES:
        drain += keys.per_scan / network.scan_interval
    return BatteryParameters(keys.charge - keys.spread, keys.charge + keys.spread, drain)


def _messages(scenario: Scenario) -> MessageParameters | None:
    network = scenario.network
    if network.router == POOLING:
        given = network.model_fields_set & Routing.model_fields.keys()
        if given and "router" not in given:
            _warn_of_unused(min(given))
        return None
    return MessageParameters(
        _router_of(scenario),
        network.link_speed,
        network.link_setup,
        network.buffer,
        network.ttl,
        network.report_size,
    )


@functools.cache
def _warn_of_unused(key: str) -> None:
    log.warning("network.%s has no effect without network.router, such as `epidemic`.", key)


def _router_of(scenario: Scenario) -> Callable[[], Router]:
    """What makes a phone's router. So that routers can be swept, it skips another's options."""
    key, network = "network.router", scenario.network
    try:
        kind = find_router(str(network.router))
        options = dict(network.router_options)
        key += "_options" if options else ""
        for name in options.keys() - options_of(kind).keys():
            if any(name in options_of(find_router(other)) for other in ROUTERS):
                del options[name]
        make_router(kind, options)
    except InputError as error:
        raise error if error.file else scenario.error(key, error.cause, error.remedy) from None
    return functools.partial(kind, **options)
