"""Runs a mix from files, as a user would, and compares runs."""

import copy
import dataclasses
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sim.experiment.inputs.prepared import prepare_inputs
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication, Run
from sim.scenario import Scenario
from tests.laws.mixes import File, place
from tests.roads.builders import graphml, write


@contextmanager
def sweep_point(mix):
    """The scenario and its site, for as long as their files exist."""
    town = mix.town
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        edges = [(road.a, road.b, {"p_block": road.p, "width": road.width}) for road in town.roads]
        rows = "".join("{x!r},{y!r}\n".format(**place(xy)) for xy in town.homes)
        blocked = [[road.a, road.b] for road in town.roads if road.blocked]
        refuges = [place(xy) for xy in town.refuges]
        if mix.area_radius:
            refuges[0] = {"file": write(folder / "park.csv", f'wkt\n"{mix.area.wkt}"\n')}
        refuges[0]["tower"] = mix.tower
        middles = "".join(
            f"{x},{y}\n" for x, y in (np.add(*map(town.nodes.get, ends)) / 2 for ends in blocked)
        )
        observed = mix.fixed_damage and mix.observed and blocked
        keys = {
            "map": graphml(folder / "town.graphml", town.nodes, edges),
            "seed": mix.seed,
            "hazard": None,
            "hazard.attribute": "p_block",
            "hazard.blocked": blocked if mix.fixed_damage and not observed else None,
            "hazard.observed": File("seen.csv", "x,y\n" + middles) if observed else None,
            "hazard.reinforced": [[road.a, road.b] for road in town.roads if road.reinforced],
            "refuges": [refuge | {"capacity": mix.capacity} for refuge in refuges],
            "evacuees.file": write(folder / "homes.csv", "x,y\n" + rows),
        }
        keys |= mix.keys
        has_houses = "buildings" in (keys["hazard"] or ())
        keys["network.shading"] = keys["network.shading"] if has_houses else None
        scenario = Scenario.model_validate(_written(_nested(keys), folder))
        yield scenario, prepare_site(scenario)


def _written(value, folder):
    if isinstance(value, File):
        return write(folder / value.name, value.text)
    if isinstance(value, dict):
        return {key: _written(inner, folder) for key, inner in value.items()}
    return [_written(inner, folder) for inner in value] if isinstance(value, list) else value


def _nested(keys):
    nested = {}
    for key, value in keys.items():
        section, _, inner = key.partition(".")
        if value is None or (section == "response" and keys["response"] is None):
            continue
        if inner:
            nested.setdefault(section, {})[inner] = value
        else:
            nested[key] = copy.copy(value)
    return nested


def wire(mix, change=lambda setup: setup):
    """A run that has not begun. `change` may alter what was drawn."""
    with sweep_point(mix) as point:
        inputs = prepare_inputs(*point)
        run = Run(change(Replication(0).draw(inputs)), inputs)
    world = run.world

    def fail_rather_than_hang(event):
        assert len(world.evacuees[event.evacuee].encounters) <= len(world.damage.rows), event

    world.events.encounter.subscribe(fail_rather_than_hang)
    return run


def finish(mix):
    return wire(mix).finish()


def record_events(run):
    """The list that all the events of a run will be added to."""
    log, events = [], run.world.events
    for field in dataclasses.fields(events):
        getattr(events, field.name).subscribe(log.append)
    return log


def assert_same_columns(one, other, *, tolerance, rows=slice(None)):
    for name in one.keys() & other.keys():
        a, b = np.atleast_1d(one[name])[rows], np.atleast_1d(other[name])[rows]
        if a.dtype.kind == "f":
            np.testing.assert_allclose(a, b, rtol=0, atol=tolerance, err_msg=name)
        else:
            assert a.tolist() == b.tolist(), name


def assert_same_results(one, other, *, tolerance=1e-3, but=()):
    """All the measures and columns that both have, as an option may add some of its own."""
    for table in ["evacuees", *sorted(one.tables.keys() & other.tables.keys() - {*but})]:
        assert_same_columns(one.tables[table], other.tables[table], tolerance=tolerance)
    assert_same_columns(one.measures, other.measures, tolerance=tolerance)
