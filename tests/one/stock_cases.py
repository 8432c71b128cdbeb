"""The cases in data/classes, which compare each stock class with The ONE, and how they are read."""

import itertools
import math
import re
import tomllib
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent / "data/classes"
_FILE = tomllib.loads((FOLDER / "cases.toml").read_text(encoding="utf-8"))
CASES = _FILE["cases"]
STORED = FOLDER / "the-one.json.xz"  # by case, the `outcome` of The ONE


def settings_of(name, folder):
    """The text of a case's settings file, with reports that go to a folder."""
    case = CASES[name]
    parts = [_FILE["parts"][part] for part in case.get("uses", "").split()]
    lines = "\n".join([_FILE["base"], *parts, case.get("settings", "")]).replace("; ", "\n")
    reports = case["reports"].split()
    seeds = ";".join(map(str, range(1, case.get("seeds", 1) + 1)))
    more = [
        "Scenario.name = s%%MovementModel.rngSeed%%",
        f"MovementModel.rngSeed = [{seeds}]",
        f"Report.reportDir = {folder}",
        f"Report.nrofReports = {len(reports)}",
        *(f"Report.report{number} = {report}" for number, report in enumerate(reports, 1)),
    ]
    return "\n".join([lines, *more, ""])


def outcome(name, folder, runs):
    """The lines of a case's reports; with seeds, some figures of each run instead."""
    case = CASES[name]
    read = [
        {
            r: Path(folder, f"s{seed}_{r}.txt").read_text().splitlines()
            for r in case["reports"].split()
        }
        for seed in range(1, runs + 1)
    ]
    if "seeds" not in case:
        return read[0]
    figures = [dict(pair for each in run.items() for pair in _figures(*each)) for run in read]
    return {figure: [round(run[figure], 4) for run in figures] for figure in figures[0]}


def _figures(report, lines):
    if report == "ContactTimesReport":
        starts, counts = np.loadtxt(lines).T
        return [("contacts", counts.sum()), ("hours in contact", starts @ counts / 3600)]
    if report == "RadiusOfGyrationReport":
        return [("radius of gyration", np.mean([float(line.split()[-1]) for line in lines]))]
    if report == "EnergyLevelReport":
        return [("energy", np.mean([float(line.split()[1]) for line in lines if line[0] != "["]))]
    named = dict(line.split(": ") for line in lines[1:])
    return [(k, float(named[k])) for k in ("delivered", "relayed", "pongs received") if k in named]


def differing_lines(ours, theirs):
    """Pairs of lines that differ, apart from their order and from rounding in the last decimal."""
    return [
        (here, there)
        for report, lines in theirs.items()
        for here, there in itertools.zip_longest(_plain(ours[report]), _plain(lines), fillvalue=[])
        if len(here) != len(there) or not all(map(_alike, here, there))
    ]


def _alike(a, b):
    return a == b if str in (type(a), type(b)) else math.isclose(a, b, abs_tol=1.1e-4)


def _plain(lines):
    """Lines as words and numbers, each behind the time of its snapshot, sorted."""
    rows, edges, goals, time = [], {}, {}, ""
    for line in lines:
        if edge := re.fullmatch(r"\t(\w+)--(\w+) \[weight=(\d+)\];", line):
            pair = tuple(sorted(edge.groups()[:2]))  # The ONE lists each direction on its own
            edges[pair] = edges.get(pair, 0) + int(edge[3])
        elif not _goes_nowhere(line, goals):
            time = line if line[0] == "[" else time
            rows.append([time, *map(_number, re.split(r'[\s"]+', line))])
    rows += [[*pair, weight] for pair, weight in edges.items()]
    return sorted(rows, key=lambda row: [w if isinstance(w, str) else f"{w:020.2f}" for w in row])


def _goes_nowhere(line, goals):
    """The ONE begins each path for ns-2 with a leg to where the host is."""
    if found := re.search(r"\((\d+)\) (?:set ([XY])_ (\S+)|setdest (\S+ \S+))", line):
        before = goals.get(found[1])
        goals[found[1]] = found[4] or (found[3] if found[2] == "X" else f"{before} {found[3]}")
        return before == goals[found[1]]
    return False


def _number(word):
    return float(word) if re.fullmatch(r"-?\d+\.\d+(E-?\d+)?", word) else word


def standard_errors_apart(ours, theirs):
    """Student's t: the gap between two means, over its standard error."""
    squares = sum(np.var(side) * len(side) for side in (ours, theirs))
    error = math.sqrt(squares / (len(ours) + len(theirs) - 2) * (1 / len(ours) + 1 / len(theirs)))
    gap = np.mean(ours) - np.mean(theirs)
    return gap / error if gap else 0.0
