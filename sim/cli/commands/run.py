"""`evacsim run`: a study, from its scenario to its report."""

from __future__ import annotations

import errno
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from sim.cli.console import print_message
from sim.cli.options import SCENARIO_HELP, Settings
from sim.core.platforms import command_line, local_name

if TYPE_CHECKING:
    from sim.experiment.study import StudySummary

MAX_FAILURES_SHOWN = 3

_RESUME = "Finished runs are stored, and the same command resumes the study."
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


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
        bool, typer.Option("--overwrite", help="Replace the results that the folder holds.")
    ] = False,
    mix_engines: Annotated[
        bool,
        typer.Option(
            "--mix-engines",
            help="Add to runs that another version of evacsim or of its libraries computed.",
        ),
    ] = False,
) -> None:
    """Run a study, or resume or extend one.

    Runs that the results folder already holds are not computed again.
    """
    from sim.scenario.loading import load_from_command, scenario_name

    started = time.monotonic()
    study = load_from_command(scenario, settings or [], replications)
    folder = out or Path("results") / local_name(scenario_name(study))

    from sim.cli.progress import RunProgress
    from sim.experiment.study import run_study
    from sim.experiment.workers.job import StudyError

    try:
        with closing(RunProgress()) as progress:
            summary = run_study(
                study,
                folder,
                workers=workers,
                scheduler=scheduler,
                overwrite=overwrite,
                mix_engines=mix_engines,
                only_replication=only_replication,
                progress=progress,
            )
        if summary.runs:
            print_message(
                f"Computed {summary.computed:,} runs in {time.monotonic() - started:.1f} s."
            )
            _show(folder, with_report=not no_report)
    except KeyboardInterrupt:
        _stop(f"Stopped. {_RESUME}")
    except StudyError as error:
        _stop(f"Error: {error} {_RESUME}")
    except OSError as error:
        if error.errno not in _DISK_FULL:
            raise
        _stop(
            f"Error: {error.filename or folder}: {error.strerror}. Make room on the disk. {_RESUME}"
        )
    if summary.failed:
        _stop(_failures_text(summary, folder))


def _show(folder: Path, *, with_report: bool) -> None:
    from sim.cli.commands.report import show_results

    if not with_report and (folder / "figures").exists():
        renew = command_line("evacsim", "report", folder)
        print_message(f"The figures and the report are from before. To renew them: {renew}")
    show_results(folder, with_report=with_report)


def _failures_text(summary: StudySummary, folder: Path) -> str:
    return "\n".join(
        [
            *summary.failures[:MAX_FAILURES_SHOWN],
            f"Error: {summary.failed:,} of {summary.asked:,} runs failed. They are "
            f"listed in {folder / 'failures.txt'}, and the same command tries them again.",
        ]
    )


def _stop(message: str) -> NoReturn:
    print_message(message)
    raise typer.Exit(1)
