"""Simulated crowds beside the Jülich experiments. Both are measured from people's paths."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rows import Row, Studies, both, verdict

from sim.experiment.inputs.site import prepare_site
from sim.experiment.replication import Replication
from sim.scenario import sweep_points

TITLE = "Jülich: crowds in a corridor and at a bottleneck"
DATA = "crowds"

WIDTH_M, FRAMES_PER_S = 1.8, 16
START_M, END_M = 4, 12  # of the corridor, along its road in juelich-roads.csv
# Each run's steady frames, as PedPy gives them, in the order of juelich-corridor.yaml's sweep.
STEADY = {
    "uo-050-180-180": (211, 800),
    "uo-060-180-180": (243, 771),
    "uo-070-180-180": (203, 1113),
    "uo-100-180-180": (200, 790),
    "uo-145-180-180": (300, 1097),
    "uo-180-180-180": (400, 1284),
    "uo-180-180-120": (300, 1099),
    "uo-180-180-095": (400, 1350),
    "uo-180-180-070": (500, 1399),
}
REGIMES = {"light": slice(0, 3), "busy": slice(3, 6), "held back by a narrow exit": slice(6, 9)}


def rows(studies: Studies) -> Iterator[Row]:
    folder = studies.folder / "real-disasters" / DATA
    measured = np.array([_measured(folder, run) for run in STEADY])
    simulated = {"weidmann": [], "juelich": []}
    for point in sweep_points(studies.load("juelich-corridor")):
        simulated[point.scenario.crowds].append(_simulated(point.scenario))
    for regime, runs in REGIMES.items():
        for crowds, figures in simulated.items():
            ours, theirs = np.array(figures)[runs], measured[runs]
            fitted = ", but fitted to these" * (crowds == "juelich")
            agrees = verdict(ours.ravel(), theirs.ravel())
            yield Row(
                f"corridor, {regime}, `{crowds}`: flow at density",
                _pairs(theirs),
                _pairs(ours),
                agrees + fitted * (agrees != "**no**"),
            )

    person, frame, _, y = _trajectories(folder, "040_c_56_h-")
    past = y < 0
    theirs = _flow(frame[past][np.unique(person[past], return_index=True)[1]] / 25)
    results = studies.run("juelich-bottleneck")
    for crowds in simulated:
        ours = _flow(results.table("evacuees", {"crowds": crowds}).time_s)
        yield Row(
            f"bottleneck of 0.5 m, `{crowds}`: persons/s",
            f"{theirs:.2f}",
            f"{ours:.2f}",
            verdict([ours], [theirs]),
        )


def _trajectories(folder: Path, run: str):
    """Rows of person, frame, x and y."""
    for file in (folder / f"{run}.txt", folder / f"{run}.txt.xz"):
        if file.exists():
            return np.loadtxt(file, usecols=range(4)).T
    return None


def _measured(folder: Path, run: str) -> tuple[float, float]:
    """The flow (persons/m/s) across the corridor's middle, and the density in the 2 m after it."""
    if (paths := _trajectories(folder, run)) is None:
        with (folder / "corridor_steady_state.csv").open() as file:
            (row,) = (row for row in csv.DictReader(file) if row["run"] == run)
        return float(row["flow_per_m_s"]), float(row["density"])
    person, frame, _, y = paths
    first, last = STEADY[run]
    steady, past = (frame >= first) & (frame <= last), y < 0
    crossed = steady[past][np.unique(person[past], return_index=True)[1]].sum()
    inside = (steady & past & (y > -200)).sum()
    seconds, frames = (last - first) / FRAMES_PER_S, last - first + 1
    return crossed / seconds / WIDTH_M, inside / frames / (2 * WIDTH_M)


def _simulated(scenario) -> tuple[float, float]:
    """The same over the whole corridor, while the middle 40% of the people enter it."""
    site, figures = prepare_site(scenario), []
    for replication in range(scenario.replications):
        run = Replication(replication).wire(scenario, site)
        run.world.walks.keep_history()
        run.finish()
        legs = run.world.walks.history(np.arange(run.world.count))
        enter, leave = (_passing(legs, metres) for metres in (START_M, END_M))
        start, end = np.quantile(enter, [0.3, 0.7])
        person_seconds = (leave.clip(start, end) - enter.clip(start, end)).sum()
        passed = ((leave > start) & (leave <= end)).sum()
        figures.append(
            np.array([passed, person_seconds / (END_M - START_M)]) / (end - start) / WIDTH_M
        )
    return tuple(np.mean(figures, axis=0))


def _passing(legs, metres: float):
    """When each person walks on from this place, after any wait there."""
    own = (legs["from_m"] <= metres + 1e-3) & (metres + 1e-3 < legs["to_m"])
    start, end, enter, leave = (
        legs[name][own] for name in ("from_m", "to_m", "enter_s", "leave_s")
    )
    return enter + (leave - enter) * (metres - start) / (end - start)


def _flow(times) -> float:
    return (len(times) - 1) / (max(times) - min(times))


def _pairs(figures) -> str:
    return both((f"{flow:.2f} at {density:.2f}" for flow, density in figures), "")
