"""CPU time of one `full-response` replication, beside its evacuation alone.

python benchmarks/response.py usual | quiet | size
"""

import argparse
import resource
import statistics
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
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--replications", type=int, default=5)
    options = parser.parse_args()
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
