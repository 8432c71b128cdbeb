"""Runs the files in The ONE's example_settings and wdm_settings, from the folder of your copy.

python benchmarks/one/examples.py --the-one FOLDER [--seconds N] [--peer] [NAME ...]

The reports go to a temporary folder. `--seconds` shortens the run and the movement's warm-up, from
one more settings file. `--peer` runs The ONE on each file too.
"""

import argparse
import contextlib
import logging
import os
import re
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from sim.core.errors import InputError
from sim.one.batch import run_batch


def summary(folder, began):
    said = f"{time.perf_counter() - began:.1f} s"
    for path in folder.glob("*MessageStats*"):
        found = re.findall(r"^(created|relayed|delivered): (\d+)", path.read_text(), re.MULTILINE)
        said += "".join(f", {int(count):,} {name}" for name, count in found)
    for path in folder.glob("*EncountersVSUnique*"):
        ends = sum(int(line.split()[1]) for line in path.read_text().splitlines())
        said += f", {ends // 2:,} contacts"
    return said


def ours(files, folder):
    began = time.perf_counter()
    try:
        list(run_batch(files))
    except InputError as error:
        return f"refused: {error}"
    return summary(folder, began)


def theirs(files, folder):
    jars = os.pathsep.join(map(str, ["target", *Path("lib").glob("*.jar")]))
    command = ["java", "-Xmx2G", "-cp", jars, "core.DTNSim", "-b", "1", *files]
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return summary(folder, began) if "Simulation done" in done.stdout else "fails"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--the-one", type=Path, required=True)
    parser.add_argument("--seconds", type=int)
    parser.add_argument("--peer", action="store_true")
    options = parser.parse_args()
    logging.getLogger("sim").setLevel(logging.ERROR)
    shorter = ""
    if seconds := options.seconds:
        shorter = f"Scenario.endTime = {seconds}\nMovementModel.warmup = {seconds}\n"
        shorter += "Report.warmup = 0\n"
    with contextlib.chdir(options.the_one):
        for file in sorted(Path().glob("*_settings/*.txt")):
            if file.stem == "WDM_conf_help" or file.stem not in (options.names or [file.stem]):
                continue
            # That one connects to a server, which this script does not provide.
            has_peer = options.peer and file.stem != "connect_connector_test"
            for side in (ours, theirs) if has_peer else (ours,):
                with tempfile.TemporaryDirectory() as name:
                    more = Path(name, "more.txt")
                    more.write_text(f"Report.reportDir = {Path(name).as_posix()}/\n{shorter}")
                    print(
                        f"{file.stem}, {side.__name__}: {side([file, more], Path(name))}",
                        flush=True,
                    )
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")


if __name__ == "__main__":
    main()
