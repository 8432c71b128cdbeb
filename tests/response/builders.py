"""Runs of a scenario with a response, on maps small enough to work out on paper."""

import dataclasses
import itertools

import numpy as np

from sim.evacuation.damage import Shock
from sim.experiment.inputs.prepared import prepare_inputs
from sim.experiment.inputs.site import Site
from sim.experiment.replication import Replication, Run
from sim.scenario import Scenario
from tests.towns import town

HOUR = 3600.0


def street(names, spacing=1000.0):
    """Junctions in a row, from west to east. Road n joins the n-th to the next."""
    points = {name: (spacing * place, 0.0) for place, name in enumerate(names)}
    return town(points, list(itertools.pairwise(names)))


def with_attributes(roadmap, **attributes):
    columns = {name: np.array(values) for name, values in attributes.items()}
    return dataclasses.replace(roadmap, attributes=dict(roadmap.attributes) | columns)


def wire(
    roadmap, response, *, blocked=(), people, refuges, shocks=(), radios=(), capacity=None, **keys
):
    """Walkers go at 1 m/s and vehicles at 10 m/s. Shocks are (time, roads, for good)."""
    scenario = Scenario.model_validate(
        {
            "map": "monaco",  # not read: the site is made here
            "duration": "24 h",
            "evacuees": {"nodes": list(people), "speed": 1} | keys.pop("evacuees", {}),
            "guidance": {"k": 1, "inference": "direct"},
            "network": {"mode": "offline"},
            "response": {"driving": 10} | response,
        }
        | keys
    )

    def junctions(names):
        return np.array([roadmap.junction_of[str(name)] for name in names], np.int32)

    site = Site(
        roadmap=roadmap,
        p=np.full(roadmap.roads, 0.1),
        blocked=np.isin(np.arange(roadmap.roads), list(blocked)),
        refuges=junctions(refuges),
        refuge_names=tuple(map(str, refuges)),
        refuge_capacity=np.array(capacity or [np.inf] * len(refuges), float),
        access_points=np.column_stack([roadmap.x, roadmap.y])[junctions(radios)],
        starts=junctions(people),
        start_weights=None,
        evacuee_count=len(people),
        inputs={},
        places={},
    )
    run = Replication(0).wire(scenario, site)
    if not shocks:
        return run
    later = [Shock(time, np.array(roads, np.int32), lost) for time, roads, lost in shocks]
    setup = run.world.setup
    disaster = dataclasses.replace(setup.disaster, shocks=later)
    return Run(dataclasses.replace(setup, disaster=disaster), prepare_inputs(scenario, site))


def simulate(*arguments, **keys):
    return wire(*arguments, **keys).finish()


def rows(result, table, *names):
    """Some columns of a table, as tuples; times to the millisecond, and NaN as None."""

    def plain(value):
        if isinstance(value, float):
            return None if np.isnan(value) else round(value, 3)
        return value

    columns = [result.tables[table][name].tolist() for name in names]
    return [tuple(map(plain, row)) for row in zip(*columns, strict=True)]


def crews(count=1, depot="a", **keys):
    return {"count": count, "depots": [{"node": depot}], "start": 0, "repair_time": HOUR} | keys
