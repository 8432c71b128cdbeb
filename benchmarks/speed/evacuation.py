"""Bundled studies beside an earlier release. Both sides read this checkout's scenario files."""

import os
import shutil
import statistics
import subprocess
import sys
from pathlib import Path

from timing import HERE, Cost, run

PEER = "the release"
REPLICATIONS = 20

TIMER = """
import sys, time
from sim.experiment.replication import run_replication
from sim.scenario import load_scenario, sweep_points
try:
    from sim.experiment.inputs.site import prepare_site
except ImportError:  # release 0.1.0
    from sim.experiment.site import prepare_site
points = [(p.scenario, prepare_site(p.scenario)) for p in sweep_points(load_scenario(sys.argv[1]))]
for line in sys.stdin:
    began = time.process_time()
    runs = list(run_replication(points, int(line)))
    print((time.process_time() - began) / len(runs), flush=True)
"""


def sweep(options):
    """Two processes take turns at each replication, so that a machine's drift hits both alike."""
    timers = [
        subprocess.Popen(
            [sys.executable, "-c", TIMER, HERE / "scenarios/k-sweep.yaml"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(checkout)},
        )
        for checkout in filter(None, (HERE, options.release))
    ]

    def ask(timer, replication):
        print(replication, file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    # The first replication loads the kernels.
    times = [[ask(timer, number) for timer in timers] for number in range(REPLICATIONS + 1)][1:]
    for timer in timers:
        timer.communicate()
    ours, *theirs = (Cost(statistics.mean(side)) for side in zip(*times, strict=True))
    yield "a run of `k-sweep`, the mean of all modes", ours, PEER, theirs and theirs[0]


def whole_city(checkout, count):
    options = "--replications", "1", "--workers", "1", "--set", f"evacuees.count={count}"
    shutil.rmtree("out", ignore_errors=True)
    return run(checkout, HERE / "scenarios/whole-city.yaml", *options)


def city(options):
    for checkout in filter(None, (HERE, options.release)):
        whole_city(checkout, 100)  # compiles the kernels
    for count in (10_000, 100_000):
        ours, theirs = (side and whole_city(side, count) for side in (HERE, options.release))
        yield f"`whole-city`, {count:,} people", ours, PEER, theirs


def million(options):
    whole_city(HERE, 100)
    yield "`whole-city`, 1,000,000 people", whole_city(HERE, 1_000_000), PEER, None


def cold(options):
    def study(checkout):
        shutil.rmtree("out", ignore_errors=True)
        kernels = str(Path("kernels", checkout.name).absolute())
        scenario = HERE / "scenarios/k-sweep.yaml"
        return Cost(run(checkout, scenario, "--replications", "3", NUMBA_CACHE_DIR=kernels).seconds)

    for work in ("the first study after installing", "the same study again"):
        ours, theirs = (side and study(side) for side in (HERE, options.release))
        yield work, ours, PEER, theirs
