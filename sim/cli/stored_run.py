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

    from analysis.replay.recording import Recording
    from analysis.results import Results, Where
    from sim.experiment.replication import Run

log = logging.getLogger(__name__)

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


@dataclass(frozen=True)
class StoredRun:
    results: Results
    where: Where
    replication: int
    row: dict[str, float]  # its measures, as stored
    run: Run  # wired, and not yet simulated

    @property
    def label(self) -> str:
        """`replication 0, k = 25, mode = mobile`."""
        from analysis.wording import point_text

        point = point_text(self.results, self.where)
        return ", ".join(filter(None, [f"replication {self.replication}", point]))

    def record(self, followed: Sequence[int] = ()) -> Recording:
        """Simulate the run, and warn if it has come out otherwise than it did in the study."""
        from analysis.replay.recording import read_recording
        from sim.experiment.recording.record import record

        recording = read_recording(record(self.run, followed))
        differences = [
            f"{name} is {now:.10g} and was {was:.10g}"
            for name, now in recording.measures.items()
            if not _same(now, was := self.row.get(name, now))
        ]
        if differences:
            log.warning(
                "this run has not come out as it did in the study: %s. Either runs.csv was edited, "
                "or evacsim or a library has changed; to bring the results up to date, run the "
                "study again with --overwrite.",
                "; ".join(differences[:3]),
            )
        return recording


def choose_run(folder: Path, replication: int | None, choices: list[str] | None) -> StoredRun:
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
    point = stored_point(folder, usual | chosen)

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
    return StoredRun(results, point.values, number, row, run)


def check_free(path: Path, *, force: bool) -> None:
    """Refuse to write over something that the user has named."""
    if path.is_dir():
        raise InputError("this is a folder, not a file", "Name a file inside it.", path)
    if path.exists() and not force:
        raise InputError("the file exists", "Choose another with --out, or add --force.", path)


def _number(cell: str | float) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _same(now: float, was: float) -> bool:
    """To the digits that survive a spreadsheet."""
    return math.isclose(now, was, rel_tol=1e-7) or (math.isnan(now) and math.isnan(was))
