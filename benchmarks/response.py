"""CPU time of one `full-response` replication, beside its evacuation alone.

python benchmarks/response.py usual | quiet | size | ten-times
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time

from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication
from sim.scenario import load_scenario

# Every operation but the crews' is off, and they are done within two days.
FEW_BLOCKAGES = {"hazard.scale": 0.3} | {
    f"response.{name}": None for name in ("supply", "coverage", "delivery")
}
CASES = {
    "usual": {
        "full-response": {},
        "its evacuation alone": {"response": None},
    },
    "quiet": {
        f"crews alone, {days} days": FEW_BLOCKAGES | {"duration": f"{days} d"} for days in (3, 30)
    },
    "size": {
        "16 crews": {"response.crews.count": 16},
        "10,000 evacuees in crowds": {"evacuees.count": 10_000, "congestion": True},
    },
}
TEN_TIMES = ["map=aleppo", "evacuees.count=10000", "response.crews.count=40"]


def time_command(settings):
    """The seconds on the clock of a whole `evacsim run`, from its start to its tables."""
    command = [sys.executable, "-m", "sim.cli", "run", "full-response", "--no-report"]
    command += ["--replications", "1", "--workers", "1", *(f"--set={each}" for each in settings)]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run([*command, "--out", f"{folder}/out"], check=True, capture_output=True)
        return time.perf_counter() - began


def ten_times():
    usual = time_command([])
    print(f"the usual command: {usual:.1f} s", flush=True)
    large = time_command(TEN_TIMES)
    print(f"ten times the map, people and crews: {large:.1f} s, {large / usual:.1f} times as long")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"peak memory: {peak / 1024:.0f} MB")


def timed(overrides, replication):
    scenario = load_scenario("full-response", overrides)
    site = prepare_site(scenario)
    began = time.process_time()
    run = Replication(replication).wire(scenario, site)
    run.finish()
    seconds, response = time.process_time() - began, run.response
    operations = (
        (response.crews, response.supply, response.coverage, response.delivery) if response else ()
    )
    return seconds, sum(one.plans for one in operations if one)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=[*CASES, "ten-times"])
    parser.add_argument("--replications", type=int, default=5)
    options = parser.parse_args()
    if options.case == "ten-times":
        ten_times()
        return
    first, _ = timed({}, 0)
    print(f"the first full-response run, which loads the kernels: {first:.2f} s")
    for name, overrides in CASES[options.case].items():
        runs = [timed(overrides, number) for number in range(options.replications)]
        seconds, plans = zip(*runs, strict=True)
        print(
            f"{name}: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s; "
            f"{statistics.median(plans):.0f} plans"
        )
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
