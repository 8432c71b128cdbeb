"""The same settings files in `evacsim one` and in The ONE, timed by benchmarks/one/speed.py."""

import re
import subprocess
import sys

from timing import HERE, Cost

WORKS = {
    "100 walkers, contacts only": "walkers --runs 10",
    "1,000 walkers, contacts only": "walkers --hosts 1000",
    "The ONE's default scenario": "default",
    "a dense crowd, Epidemic": "crowd --router Epidemic --runs 8",
    "a dense crowd, PRoPHET": "crowd --router Prophet --runs 8",
    "a command that simulates one second": "start",
}


def rows(options):
    for work, part in WORKS.items() if options.the_one else ():
        command = [sys.executable, HERE / "benchmarks/one/speed.py", *part.split()]
        command += ["--the-one", options.the_one, "--map", options.the_one / "data/roads.wkt"]
        said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        if "DIFFERENT" in said:
            sys.exit(f"The two tools did different work:\n{said}")
        ours, theirs = (
            Cost(float(re.search(rf"^{side}: ([\d.]+) s", said, re.MULTILINE)[1]))
            for side in ("evacsim", "The ONE")
        )
        yield work, ours, "The ONE", theirs
