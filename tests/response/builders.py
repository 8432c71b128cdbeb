"""Runs of a scenario with a response, on maps small enough to work out on paper."""

import dataclasses
import itertools

import numpy as np

from tests.evacuation import staging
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
    radios = [roadmap.junction_of[str(name)] for name in radios]
    return staging.wire(
        with_attributes(roadmap, p=np.full(roadmap.roads, 0.1)),
        people,
        dict(zip(refuges, capacity, strict=True)) if capacity else refuges,
        blocked,
        access_points=np.column_stack([roadmap.x, roadmap.y])[radios],
        shocks=shocks,
        **{"duration": "24 h", "response": {"driving": 10} | response} | keys,
    )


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
