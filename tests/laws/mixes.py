"""Small random towns, each with a random mix of every option. All the laws are tested on these.

A new option joins them with one line in `OPTIONS`.
"""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from hypothesis import Phase, settings
from hypothesis import strategies as st

SIDE, SPACING = 4, 80.0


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


GROUPS = [
    {"speed": {"min": 0.5, "max": 2}, "start_delay": {"min": 0, "max": 120}},
    {"speed": 0.8, "share": 0.3},
]

# By scenario key, the values to choose from. None leaves the key out, and a function is given the
# town. A key under `response` counts only if there is a response.
OPTIONS = {
    "duration": [20_000, 20_000, 20_000, 170],
    "hazard.sight": [None, None, 0, 12.5, 30, 500],
    "congestion": [None, True],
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
    "evacuees.refuge": [None, None, "assigned"],
    "guidance.selector": [None, None, "detour", "expected_time", "congestion_aware"],
    "guidance.k": [1, 3, "inf"],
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
    area_radius: float  # the first refuge is a five-sided area, unless this is 0

    def __repr__(self):
        others = f"{self.capacity=}, {self.fixed_damage=}, {self.area_radius=}"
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
    capacity, fixed_damage = [None, 5][rng.integers(2)], bool(rng.integers(2))
    return Mix(seed, town, keys, capacity, fixed_damage, rng.choice([0, 0, 0, 7, 63]))


def mixes(forced=None):
    """`forced` gives some keys other values to choose from than `OPTIONS` does.

    One seed makes the whole mix. Left to choose each option, Hypothesis would spend the few
    examples that there is time for on mixes that hardly differ.
    """
    return st.integers(0, 2**32).map(lambda seed: random_mix(seed, forced or {}))


def examples(count):
    """A smaller seed gives no simpler mix, so a failure is not shrunk."""
    return settings(max_examples=count, phases=[Phase.generate], report_multiple_bugs=False)
