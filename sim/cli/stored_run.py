"""What `replay` and `export` share: choosing one run of a study, and simulating it again."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd

    from analysis.export.assignment.reading import Assignment
    from analysis.replay.recording import Recording
    from analysis.results import Results, Where
    from sim.experiment.replication import Run
    from sim.scenario import Scenario

log = logging.getLogger(__name__)

_RULE = "evacuees.refuge"

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]
ReplicationNumber = Annotated[
    int | None,
    typer.Option(metavar="R", min=0, help="The replication, counted from 0.  [default: the first]"),
]
Choices = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="The value of a swept key, as in guidance.k=10. May be repeated. Other swept keys "
        "take the value nearest to the scenario's own, as in the report's map.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace what --out names if it exists.")]
RunCode = Annotated[
    bool,
    typer.Option(
        "--run-code", help="Run the Python code that somebody else's study names, such as a router."
    ),
]


@dataclass(frozen=True)
class ChosenRun:
    """One run of a stored study, ready to be simulated again."""

    results: Results
    where: Where
    replication: int
    row: dict[str, float]  # its measures, as stored
    run: Run  # set up, and not yet simulated
    scenario: Scenario

    @property
    def label(self) -> str:
        """`replication 0, k = 25, mode = mobile`."""
        from analysis.wording import point_text

        point = point_text(self.results, self.where)
        return ", ".join(filter(None, [f"replication {self.replication}", point]))

    def record(self, followed: Sequence[int] = ()) -> tuple[Recording, str]:
        """Simulate the run. If it differs from the stored run, also log and return a warning."""
        from analysis.replay.recording import read_recording
        from sim.experiment.recording.record import record

        recording = read_recording(record(self.run, followed))
        differences = [
            f"{name} is {now:.10g} and was {was:.10g}"
            for name, now in recording.measures.items()
            if not _same(now, was := self.row.get(name, now))
        ]
        if not differences and self._engine_changes():
            differences = self._changed_evacuees(recording)
        return recording, self._warn(differences, "runs.csv")

    def assignment(self) -> tuple[Assignment, str]:
        """Who is assigned to which refuge, and a warning if the stored run had it otherwise."""
        from analysis.export.assignment.reading import read_assignment
        from sim.experiment.recording.assignment import record_assignment

        if self.scenario.evacuees.refuge == "nearest":
            remedy = "Set `evacuees.refuge` to `assigned` or `reliable`, and run the study again."
            if others := [v for v in self.results.swept.get(_RULE, ()) if v != "nearest"]:
                remedy = f"Add --set {_RULE}={others[0]}."
            cause = "nobody is assigned a refuge in this run, as all go to the nearest"
            raise InputError(cause, remedy, self.results.folder)
        stored, world = self._stored_evacuees(), self.run.world
        was = None if stored is None else stored.get("assigned_refuge")
        now = world.town.refuge_numbers[world.setup.people.assigned]
        if was is None and self._engine_changes():
            log.warning("this is today's assignment. The study has none stored to compare it with.")
        differs = was is not None and was.fillna(-1).tolist() != now.tolist()
        warning = self._warn(["some evacuees have another refuge"] * differs, "evacuees.parquet")
        return read_assignment(record_assignment(self.run, self.scenario)), warning

    def _warn(self, differences: list[str], table: str) -> str:
        if not differences:
            return ""
        reason = f"Either {table} was edited, or this computer calculates differently."
        if changes := self._engine_changes():
            reason = f"Another engine computed the study: {'; '.join(changes)}."
        warning = f"this run differs from the one in the study: {'; '.join(differences[:3])}. "
        warning += reason
        log.warning("%s To get today's results, run the study into a new folder.", warning)
        return f"Warning: {warning}"

    def _engine_changes(self) -> list[str]:
        from analysis.results import versions_of_run
        from sim.experiment.storage.versions import engine_changes, versions

        was = versions_of_run(self.results, self.where, self.replication)
        return engine_changes(was, versions())

    def _stored_evacuees(self) -> pd.DataFrame | None:
        from analysis.results import ResultsError

        try:
            return self.results.table("evacuees", {**self.where, "replication": self.replication})
        except ResultsError:  # a folder may be sent without its large tables
            return None

    def _changed_evacuees(self, recording: Recording) -> list[str]:
        """Totals can agree while single people differ."""
        if (stored := self._stored_evacuees()) is None:
            return []
        return [
            f"{name} has changed for some evacuees"
            for name in ("time_s", "distance_m", "encounters")
            if len(stored) != len(recording.evacuees)
            or not all(map(_same, recording.evacuees[name], stored[name]))
        ]


def choose_run(
    folder: Path, replication: int | None, choices: list[str] | None, *, run_code: bool = False
) -> ChosenRun:
    from analysis.results import ResultsError, load_results, reference_point, rows_with
    from sim.experiment.inputs.site import prepare_site
    from sim.experiment.replication import Replication
    from sim.experiment.storage.stored_point import stored_point
    from sim.scenario.documents import dotted
    from sim.scenario.keys import parse_key
    from sim.scenario.loading import parse_settings

    chosen = {dotted(parse_key(key)): value for key, value in parse_settings(choices or []).items()}
    try:
        results = load_results(folder)
    except ResultsError as error:
        raise InputError(str(error)) from None
    written = results.manifest["given"]["sweep"]
    usual = {
        key: written[key][results.swept[key].index(value)]
        for key, value in reference_point(results).items()
    }
    point = stored_point(folder, usual | chosen, run_code=run_code)

    rows = rows_with(results.runs, point.values).set_index("replication")
    if rows.empty:
        raise InputError("every run of this sweep point failed", "See failures.txt.", folder)
    number = int(rows.index[0]) if replication is None else replication
    if number not in rows.index:
        first, last = rows.index.min(), rows.index.max()
        if first < number < last:
            raise InputError(f"replication {number} failed", "See failures.txt.", folder)
        remedy = f"Use {first}." if first == last else f"Use one from {first} to {last}."
        raise InputError(f"this study has no replication {number}", remedy, folder)
    row = {name: _number(rows.loc[number, name]) for name in results.measures}
    run = Replication(number).wire(point.scenario, prepare_site(point.scenario))
    return ChosenRun(results, point.values, number, row, run, point.scenario)


def _number(cell: str | float) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _same(now: float, was: float) -> bool:
    """Whether two numbers agree in the digits that a spreadsheet keeps."""
    return math.isclose(now, was, rel_tol=1e-7) or (math.isnan(now) and math.isnan(was))
