"""Each stock class in `evacsim one` and in The ONE, on the cases in tests/one/data/classes.

python -m benchmarks.one.classes [--the-one FOLDER [--store]] [CASE ...]

FOLDER is your built copy of The ONE. Without it, the output that `--store` kept is used.
"""

import argparse
import contextlib
import json
import logging
import lzma
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from sim.one.batch import run_batch
from tests.one import stock_cases
from tests.one.stock_cases import CASES, FOLDER, STORED


def run(name, the_one=None):
    runs = CASES[name].get("seeds", 1)
    shutil.rmtree("out", ignore_errors=True)
    Path("case.txt").write_text(stock_cases.settings_of(name, "out"))
    if the_one:
        jars = os.pathsep.join(map(str, [the_one / "target", *(the_one / "lib").glob("*.jar")]))
        command = ["java", "-cp", jars, "core.DTNSim", "-b", str(runs), "case.txt"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    else:
        list(run_batch([Path("case.txt")], range(1, runs + 1)))
    return stock_cases.outcome(name, "out", runs)


def result(name, ours, theirs, verbose):
    if "seeds" in CASES[name]:
        return "; ".join(
            f"{figure} {np.mean(values):,.1f}, {np.mean(ours[figure]):,.1f} "
            f"({stock_cases.standard_errors_apart(ours[figure], values):+.1f})"
            for figure, values in theirs.items()
        )
    differing, count = stock_cases.differing_lines(ours, theirs), sum(map(len, theirs.values()))
    if verbose:
        print(*differing[:5], sep="\n", end="\n" * bool(differing))
    return (
        f"{len(differing)} of {count} lines differ" if differing else f"all {count:,} lines agree"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE")
    parser.add_argument("--the-one", type=lambda text: Path(text).absolute())
    parser.add_argument("--store", action="store_true")
    parser.add_argument("--verbose", action="store_true", help="show lines that differ")
    options = parser.parse_args()
    logging.getLogger("sim").setLevel(logging.ERROR)
    stored = json.loads(lzma.decompress(STORED.read_bytes())) if STORED.exists() else {}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(FOLDER.parent, folder, dirs_exist_ok=True)
        with contextlib.chdir(Path(folder, FOLDER.name)):
            for name in options.cases:
                if options.the_one:
                    stored[name] = run(name, options.the_one)
                if options.store:
                    kept = {case: stored[case] for case in CASES if case in stored}
                    STORED.write_bytes(lzma.compress(json.dumps(kept).encode()))
                said = result(name, run(name), stored[name], options.verbose)
                print(f"| {name} | {CASES[name].get('seeds', 1)} | {said} |", flush=True)


if __name__ == "__main__":
    main()
