"""CPU time a run of the bundled study on one core, beside a floor and a peer.

The floor is SimPy doing nothing but wake 100 processes each second for as long as a run lasts,
which any time-stepped model pays before it moves anybody. The peer is your built copy of
The ONE, moving 100 walkers on the same map for 5,000 s and finding their contacts, and no more.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

import simpy

from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import RunResult, run_replication
from sim.scenario import load_scenario, sweep_points


def milliseconds_a_run(points, replications):
    began, lasted = time.process_time(), []
    for replication in range(replications):
        for result in run_replication(points, replication):
            assert isinstance(result, RunResult), result.traceback
            lasted.append(result.measures["max_time_s"])
    return (time.process_time() - began) / len(lasted) * 1e3, sum(lasted) / len(lasted)


def idle_stepping(seconds):
    def tick():
        while True:
            yield clock.timeout(1)

    clock, began = simpy.Environment(), time.process_time()
    for _ in range(100):
        clock.process(tick())
    clock.run(seconds)
    return (time.process_time() - began) * 1e3


# Each checkout's copy of this file has imported these names from where that release keeps them.
TIMER = """
import sys, time
from study import load_scenario, prepare_site, run_replication, sweep_points
points = [(p.scenario, prepare_site(p.scenario)) for p in sweep_points(load_scenario("k-sweep"))]
for line in sys.stdin:
    began = time.process_time()
    runs = list(run_replication(points, int(line)))
    print((time.process_time() - began) / len(runs) * 1e3, flush=True)
"""


def beside_release(release, replications):
    """Two processes take turns at each replication, so that a machine's drift hits both alike."""
    timers = [
        subprocess.Popen(
            [sys.executable, "-c", TIMER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=root / "benchmarks",
            env=os.environ | {"PYTHONPATH": str(root)},
        )
        for root in (release.resolve(), Path(__file__).resolve().parents[1])
    ]

    def timed(timer, replication):
        print(replication, file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    # The first replication loads the kernels.
    pairs = [[timed(timer, number) for timer in timers] for number in range(replications + 1)][1:]
    for timer in timers:
        timer.communicate()
    old, new = map(statistics.mean, zip(*pairs, strict=True))
    print(f"the release: {old:.1f} ms a run; this code: {new:.1f} ms, {new / old - 1:+.1%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--the-one", metavar="FOLDER")
    parser.add_argument("--release", metavar="FOLDER", help="a checkout of an earlier release")
    options = parser.parse_args()
    replications = options.replications
    points = [
        (p.scenario, prepare_site(p.scenario)) for p in sweep_points(load_scenario("k-sweep"))
    ]
    run_replication(points, 0)  # load the kernels

    if options.release:
        beside_release(Path(options.release), replications)
    average, lasted = milliseconds_a_run(points, replications)
    print(f"the study: {average:.1f} ms a run, over {replications * len(points)} runs")
    for mode in dict.fromkeys(scenario.network.mode for scenario, _ in points):
        own = [point for point in points if point[0].network.mode == mode]
        print(f"  {mode} alone: {milliseconds_a_run(own, replications // 4)[0]:.1f} ms")
    print(f"SimPy stepping 100 idle processes for {lasted:.0f} s: {idle_stepping(lasted):.0f} ms")
    print(
        f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
        flush=True,
    )
    if options.the_one:
        print("Walkers and contacts alone:", flush=True)
        script = Path(__file__).with_name("one.py")
        command = [sys.executable, script, "walkers", "--runs", "8", "--the-one", options.the_one]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
