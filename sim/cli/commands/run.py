"""`evacsim run`: a study, from its scenario to its report."""

from __future__ import annotations

import errno
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from sim.cli.console import tell
from sim.cli.options import SCENARIO_HELP, Settings

if TYPE_CHECKING:
    from sim.experiment.study import Tally

MAX_FAILURES_SHOWN = 3

_RESUME = "Finished runs are stored, and the same command resumes the study."
_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The results folder.  [default: results/SCENARIO]"),
    ] = None,
    settings: Settings = None,
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Replications, in place of the scenario's.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=1024, help="Processes on this machine.  [default: all cores]"
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Write the tables, but no figures or report.")
    ] = False,
    only_replication: Annotated[
        int | None,
        typer.Option(metavar="R", min=0, help="Run replication R alone, counted from 0."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Discard the results that the folder holds.")
    ] = False,
) -> None:
    """Run a study, or resume or extend one.

    Runs that the results folder already holds are not computed again.
    """
    from sim.scenario.loading import load_from_command, scenario_name

    started = time.monotonic()
    study = load_from_command(scenario, settings or [], replications)
    folder = out or Path("results") / scenario_name(study)

    from sim.cli.progress import RunProgress
    from sim.experiment.study import run_study
    from sim.experiment.workers.job import StudyError

    try:
        with closing(RunProgress()) as progress:
            tally = run_study(
                study,
                folder,
                workers=workers,
                scheduler=scheduler,
                overwrite=overwrite,
                only_replication=only_replication,
                progress=progress,
            )
        if tally.runs:
            tell(f"Computed {tally.computed:,} runs in {time.monotonic() - started:.1f} s.")
            _present(folder, with_report=not no_report)
    except KeyboardInterrupt:
        _stop(f"Stopped. {_RESUME}")
    except StudyError as error:
        _stop(f"Error: {error} {_RESUME}")
    except OSError as error:
        if error.errno not in _OUT_OF_ROOM:
            raise
        _stop(f"Error: {error.filename or folder}: {error.strerror}. Make room. {_RESUME}")
    if tally.failed:
        _stop(_failures(tally, folder))


def _present(folder: Path, *, with_report: bool) -> None:
    from sim.cli.commands.report import present

    if not with_report and (folder / "figures").exists():
        tell(f"The figures and report are from before; `evacsim report {folder}` renews them.")
    present(folder, with_report=with_report)


def _failures(tally: Tally, folder: Path) -> str:
    return "\n".join(
        [
            *tally.failures[:MAX_FAILURES_SHOWN],
            f"Error: {tally.failed:,} of {tally.failed + tally.runs:,} runs failed. They are "
            f"listed in {folder / 'failures.txt'}, and the same command tries them again.",
        ]
    )


def _stop(message: str) -> NoReturn:
    tell(message)
    raise typer.Exit(1)
