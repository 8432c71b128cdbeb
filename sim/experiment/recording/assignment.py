"""A run's refuge assignment as plain tables, which `analysis/export/assignment/` reads."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sim.core.arrays import Columns, Floats, Ints
from sim.experiment.replication import Run
from sim.roads import ragged
from sim.roads.edit import split_roads
from sim.roads.positions import Positions
from sim.roads.roadmap import RoadMap
from sim.scenario import Scenario

_SAME_COST_M = 1e-3


def record_assignment(run: Run, scenario: Scenario) -> dict[str, Any]:
    """The assignment is made before the disaster, so the run need not have been simulated."""
    site, keys, source = run.site, scenario.evacuees, run.site.joined.source
    blockage_cost = keys.blockage_cost if keys.refuge == "reliable" else None
    prior = scenario.guidance.prior
    dry = np.full(len(site.refuge_names), np.inf)
    return {
        "blockage_cost_m": blockage_cost,
        "risk_model": str((scenario.hazard if prior.model == "exact" else prior).model),
        "knows_risk": bool(run.world.town.p.any()),
        "drawn_at_random": site.starts is None,
        "left_out": sum(part.amount for part in site.people_tally.left_out),
        "crs": source.crs,
        "credit": source.credit,
        "tables": {
            "roads": {
                "name": source.attributes.get("name", np.full(source.roads, "")),
                "street_level": source.surface,
            },
            "vertices": {
                "road": ragged.owners(source.shape_first),
                "x": source.shape_x,
                "y": source.shape_y,
            },
            "refuges": {
                "name": np.array(site.refuge_names, str),
                "capacity": site.refuge_capacity,
                "x": site.refuge_xy[:, 0],
                "y": site.refuge_xy[:, 1],
                "closes_s": run.world.setup.disaster.refuge_closes,
                "floods_s": site.water.refuges if site.water else dry,
            },
            "people": _people(run, blockage_cost or 0.0),
        },
    }


def _people(run: Run, blockage_cost: float) -> Columns:
    town, people, districts = run.world.town, run.world.setup.people, run.site.districts
    inside = people.stays_in >= 0
    refuge = town.refuge_numbers[np.where(inside, people.stays_in, people.assigned)]
    entrances, owners = town.entrance_positions
    split = split_roads(town.roadmap, Positions.join([entrances, people.homes.positions]))
    doors, starts = np.split(split.junctions, [entrances.size])
    road, pieces = split.pieces["road"], split.roadmap
    whole = town.roadmap.length[road]
    share = np.divide(pieces.length, whole, out=np.ones(len(road)), where=whole > 0)
    blockages = -np.log1p(-np.minimum(town.p, 1 - 1e-6))[road] * share
    metres, costs = (_graph(pieces, pieces.length + c * blockages) for c in (0.0, blockage_cost))

    least, _, door = dijkstra(costs, False, doors, return_predecessors=True, min_only=True)
    owner_at = np.full(pieces.junctions + 1, -1)
    owner_at[doors] = owners
    first_choice = owner_at[np.maximum(door[starts], -1)]
    walk, cost = np.full((2, people.count), np.nan)
    for number in np.unique(refuge[refuge >= 0]):
        who, own = refuge == number, doors[owners == number]
        for found, graph in ((walk, metres), (cost, costs)):
            found[who] = dijkstra(graph, False, own, min_only=True)[starts[who]]
    as_good = inside | (cost <= least[starts] + _SAME_COST_M)
    names = np.array(districts.names if districts else [""], str)
    return {
        "x": people.homes.xy[:, 0],
        "y": people.homes.xy[:, 1],
        "district": names[districts.of_home[people.starts] if districts else 0 * people.starts],
        "refuge": refuge,
        "first_choice": np.where(as_good, refuge, first_choice),
        "walk_m": np.where(inside, 0.0, walk + people.homes.to_road_m),
    }


def _graph(roadmap: RoadMap, weights: Floats) -> sparse.csr_array:
    """Of parallel roads only the lightest is kept, as SciPy would add them up."""
    order = np.argsort(weights, kind="stable")
    ends: Ints = np.sort(np.column_stack([roadmap.u, roadmap.v]))[order]
    ends, first = np.unique(ends, axis=0, return_index=True)
    return sparse.csr_array((weights[order][first], tuple(ends.T)), (roadmap.junctions,) * 2)
