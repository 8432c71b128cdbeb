"""A small town, and a stand-in for the simulator whose results are known in advance."""

import json
import os
import signal
import time
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np

from sim.core.streams import stream
from sim.dtn.routers import find_router
from sim.experiment.study import run_study
from sim.scenario import load_scenario

SWEEP = {"guidance.k": [1, 5, 25], "network.mode": ["infra+mobile", "offline"]}

_MODE_FACTORS = {"infra+mobile": 0.5, "mobile": 0.8, "offline": 1.0, "ideal": 0.0}


def write_town(folder, p=0.15, **keys):
    """A 5 × 5 grid of 100 m roads, and a scenario on it. Returns the scenario's path."""
    folder.mkdir(parents=True, exist_ok=True)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    graph.graph["crs"] = "EPSG:32637"
    for node, data in graph.nodes(data=True):
        data.update(x=330_000.0 + 100 * (node // 5), y=4_010_000.0 + 100 * (node % 5))
    for road, (*_, data) in enumerate(graph.edges(data=True)):
        data.update(length=100.0 + road % 3, p_block=p * (road % 4) / 1.5)
    nx.write_graphml(graph, folder / "town.graphml")
    scenario = {
        "map": "town.graphml",
        "replications": 4,
        "hazard": {"model": "attribute"},
        "evacuees": {"count": 10},
        "sweep": SWEEP,
    } | keys
    path = folder / "town.yaml"
    path.write_text("".join(f"{key}: {json.dumps(value)}\n" for key, value in scenario.items()))
    return path


def study(path, folder, overrides=None, **options):
    """Run a scenario file on the stand-in, in this process unless told otherwise."""
    options = {"workers": 1, "simulate": simulate} | options
    return run_study(load_scenario(path, overrides), folder, **options)


def table_bytes(folder):
    paths = [*folder.glob("*.csv"), *folder.glob("*.parquet")]
    assert paths
    return {path.name: path.read_bytes() for path in paths}


def simulate(points, replication):
    return [_run(scenario, site, replication) for scenario, site in points]


def ask_the_router(points, replication):
    """The stand-in, with one more measure: the `limit` of the scenario's router."""
    results = simulate(points, replication)
    for (scenario, _), result in zip(points, results, strict=True):
        result.measures["limit"] = find_router(scenario.network.router)().limit()
    return results


def _run(scenario, site, replication):
    random = stream(scenario.seed, replication, "toy")
    people, k = site.evacuee_count, scenario.guidance.k
    rate = _MODE_FACTORS[scenario.network.mode] * (1 + 1 / k) * random.uniform(0.5, 1)
    encounters = np.floor(rate * random.uniform(0, 4, people)).astype(np.int32)
    times = (random.uniform(100, 900, people) + 20 * encounters) * (1.1 - 0.1 / k)
    arrived = np.arange(people) > 0 if replication % 2 else np.ones(people, dtype=bool)
    who = np.repeat(np.arange(people), encounters)
    tables = {
        "evacuees": {
            "evacuee": np.arange(people),
            "outcome": np.where(arrived, "arrived", "stranded"),
            "time_s": np.where(arrived, times, np.nan),
            "distance_m": times * scenario.evacuees.speed,
            "encounters": encounters,
        },
        "encounters": {"evacuee": who, "road": who % site.roadmap.roads, "time_s": times[who] / 2},
    }
    measures = {
        "encounters": int(encounters.sum()),
        "mean_time_s": times[arrived].mean(),
        "max_time_s": times[arrived].max(),
        "arrived": arrived.sum(),
        "stranded": people - arrived.sum(),
        "unfinished": 0,
        "time_p50_s": np.median(times),
        "time_p90_s": times[arrived].max() if arrived.mean() >= 0.9 else np.nan,
        "cut_off_share": 0.0,
        "inference_precision": 1.0 if encounters.any() else np.nan,
    }
    if scenario.network.mode == "mobile":  # what only some sweep points have
        measures["bytes_sent"] = 1000 * people
        tables["crowding"] = {"road": np.array([0, 1]), "peak_density": np.array([0.5, 2.0])}
        tables["evacuees"]["relayed"] = np.arange(people)
    return SimpleNamespace(measures=measures, tables=tables)


class Troubled:
    """The stand-in, with trouble in one replication where k is 5: once, or every time."""

    def __init__(self, trouble, replication=1, once=None):
        self.trouble, self.replication, self.once = trouble, replication, once

    def __call__(self, points, replication):
        results = simulate(points, replication)
        for place, (scenario, _) in enumerate(points):
            if replication == self.replication and scenario.guidance.k == 5 and self._due():
                results[place] = getattr(self, self.trouble)(scenario) or results[place]
        return results

    def _due(self):
        try:
            return self.once is None or Path(self.once).touch(exist_ok=False) is None
        except FileExistsError:
            return False

    def fail(self, scenario):
        return SimpleNamespace(message="the toy broke", traceback="Traceback: in the toy")

    def die(self, scenario):
        os.kill(os.getpid(), signal.SIGKILL)

    def refuse(self, scenario):
        raise scenario.error("map", "the toy objects")

    def hang(self, scenario):
        time.sleep(60)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
