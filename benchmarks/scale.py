"""One replication on one core with the radio on, at each tenfold size: CPU time and memory.

python benchmarks/scale.py centre | city
"""

import argparse
import resource
import time

from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import RunResult, run_replication
from sim.scenario import load_scenario

CASES = {
    "centre": ("k-sweep", {"sweep": {}, "congestion": True}, (1_000, 10_000)),
    "city": ("whole-city", {}, (10_000, 100_000)),
}


def run(name, overrides):
    scenario = load_scenario(name, overrides)
    began = time.process_time()
    (result,) = run_replication([(scenario, prepare_site(scenario))], 0)
    assert isinstance(result, RunResult), result.traceback
    return time.process_time() - began, result.measures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    name, overrides, counts = CASES[parser.parse_args().case]
    run(name, overrides | {"evacuees.count": 300})  # load the kernels
    times = []
    for count in counts:
        seconds, measures = run(name, overrides | {"evacuees.count": count})
        times.append(seconds)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{count:,} evacuees: {seconds:.2f} s, {memory:.0f} MB; {measures['arrived']:,} arrived"
        )
    print(f"ten times the people: {times[1] / times[0]:.1f} times the time")


if __name__ == "__main__":
    main()
