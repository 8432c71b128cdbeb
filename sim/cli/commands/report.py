"""`evacsim report`: the figures and the report of a results folder, again."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from sim.cli.console import print_message
from sim.core.errors import InputError
from sim.core.files import check_output


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    tolerance: Annotated[
        str,
        typer.Option(
            metavar="SHARE", help="Encounters that the recommended k may add to the fewest."
        ),
    ] = "5%",
    added_time: Annotated[
        str, typer.Option(metavar="SHARE", help="Mean time that the recommended k may add.")
    ] = "5%",
) -> None:
    """Write a study's figures and report.html again."""
    show_results(
        folder,
        with_report=True,
        tolerance=_share("--tolerance", tolerance),
        added_time=_share("--added-time", added_time),
    )


def show_results(folder: Path, *, with_report: bool, **limits: float) -> None:
    """Print a study's summary, and write its report."""
    from analysis.results import ResultsError, load_results
    from analysis.section import Options
    from sim.cli.summary import print_summary
    from sim.experiment.storage.versions import engine_changes, versions

    try:
        results = load_results(folder)
        if changes := engine_changes(results.manifest["versions"], versions()):
            print_message(
                f"These results are from another engine: {'; '.join(changes)}. "
                "Running the study again may give other numbers."
            )
        # The report comes first, so that a closed pipe, as in `| head`, cannot prevent it.
        if with_report:
            from analysis.report.writing import write_report

            check_output(folder / "report.html")
            write_report(results, **limits)
        print_summary(results, Options(**limits))
    except ResultsError as error:
        raise InputError(str(error)) from None
    print(f"Results: {folder}")
    if with_report:
        print(f"Report:  {folder / 'report.html'}")


def _share(option: str, text: str) -> float:
    from sim.scenario.units import SHARE, from_0_to_1

    try:
        return from_0_to_1(SHARE.parse(text))
    except InputError as error:
        raise InputError(error.cause, error.remedy, option) from None
