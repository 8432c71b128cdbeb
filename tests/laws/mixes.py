"""Small random towns, each with a random mix of every option. All the laws are tested on these.

A new option joins them with one line in `OPTIONS`.
"""

import itertools
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from hypothesis import Phase, settings
from hypothesis import strategies as st

SIDE, SPACING = 4, 80.0
OWN = "tests.laws.own_classes"


def place(xy):
    return {"x": xy[0], "y": xy[1]}


def closure(xy, time, radius):
    return {"time": time, "around": place(xy), "radius": radius}


def crews(town):
    return {"depots": [place(town.spots[3])], "start": 40, "repair_time": 150, "iterations": 20}


def relief(town):
    depot, loads = place(town.spots[4]), [place(xy) | {"time": 30} for xy in town.spots[5:7]]
    return {
        "crews": crews(town) | {"count": 1, "method": "nearest"},
        "supply": {"centres": [depot], "start": 120, "vehicles": [{"docking": 20}]},
        "coverage": {"depot": depot, "start": 20, "service": 30, "grid": [2, 2], "iterations": 2},
        "delivery": {"depot": depot, "loads": loads, "service": 20, "iterations": 2},
    }


class File(NamedTuple):
    """It is written when the mix is run, and its path takes its place."""

    name: str
    text: str

    def __repr__(self):
        return self.name


def ascii_grid(values, west, south, cell):
    """Rows from south to north, with NaN for no data."""
    head = f"ncols {values.shape[1]}\nnrows {len(values)}\nxllcorner {west}\nyllcorner {south}\n"
    rows = (" ".join(f"{v:g}" for v in row) for row in np.nan_to_num(values[::-1], nan=-9999))
    return f"{head}cellsize {cell}\nNODATA_value -9999\n" + "\n".join(rows) + "\n"


def wave(town, *, as_depths):
    """It runs in from the west, unevenly, and stops inside the town. One cell is a pond."""
    rng = np.random.default_rng(round(abs(town.spots[0][0])))
    arrival = 30 + 24 * np.arange(16) + rng.integers(0, 40, (16, 16)).astype(float)
    arrival[:, 8:] = np.nan
    arrival[rng.integers(3, 12), rng.integers(4, 13)] = 0
    where = -131.3, -71.7, 29.1
    if not as_depths:
        return {"arrival": File("arrival.asc", ascii_grid(arrival, *where))}
    grids = {time: ascii_grid(1.0 * (arrival <= time), *where) for time in (0, 60, 133.3, 230)}
    return {"depth": [{"file": File(f"{t}.asc", grid), "time": t} for t, grid in grids.items()]}


def shapes(name, header, rows):
    return File(name, f"{header}\n" + "".join(f'"{shape.wkt}",{more}\n' for shape, more in rows))


def houses(town):
    near = [*town.spots, *town.nodes.values()]
    rows = [(shapely.box(x + 2, y + 2, x + 9, y + 9), 9) for x, y in near]
    return {"buildings": shapes("houses.csv", "wkt,height", rows), "collapse": 0.2}


def halves(town):
    rows = [(shapely.box(-200, -200, 101, 500), "West"), (shapely.box(101, -200, 500, 500), "East")]
    return shapes("districts.csv", "wkt,name", rows)


GROUPS = [
    {"speed": {"min": 0.5, "max": 2}, "start_delay": {"min": 0, "max": 120}},
    {"speed": 0.8, "share": 0.3},
]

# By scenario key, the values to choose from. None leaves the key out, and a function is given the
# town. A key under `response` counts only if there is a response.
OPTIONS = {
    "duration": [20_000, 20_000, 20_000, 170],
    "deadline": [None, 150],
    "districts": [None, None, halves],
    "flood": [None, None, None, partial(wave, as_depths=False), partial(wave, as_depths=True)],
    "hazard": [None, None, None, houses, {"model": f"{OWN}:ByLength"}],
    "hazard.cluster_range": [None, None, 90],
    "hazard.sight": [None, None, 0, 12.5, 30, 500],
    "congestion": [None, True],
    "crowds": [None, "juelich"],
    "aftershocks": [None, [{"time": 60, "strength": 0.5}, {"time": 133.3}]],
    "closures": [
        None,
        lambda town: [closure(town.spots[0], 50, 25)],
        lambda town: [closure(town.spots[1], 0, 15), closure(town.refuges[0], 111.1, 35)],
    ],
    "evacuees.speed": [None, 1],
    "evacuees.groups": [None, GROUPS],
    "evacuees.without_app": [None, 0.3],
    "evacuees.ignore_advice": [None, 0.3],
    "evacuees.refuge": [None, None, "assigned", "reliable"],
    "evacuees.behaviour": [None, None, f"{OWN}:Hesitant"],
    "observers": [None, f"{OWN}:Listener"],
    "guidance.selector": [
        None,
        None,
        "detour",
        "expected_time",
        "congestion_aware",
        f"{OWN}:Whimsical",
    ],
    "guidance.k": [1, 3, "inf"],
    "guidance.prior": [None, None, "none", {"agreement": 0.3}, {"model": f"{OWN}:ByLength"}],
    "guidance.forecast": [None, True],
    "guidance.encounter_penalty": [None, 200],
    "guidance.inference": [None, None, "direct"],
    "guidance.gps_interval": [10, 50, 200],
    "guidance.gps_noise": [None, None, 6],
    "guidance.gps_loss": [None, None, 0.4],
    "guidance.witnesses": [None, None, 2],
    "network.mode": ["infra+mobile", "mobile", "offline", "ideal"],
    "network.range": [25, 70],
    "network.scan_interval": [None, 7],
    "network.router": [None, None, None, "epidemic", "spray_and_wait"],
    "network.access_points": [{"grid": [2, 2]}, lambda town: {"places": [place(town.spots[2])]}],
    "network.battery": [None, None, {"charge": 0.4, "spread": 0.5, "life": 400}],
    "network.shading": [None, True],  # it counts only if there are houses
    "network.backhaul": [None, 0.5],
    "network.outage": [None, {"share": 0.5, "time": 70}],
    "response": [None, None, None, lambda town: {"crews": crews(town)}, relief],
    "response.driving": [{"speed": 3}],
    "response.dispatcher": [{"batch": 20}, {"batch": 0, "survey": 400}, {"knows": "all"}],
}


class Road(NamedTuple):
    """It is straight. Joined at nodes of two roads, these give bends, loops and parallel roads."""

    a: str
    b: str
    p: float
    width: float
    blocked: bool  # at its middle, where the damage is fixed
    reinforced: bool = False


@dataclass(frozen=True)
class Town:
    nodes: dict[str, tuple[float, float]]
    roads: list[Road]
    homes: list[tuple[float, float]]  # one person each
    refuges: list[tuple[float, float]]
    spots: list[tuple[float, float]]  # points along roads, for whatever else needs a place


def random_town(seed):
    """A grid with gaps, a diagonal, a dead end and a loop. Half are regular, so full of ties."""
    rng = np.random.default_rng(seed)
    shift = rng.choice([0, SPACING / 4])
    cells = [*itertools.product(range(SIDE), repeat=2), (4, 1), (-1, 2), (-1, 3)]
    nodes = {
        f"n{x}_{y}": tuple((SPACING * np.array([x, y]) + rng.uniform(-shift, shift, 2)).tolist())
        for x, y in cells
    }
    pairs = [
        (f"n{x}_{y}", f"n{x + east}_{y + north}")
        for x, y in cells[: SIDE**2]
        for east, north in ((1, 0), (0, 1))
        if max(x + east, y + north) < SIDE and rng.random() < 0.9
    ]
    pairs += [("n1_1", "n2_2"), ("n3_1", "n4_1")]
    pairs += [("n0_2", "n-1_2"), ("n-1_2", "n-1_3"), ("n-1_3", "n0_2")]
    roads = [
        Road(
            a, b, *map(float, map(rng.choice, ([0, 0.1, 0.1, 0.45], [0.6, 3]))), rng.random() < 0.2
        )
        for a, b in pairs
    ]

    def point(kind):
        a, b = (np.array(nodes[end]) for end in pairs[rng.integers(len(pairs))])
        along = a + rng.uniform(0.05, 0.95) * (b - a)
        return tuple({"node": a, "along": along, "off": along + rng.normal(0, 9, 2)}[kind].tolist())

    def points(count):
        return [point(kind) for kind in rng.choice(["node", "along", "off"], count)]

    homes, refuges = points(9), list(dict.fromkeys(points(rng.integers(1, 4))))
    used = {name: xy for name, xy in nodes.items() if any(name in pair for pair in pairs)}
    return Town(used, roads, homes + homes[:1] * 4, refuges, [point("along") for _ in range(8)])


@dataclass(frozen=True, repr=False)
class Mix:
    seed: int
    town: Town
    keys: dict  # dotted scenario keys
    capacity: int | None  # of each refuge
    fixed_damage: bool
    observed: bool  # whether fixed damage comes as a file of points
    tower: bool  # whether the first refuge is one
    area_radius: float  # the first refuge is a five-sided area, unless this is 0

    def __repr__(self):
        others = {k: v for k, v in vars(self).items() if k not in ("seed", "town", "keys")}
        return f"Mix({self.seed}, {self.keys}, {others})"

    @property
    def area(self):
        x, y = np.add(self.town.refuges[0], (3.3, 1.7))
        corners = x + 1j * y + self.area_radius * np.exp(2j * np.pi * (np.arange(5) + 0.1) / 5)
        return shapely.Polygon(np.column_stack([corners.real, corners.imag]))

    def with_keys(self, keys):
        return replace(self, keys=self.keys | keys)

    def without(self, *keys):
        return self.with_keys(dict.fromkeys(keys))

    def with_town(self, **parts):
        return replace(self, town=replace(self.town, **parts))


def random_mix(seed, forced):
    rng, town = np.random.default_rng([seed, 1]), random_town(seed)
    keys = {}
    for key, values in (OPTIONS | forced).items():
        value = values[rng.integers(len(values))]
        keys[key] = value(town) if callable(value) else value
    capacity, (fixed, observed, tower) = [None, 5][rng.integers(2)], rng.random(3) < 0.5
    reinforced = rng.random(len(town.roads)) < rng.choice([0, 0.2])
    roads = [road._replace(reinforced=r) for road, r in zip(town.roads, reinforced, strict=True)]
    town, radius = replace(town, roads=roads), rng.choice([0, 0, 0, 7, 63])
    return Mix(seed, town, keys, capacity, bool(fixed), bool(observed), bool(tower), radius)


def mixes(forced=None):
    """`forced` gives some keys other values to choose from than `OPTIONS` does.

    One seed makes the whole mix. Left to choose each option, Hypothesis would spend the few
    examples that there is time for on mixes that hardly differ.
    """
    return st.integers(0, 2**32).map(lambda seed: random_mix(seed, forced or {}))


def examples(count):
    """A smaller seed gives no simpler mix, so a failure is not shrunk."""
    return settings(max_examples=count, phases=[Phase.generate], report_multiple_bugs=False)
