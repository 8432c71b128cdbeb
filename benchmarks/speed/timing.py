"""The time and memory of a whole command."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

HERE = Path(__file__).resolve().parents[2]


class Cost(NamedTuple):
    seconds: float
    memory: float = 0  # bytes

    def __str__(self):
        seconds = self.seconds
        time = f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds:.3g} s"
        time = f"{seconds * 1e3:.3g} ms" if seconds < 0.1 else time
        return f"{time}, {self.memory / 1e9:.2f} GB" if self.memory else time


def timed(command, **environment):
    """Seconds on the clock, and the most memory that the command's processes held together."""
    began, peak = time.perf_counter(), 0
    with Path("said.txt").open("w") as said:
        process = psutil.Popen(command, env=os.environ | environment, stdout=said, stderr=said)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.wait(0.25)
    if process.returncode:
        sys.exit(f"{command} failed:\n{Path('said.txt').read_text()}")
    return Cost(time.perf_counter() - began, peak)


def run(checkout, scenario, *options, **environment):
    """`evacsim run` of a checkout, into the folder `out`."""
    command = [sys.executable, "-c", "from sim.cli import main; main()", "run", scenario, *options]
    command += ["--out", "out", "--overwrite", "--no-report"]
    return timed(command, PYTHONPATH=str(checkout), **environment)
