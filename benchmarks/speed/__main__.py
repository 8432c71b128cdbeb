"""The speed table of docs/performance/simulation.md. Run it on an otherwise idle machine.

python benchmarks/speed [PART ...] [--release FOLDER] [--sumo FOLDER] [--the-one FOLDER]

`--release` is a checkout of an earlier release, `--sumo` the folder with SUMO's programs (as from
the eclipse-sumo package), and `--the-one` a built copy of The ONE. A peer that is not given is left
out.
"""

import argparse
import contextlib
import tempfile
from pathlib import Path

import evacuation
import pedestrians
import the_one

PARTS = {
    "sweep": evacuation.sweep,
    "city": evacuation.city,
    "million": evacuation.million,
    "cold": evacuation.cold,
    "sumo": pedestrians.rows,
    "the-one": the_one.rows,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    for peer in ("--release", "--sumo", "--the-one"):
        parser.add_argument(peer, type=lambda text: Path(text).absolute(), metavar="FOLDER")
    options = parser.parse_args()
    print("| work | evacsim | peer | its time | times as fast |\n|---|---|---|---|---|")
    for name in options.parts or PARTS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for work, ours, peer, theirs in PARTS[name](options):
                beside = " | | "
                if theirs:
                    beside = f"{peer} | {theirs} | {theirs.seconds / ours.seconds:.2g}"
                print(f"| {work} | {ours} | {beside} |", flush=True)


if __name__ == "__main__":
    main()
