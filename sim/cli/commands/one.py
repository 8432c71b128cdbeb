"""`evacsim one`: runs The ONE's settings files."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.console import print_message
from sim.core.errors import InputError

_MAX_RUNS = 100_000


def register(app: typer.Typer) -> None:
    app.command()(one)


def one(
    settings: Annotated[
        list[Path] | None,
        typer.Argument(metavar="SETTINGS...", help="Later files override earlier ones."),
    ] = None,
    batch: Annotated[
        str, typer.Option("-b", "--batch", metavar="RUNS", help="N for runs 1 to N, or FIRST:LAST.")
    ] = "1",
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs at a time. [default: all cores]")
    ] = None,
    skip_unsupported_reports: Annotated[
        bool,
        typer.Option(
            "--skip-unsupported-reports", help="Run without the reports that evacsim lacks."
        ),
    ] = False,
) -> None:
    """Run The ONE's settings files and write its reports.

    As in The ONE, default_settings.txt in the working folder is read first, and paths start from
    the working folder.
    """
    runs = _runs(batch)

    from sim.core.processes import WorkerError, usable_cores
    from sim.one.batch import run_batch

    try:
        for done in run_batch(
            settings or [],
            runs,
            workers or usable_cores(),
            skip_unsupported_reports=skip_unsupported_reports,
        ):
            print_message(f"Run {done.run}/{runs[-1]}, {done.name}: {done.seconds:.2f} s")
            for path in done.reports:
                print(path)
    except WorkerError as error:
        print_message(f"Error: {error}")
        raise typer.Exit(1) from None


def _runs(text: str) -> range:
    found = re.fullmatch(r"(?:(\d{1,9}):)?(\d{1,9})", text.strip())
    runs = range(int(found[1] or 1), int(found[2]) + 1) if found else range(0)
    if not runs or runs[0] < 1 or len(runs) > _MAX_RUNS:
        remedy = f"Write -b 5 for runs 1 to 5, or -b 2:5 for runs 2 to 5 ({_MAX_RUNS:,} at most)."
        raise InputError(f"'{text}' is not a number or a range of runs", remedy)
    return runs
