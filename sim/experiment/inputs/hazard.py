"""From a scenario's `hazard` section to each road's p, and to the damage that it fixes."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.core.arrays import Floats, Mask
from sim.core.errors import InputError
from sim.experiment.inputs import places
from sim.experiment.inputs.places import blamed_on
from sim.roads import RoadMap, hazards
from sim.roads.hazards.threats import Threats
from sim.roads.joining import Joined
from sim.roads.load import map_file
from sim.roads.positions import Stretches
from sim.scenario import Scenario
from sim.scenario.sections.hazard import Hazard

if TYPE_CHECKING:
    from sim.roads.hazards.clusters import ClusterField

log = logging.getLogger(__name__)

_LEAST_CLUSTER_M = 1.0


@dataclass(frozen=True, eq=False)
class RoadHazard:
    """All but `fixed` goes by the roads as the user drew them."""

    p: Floats
    threats: Threats | None = None  # where damage is drawn by building
    clusters: ClusterField | None = None  # where it is drawn in clusters
    fixed: Stretches | None = None  # where it is not drawn


def hazard_of(scenario: Scenario, joined: Joined) -> RoadHazard:
    hazard = scenario.hazard
    p, threats = _probabilities(scenario, joined, hazard, "hazard")
    clusters = None
    if hazard.cluster_range >= _LEAST_CLUSTER_M:
        from sim.roads.hazards.clusters import ClusterField

        clusters, threats = ClusterField(joined.roadmap, hazard.cluster_range), None
    return RoadHazard(p, threats, clusters, _fixed_damage(scenario, joined))


def prior_of(scenario: Scenario, joined: Joined, true_p: Floats) -> Floats:
    """By road, the p that phones believe."""
    prior = scenario.guidance.prior
    if prior.model in ("exact", "none"):
        p = true_p * (prior.model == "exact")
    else:
        p = joined.probabilities(_probabilities(scenario, joined, prior, "guidance.prior")[0])
    if prior.blocked is not None or prior.observed is not None:
        log.warning("guidance.prior: `blocked` and `observed` change no p, so phones ignore them.")
    if prior.agreement < 1:
        from sim.roads.hazards.shuffling import shuffled

        p = shuffled(p, joined.roadmap.length, prior.agreement, prior.fragility_seed)
    return p


def roads_between(
    scenario: Scenario, roadmap: RoadMap, key: str, pairs: Sequence[tuple[str, str]]
) -> Mask:
    """By road: whether it joins any of these pairs of nodes."""
    named, graph = np.zeros(roadmap.roads, dtype=np.bool_), roadmap.graph
    for place, nodes in enumerate(pairs):
        with blamed_on(scenario, f"{key}.{place}"):
            u, v = (places.junction(roadmap, node) for node in nodes)
            arcs = graph.out[graph.first[u] : graph.first[u + 1]]
            if v not in graph.head[arcs]:
                others = ", ".join(dict.fromkeys(roadmap.node_ids[graph.head[arcs]])) or "nothing"
                cause = f"no road joins nodes {nodes[0]} and {nodes[1]}"
                raise InputError(cause, f"Node {nodes[0]} is joined to {others}.")
            named[arcs[graph.head[arcs] == v] >> 1] = True
    return named


def _probabilities(
    scenario: Scenario, joined: Joined, hazard: Hazard, key: str
) -> tuple[Floats, Threats | None]:
    exposed = ~roads_between(scenario, joined.source, f"{key}.reinforced", hazard.reinforced)
    with blamed_on(scenario, key):
        found = hazards.assess(hazard.model, joined.source, _model_keys(scenario, hazard))
    if not isinstance(found, Threats):
        return hazards.scaled(found, hazard.scale) * exposed, None
    threats = found.one_for_each(joined.parts.road.astype(np.intp))
    threats = threats._replace(p=hazards.scaled(threats.p, hazard.scale) * exposed[threats.road])
    return threats.by_road(joined.source.roads), threats


def _model_keys(scenario: Scenario, hazard: Hazard) -> dict[str, Any]:
    keys = dict(hazard) | {"map_file": map_file(scenario.map.source)}
    if hazard.file is not None:
        keys["table"] = places.table_options(hazard, hazard.columns)
        keys["blank"] = hazard.unmatched if "unmatched" in hazard.model_fields_set else None
    if hazard.shaking is not None:
        keys["ground_motion"] = dict(hazard.shaking)
    if (own := hazard.buildings) is not None:
        from sim.roads.hazards.collapse.fragility import TypeRules

        keys["types"] = TypeRules(own.curves, own.types, own.default_type, own.code)
        keys["footprints"] = own.file and (own.file, places.table_options(own, own.columns))
        if hazard.shaking is None and (own.curves or own.types or own.default_type):
            log.warning("The buildings' types count only with `shaking`. Each has `collapse`.")
    return keys


def _fixed_damage(scenario: Scenario, joined: Joined) -> Stretches | None:
    hazard, source, parts = scenario.hazard, joined.source, joined.parts
    if hazard.blocked is None and hazard.observed is None:
        return None
    reinforced = roads_between(scenario, source, "hazard.reinforced", hazard.reinforced)
    if (seen := hazard.observed) is None:
        blocked = roads_between(scenario, source, "hazard.blocked", hazard.blocked or ())
        roads = np.flatnonzero(blocked & ~reinforced).astype(np.int32)
        middles = joined.offsets(roads, np.full(len(roads), 0.5))
        return Stretches(parts.road[roads], middles, middles)

    from sim.roads.hazards.observed import observed_damage

    with blamed_on(scenario, "hazard.observed"):
        options = places.table_options(seen, seen.columns)
        found = observed_damage(joined.roadmap, seen.file, options, seen.max_distance)
    exposed = ~reinforced[joined.source_roads(found.road, found.start)]
    return Stretches._make(column[exposed] for column in found)
