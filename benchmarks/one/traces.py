"""Routing in `evacsim one` and in The ONE, on contact traces that are made afresh.

python benchmarks/one/traces.py [--the-one FOLDER] [--traces N] [--routers NAME ...]

FOLDER is your built copy of The ONE. Without it, only evacsim's totals are given.
"""

import argparse
import contextlib
import logging
import os
import random
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from sim.one.batch import run_batch

DATA = Path(__file__).absolute().parents[2] / "tests/one/data"
HOSTS, MESSAGES, FIRST_SEED = 45, 60, 101

CONTACTS = """
MapBasedMovement.mapFile1 = synthetic_map.wkt
Scenario.simulateConnections = true
Scenario.endTime = 1500
MovementModel.rngSeed = {seed}
Report.report1 = ConnectivityONEReport
"""
ROUTING = """
Scenario.name = %%Events1.filePath%%
Events1.filePath = [{traces}]
Group.router = {router}Router
ProphetRouter.secondsInTimeUnit = 30
SprayAndWaitRouter.nrofCopies = 6
SprayAndWaitRouter.binaryMode = true
Report.nrofReports = 1
"""
LINKS = {
    "wide": "radio.transmitSpeed = 1G\nGroup.bufferSize = 1G\nGroup.msgTtl = 300\n",
    "tight": "",
    "tight, random order": "Group.sendQueue = RANDOM\nOptimization.randomizeUpdateOrder = true\n",
}
ROUTERS = ("Epidemic", "SprayAndWait", "Prophet", "FirstContact", "MaxProp")


def write_trace(number):
    """The contacts of a seeded walk, and messages between random hosts."""
    Path("seed.txt").write_text(CONTACTS.format(seed=FIRST_SEED + number))
    (done,) = run_batch([DATA / "contacts/generate.settings.txt", Path("seed.txt")])
    lines, dice = done.reports[0].read_text().splitlines(), random.Random(number + 1)
    for message, time in enumerate(sorted(dice.sample(range(10, 1000), MESSAGES)), 1):
        source, destination = dice.sample(range(HOSTS), 2)
        size = 1000 * dice.randint(50, 200)
        lines.append(f"{time + 0.5:.2f} C M{message} {source} {destination} {size}")
    lines.sort(key=lambda line: float(line.split()[0]))
    Path(f"trace{number}").write_text("\n".join(lines) + "\n")
    return f"trace{number}"


def counts(traces, settings, the_one=None):
    """[trace, delivered or relayed], from evacsim or else from The ONE."""
    folder = "theirs" if the_one else "ours"
    Path("case.txt").write_text(f"{settings}Report.reportDir = {folder}/\n")
    files = [DATA / "routing/epidemic_tight.settings.txt", Path("case.txt")]
    if the_one:
        jars = os.pathsep.join(map(str, [the_one / "target", *(the_one / "lib").glob("*.jar")]))
        command = ["java", "-cp", jars, "core.DTNSim", "-b", str(len(traces)), *files]
        subprocess.run(command, check=True, capture_output=True)
    else:
        list(run_batch(files, range(1, len(traces) + 1)))
    reports = [Path(folder, f"{trace}_MessageStatsReport.txt").read_text() for trace in traces]
    shutil.rmtree(folder)
    keys = "delivered", "relayed"
    return np.array([[int(re.search(rf"{k}: (\d+)", text)[1]) for k in keys] for text in reports])


def row(traces, router, links, the_one):
    settings = ROUTING.format(traces=";".join(traces), router=router) + LINKS[links]
    sides = [counts(traces, settings, the_one)] if the_one else []
    sides.append(counts(traces, settings))
    cells = [", ".join(f"{side[:, column].sum():,}" for side in sides) for column in (0, 1)]
    if the_one:
        gaps = np.abs(sides[1] - sides[0])
        cells.append(f"{gaps[:, 0].max()}, {(gaps[:, 1] / sides[0][:, 1]).max():.1%}")
    return f"| {router} | {links} | {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--the-one", type=lambda text: Path(text).absolute())
    parser.add_argument("--traces", type=int, default=12)
    parser.add_argument("--routers", nargs="+", choices=ROUTERS, default=ROUTERS)
    options = parser.parse_args()
    logging.getLogger("sim").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copy(DATA / "synthetic_map.wkt", ".")
        traces = [write_trace(number) for number in range(options.traces)]
        for router in options.routers:
            for links in LINKS if router == "Epidemic" else ("wide", "tight"):
                print(row(traces, router, links, options.the_one), flush=True)


if __name__ == "__main__":
    main()
