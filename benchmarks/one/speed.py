"""`evacsim one` beside The ONE and PONS. Run each part on an otherwise idle machine.

python benchmarks/one/speed.py walkers --hosts 100 [--the-one FOLDER] [--pons PYTHON] [--map FILE]
python benchmarks/one/speed.py default --the-one FOLDER
python benchmarks/one/speed.py crowd --router Epidemic --runs 8 [--the-one FOLDER]
python benchmarks/one/speed.py orders --runs 10 [--the-one FOLDER]
python benchmarks/one/speed.py start [--the-one FOLDER]

FOLDER is your built copy of The ONE. PYTHON is an interpreter that has pons-dtn installed.
"""

import argparse
import contextlib
import itertools
import logging
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

from sim.one.batch import run_batch
from sim.roads import load_map
from sim.roads.formats.wkt_records import read_records

WALKERS = """
Scenario.name = run%%MovementModel.rngSeed%%
Scenario.simulateConnections = true
Scenario.updateInterval = 1
Scenario.endTime = {seconds}
Scenario.nrofHostGroups = 27
radio.type = SimpleBroadcastInterface
radio.transmitSpeed = 250k
radio.transmitRange = 100
Group.groupID = n
Group.router = PassiveRouter
Group.nrofInterfaces = 1
Group.interface1 = radio
Group.nrofHosts = 1
Group.movementModel = StationaryMovement
Group1.nrofHosts = {hosts}
Group1.movementModel = ShortestPathMapBasedMovement
Group1.speed = 0.5, 1.5
Group1.waitTime = 0, 120
MovementModel.rngSeed = [{seeds}]
MovementModel.worldSize = {width}, {height}
MapBasedMovement.nrofMapFiles = 1
MapBasedMovement.mapFile1 = map.wkt
Events.nrof = 0
Report.nrofReports = 1
Report.report1 = ContactTimesReport
"""
CROWD = Path(__file__).absolute().parents[2] / "tests/cases/the-one"


def write_map(source):
    """The largest island of a WKT file or of a bundled map, since The ONE takes no other."""
    graph = nx.Graph()
    if source.suffix == ".wkt":
        for record in read_records(source):
            for line in record.parts:
                graph.add_edges_from(itertools.pairwise(line))
    else:
        roadmap = load_map(str(source))
        points = list(zip(roadmap.x.round(2).tolist(), roadmap.y.round(2).tolist(), strict=True))
        graph.add_edges_from(
            (points[u], points[v]) for u, v in zip(roadmap.u, roadmap.v, strict=True)
        )
    island = graph.subgraph(max(nx.connected_components(graph), key=len))
    lines = (f"LINESTRING ({a[0]} {a[1]}, {b[0]} {b[1]})\n" for a, b in sorted(island.edges))
    Path("map.wkt").write_text("".join(lines))
    width, height = (np.ptp(list(island), axis=0) + 2).astype(int)
    print(f"map: {len(island):,} nodes, {width:,} by {height:,} m")
    return width, height


def write_walkers(options, seconds):
    width, height = write_map(options.map)
    seeds = ";".join(map(str, range(1, options.runs + 1)))
    text = WALKERS.format(
        seconds=seconds, hosts=options.hosts, seeds=seeds, width=width, height=height
    )
    places = [*itertools.product((0.1, 0.3, 0.5, 0.7, 0.9), repeat=2), (0.45, 0.45)]
    for group, (x, y) in enumerate(places, 2):
        text += f"Group{group}.nodeLocation = {int(x * width)}, {int(y * height)}\n"
    Path("case.txt").write_text(text)


def overrides(name, text=""):
    Path(f"{name}.txt").write_text(f"Report.reportDir = {name}/\n{text}")
    return Path(f"{name}.txt")


def ours(runs, *files):
    """Seconds of each run, from reading the settings to closing the reports."""
    list(run_batch([*files, overrides("warm", "Scenario.endTime = 200")]))
    times = []
    for run in range(1, runs + 1):
        began = time.perf_counter()
        list(run_batch([*files, overrides("ours")], range(run, run + 1)))
        times.append(time.perf_counter() - began)
    return times


def theirs(options, runs, *files):
    """Seconds of each run: from setting it up to closing the reports, and by its own count."""
    jars = [options.the_one / "target", *(options.the_one / "lib").glob("*.jar")]
    more = overrides("theirs", f"Optimization.cellSizeMult = {options.cells}")
    command = ["java", "-Xmx2G", "-cp", os.pathsep.join(map(str, jars)), "core.DTNSim"]
    command += ["-b", str(runs), *files, more]
    marks, counted = [], []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as java:
        for line in java.stdout:
            if re.match(r"Run \d+/|All done", line):
                marks.append(time.perf_counter())
            counted += map(float, re.findall(r"Simulation done in ([\d.]+)s", line))
    if java.returncode or len(counted) != runs:
        sys.exit("The ONE failed.")
    return np.diff(marks), counted


def compare(our_times, their_times):
    # The first run in a JVM also pays for its compiler.
    later = slice(len(our_times) > 1, None)
    ours, whole, counted = (statistics.median(times[later]) for times in (our_times, *their_times))
    print(f"The ONE: {whole:.3f} s a run; evacsim is {whole / ours:.1f} times as fast")
    print(f"  by its own count, without setting up: {counted:.3f} s, {counted / ours:.1f} times")
    for path in sorted(Path("theirs").glob("*ContactTimes*")):
        # The lists may differ by an empty last bin.
        counts = [Path(side, path.name).read_text().splitlines() for side in ("ours", "theirs")]
        same = set(counts[0]) ^ set(counts[1]) <= {line for c in counts for line in c[-1:]}
        print(f"  {path.name}: {'the same' if same else 'DIFFERENT'}")


def walkers(options):
    write_walkers(options, options.seconds)
    times = ours(options.runs, Path("case.txt"))
    report = np.loadtxt("ours/run1_ContactTimesReport.txt")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"evacsim: {statistics.median(times):.4f} s a run, {report[:, 1].sum():,.0f} contacts")
    print(f"  peak memory {peak:,.0f} MB")
    if options.the_one:
        compare(times, theirs(options, options.runs, "case.txt"))
    if options.pons:
        pons(options, times[0])


def pons(options, our_time):
    """PONS has no maps, so it is given the positions and only has to find the contacts."""
    text = "Report.report1 = LocationSnapshotReport\nReport.granularity = 1"
    (done,) = run_batch([Path("case.txt"), overrides("walk", text)])
    command = [options.pons, Path(__file__).with_name("pons_contacts.py"), done.reports[0]]
    said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    seconds = float(said.split()[-1])
    print(f"PONS: {seconds:.1f} s a run; evacsim is {seconds / our_time:.0f} times as fast")


def default(options):
    """The ONE's own default scenario: 126 hosts, 12 hours, Epidemic."""
    if not options.the_one:
        sys.exit("This part needs --the-one.")
    for name in ("default_settings.txt", "data"):
        Path(name).symlink_to(options.the_one / name)
    times = ours(1)
    print(f"evacsim: {times[0]:.2f} s")
    compare(times, theirs(options, 1))
    name = "default_scenario_MessageStatsReport.txt"
    lines = [Path(side, name).read_text().splitlines()[2:] for side in ("ours", "theirs")]
    for here, there in zip(*lines, strict=True):
        print(f"  {here:28}The ONE: {there.split()[-1]}")


def stats(folder, *names):
    """[run, figure], from the MessageStatsReports of a folder."""
    texts = [path.read_text() for path in sorted(Path(folder).glob("*MessageStats*"))]
    return np.array([[float(re.search(rf"{n}: (.*)", text)[1]) for n in names] for text in texts])


def crowd(options):
    """50 walkers in a 250 m square with a range of 100 m and full buffers."""
    files = [CROWD / "crowd-slower/default_settings.txt", Path("router.txt")]
    files[1].write_text(f"Group.router = {options.router}Router\n")
    times = ours(options.runs, *files)
    relays = stats("ours", "relayed").sum()
    print(f"evacsim: {statistics.median(times):.3f} s a run, {relays:,.0f} relays")
    if options.the_one:
        compare(times, theirs(options, options.runs, *files))
        print(f"  {stats('theirs', 'relayed').sum():,.0f} relays")


def orders(options):
    """150 walkers in a 500 m square, for 5 seeds: with The ONE's random orders, and others."""
    case = CROWD / "crowd-seed-gap/default_settings.txt"

    def show(title, folder):
        relayed, delivered = stats(folder, "relayed", "delivery_prob").mean(axis=0)
        print(f"{title}: {relayed:,.0f} relays a run, {delivered:.2f} delivered")

    if options.the_one:
        theirs(options, 5, case)
        show("The ONE", "theirs")
    for seed in range(options.runs):
        list(run_batch([case, overrides("ours", f"Optimization.orderSeed = {seed}")], range(1, 6)))
        show(f"evacsim, orderSeed = {seed}", "ours")


def start(options):
    """A whole command that simulates one second."""
    write_walkers(options, 1)
    command = [sys.executable, "-m", "sim.cli", "one", "case.txt"]
    sides = {"evacsim": lambda: subprocess.run(command, check=True, capture_output=True)}
    if options.the_one:
        sides["The ONE"] = lambda: theirs(options, 1, "case.txt")
    for name, side in sides.items():
        times = []
        for _ in range(3):
            began = time.perf_counter()
            side()
            times.append(time.perf_counter() - began)
        print(f"{name}: {statistics.median(times):.2f} s")


def main():
    def absolute(text):
        return Path(text).absolute() if Path(text).exists() else Path(text)

    parts = {part.__name__: part for part in (walkers, default, crowd, orders, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--hosts", type=int, default=100)
    parser.add_argument("--seconds", type=int, default=5000)
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--map", type=absolute, default=Path("aleppo-centre"))
    parser.add_argument("--the-one", type=absolute)
    parser.add_argument("--cells", type=int, default=1, help="its Optimization.cellSizeMult")
    parser.add_argument("--router", default="Epidemic")
    parser.add_argument("--pons", type=absolute)
    options = parser.parse_args()
    logging.getLogger("sim").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        parts[options.part](options)


if __name__ == "__main__":
    main()
