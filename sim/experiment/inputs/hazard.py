"""From a scenario's `hazard` section to each road's p, and to the damage that it fixes."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.core.arrays import Floats, Mask
from sim.core.errors import InputError
from sim.core.streams import stream
from sim.core.user_classes import blamed_on_user
from sim.experiment.inputs import places
from sim.experiment.inputs.own_classes import maker
from sim.experiment.inputs.places import blamed_on
from sim.roads import RoadMap, hazards
from sim.roads.files import read_for
from sim.roads.hazards.own import HazardModel, own_probabilities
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
    for name in ("blocked", "observed", "cluster_range", "sight"):
        if getattr(prior, name) != Hazard.model_fields[name].default:
            log.warning("guidance.prior: `%s` changes no p, so phones ignore it.", name)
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
    found = _assess(scenario, joined.source, hazard, key)
    if isinstance(found, Threats):
        p = hazards.scaled(found.p, hazard.scale) * exposed[found.road]
        threats = found._replace(p=p).one_for_each(joined.parts.road.astype(np.intp))
        return threats.by_road(joined.source.roads), threats
    if hazard.model == "tokyo":  # its p is that of a whole street, so the pieces share it
        whole, own = joined.roadmap.length[joined.parts.road], joined.source.length
        found = hazards.scaled(found, np.divide(own, whole, out=np.ones(len(own)), where=whole > 0))
    return hazards.scaled(found, hazard.scale) * exposed, None


def _assess(scenario: Scenario, roadmap: RoadMap, hazard: Hazard, key: str) -> Floats | Threats:
    """A built-in model ignores `options`, so that both kinds can be swept together."""
    if not hazard.is_own:
        with blamed_on(scenario, key), _under(key):
            return hazards.assess(str(hazard.model), roadmap, _model_keys(scenario, hazard))
    new = maker(scenario, key, hazard.model, hazard.options, HazardModel, "probabilities")
    with blamed_on(scenario, key), blamed_on_user("hazard model"):
        return own_probabilities(new(), roadmap, stream(hazard.fragility_seed, 0, "own hazard"))


@contextmanager
def _under(key: str) -> Iterator[None]:
    """The models word their errors for `hazard`, but may have been given the phones' prior."""
    try:
        yield
    except InputError as error:
        cause, remedy = (re.sub(r"(^|`)hazard\.", rf"\1{key}.", text) for text in error.args[:2])
        raise InputError(cause, remedy, error.file, error.line) from None


def _model_keys(scenario: Scenario, hazard: Hazard) -> dict[str, Any]:
    keys = dict(hazard) | {"map_file": map_file(scenario.map.source)}
    if hazard.file is not None:
        keys["table"] = places.table_options(hazard, hazard.columns)
        keys["blank"] = hazard.unmatched if "unmatched" in hazard.model_fields_set else None
    if hazard.shaking is not None:
        keys["ground_motion"] = dict(hazard.shaking)
        if hazard.collapse != Hazard.model_fields["collapse"].default:
            log.warning("`collapse` is not used: with `shaking`, the fragility curves decide.")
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

    with blamed_on(scenario, "hazard.observed"), read_for("hazard.observed"):
        options = places.table_options(seen, seen.columns)
        found = observed_damage(joined.roadmap, seen.file, options, seen.max_distance)
    exposed = ~reinforced[joined.source_roads(found.road, found.start)]
    if not exposed.all():
        log.info("%d observed blockage(s) lie on reinforced roads, which stay open.", sum(~exposed))
    return Stretches._make(column[exposed] for column in found)
