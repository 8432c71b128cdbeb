"""How long `evacsim advise` takes, and how its roads compare with those of simple rules.

python benchmarks/advice.py speed
python benchmarks/advice.py rules [--town NAME] [--replications N]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

from sim.advice.advise import advise
from sim.advice.candidates.roads import road_candidates
from sim.advice.gains import gain_of
from sim.advice.request import Request, baseline_of, changed
from sim.advice.trials import Computers, run_trials
from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import TRAFFIC_REPLICATIONS, run_replication
from sim.scenario import load_scenario

ROADS = 10
BETWEENNESS_SOURCES = 300


def speed(folder):
    """The whole command on all cores, report included."""
    command = ["advise", "k-sweep", "--set", "evacuees.count=10000", "--reinforce", str(ROADS)]
    began = time.monotonic()
    subprocess.run([sys.executable, "-m", "sim.cli", *command, "--out", folder], check=True)
    advice = json.loads((folder / "advice.json").read_bytes())
    print(f"\n{time.monotonic() - began:.0f} s in all; {advice['search']}")


def traffic(scenario, site):
    """By road, the people who walk it, in runs of another seed than those that are compared."""
    other, people = changed(scenario, {"seed": scenario.seed + 1}), np.zeros(site.roadmap.roads)
    for replication in range(TRAFFIC_REPLICATIONS):
        table = run_replication([(other, site)], replication)[0].tables["traffic"]
        people[table["road"]] += table["people"]
    return people


def betweenness(roadmap):
    graph, ends = nx.Graph(), list(zip(roadmap.u.tolist(), roadmap.v.tolist(), strict=True))
    for road in np.argsort(-roadmap.length):  # of parallel roads, the shortest stays
        graph.add_edge(*ends[road], length=roadmap.length[road])
    found = nx.edge_betweenness_centrality(graph, BETWEENNESS_SOURCES, weight="length", seed=0)
    return np.array([found.get(pair, found.get(pair[::-1], 0.0)) for pair in ends])


def rules(folder, town, replications, workers):
    request, computers = Request("roads", ROADS), Computers(workers)
    scenario = baseline_of(load_scenario(town), request).scenario
    site = prepare_site(scenario)
    advice = advise(scenario, request, folder / "advice", replications=2, computers=computers)
    # Every rule chooses among the same candidates: the roads that debris can block.
    candidates = road_candidates(scenario, site, None, needs_costs=False)
    people, p = traffic(scenario, site)[site.joined.parts.road], site.hazard.p
    everybody = range(len(candidates))
    choices = {"advise": [n for n in everybody if candidates.end_nodes([n])[0] in advice["roads"]]}
    for name, by_road in {
        "the busiest": people,
        "the riskiest": p,
        "the highest betweenness": betweenness(site.joined.source),
        "the highest traffic × risk": people * p,
    }.items():
        by_link = np.bincount(candidates.link, by_road)
        own = np.array([by_link[min(links)] for links in candidates.links])
        choices[name] = np.argsort(-own, kind="stable")[:ROADS].tolist()
    lists = [[], *choices.values()]
    measures = run_trials(
        scenario, site, candidates, lists, replications, folder / "all", computers
    )
    safe, time_s = (measures[name][0].mean() for name in ("safe", "time_s"))
    print(f"{town}: {safe:.2f} of {site.evacuee_count} are safe, in {time_s:.0f} s")
    print("| ten roads | more people safe | mean time saved (s) | fewer encounters |")
    for row, name in enumerate(choices, 1):
        gains = [gain_of(measures, measure, row) for measure in ("safe", "time_s", "encounters")]
        cells = [
            f"{gain.mean:.{digits}f} ± {gain.high - gain.mean:.{digits}f}"
            for gain, digits in zip(gains, (2, 1, 1), strict=True)
        ]
        print(f"| {name} | {' | '.join(cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=("speed", "rules"))
    parser.add_argument("--town", default="k-sweep")
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.case == "speed":
            speed(Path(folder))
        else:
            rules(Path(folder), options.town, options.replications, options.workers)


if __name__ == "__main__":
    main()
