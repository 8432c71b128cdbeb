"""Makes the scorecard of docs/model/validation.md from the data in EVACSIM_DATA.

python benchmarks/scorecard [PART ...]
"""

import argparse
import itertools
import logging
import os
import shutil
import sys
from pathlib import Path

import juelich
import kahramanmaras
import paper
import seaside
from rows import Row, Studies

import sim

PARTS = {"kahramanmaras": kahramanmaras, "seaside": seaside, "juelich": juelich, "paper": paper}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of: {', '.join(PARTS)}; by default all")
    parser.add_argument("--out", type=Path, default=Path("results/scorecard"))
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    parts = [PARTS[name] for name in options.parts or PARTS]
    logging.getLogger("sim").setLevel(logging.ERROR)

    data = Path(os.environ.get("EVACSIM_DATA", ""), "real-disasters")
    for folder in (data / part.DATA for part in parts if part.DATA):
        if not folder.is_dir():
            sys.exit(f"{folder} is missing. Set EVACSIM_DATA, as docs/model/validation.md says.")
        copy(folder.rglob("*"), data.parent, options.out)
    here = Path(__file__).parent
    copy([*here.glob("*.yaml"), *here.glob("*.csv")], here, options.out)

    print("| what was compared | with what | our result | agree? |\n|---|---|---|---|")
    studies = Studies(options.out, options.workers)
    try:
        for part in parts:
            for row in itertools.chain([Row(f"**{part.TITLE}**")], part.rows(studies)):
                print("|", " | ".join(row), "|", flush=True)
    except sim.InputError as error:
        sys.exit(str(error))


def copy(files, source: Path, target: Path) -> None:
    """The scenario files and the data go side by side, so that `evacsim run` works there too."""
    for file in filter(Path.is_file, files):
        (there := target / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        if not (there.exists() and there.samefile(file)):
            shutil.copyfile(file, there)


if __name__ == "__main__":
    main()
