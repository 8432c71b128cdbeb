"""`evacsim advise`: the roads to reinforce, or the places to add, that help most."""

from __future__ import annotations

import logging
import shutil
import textwrap
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli.console import print_message
from sim.cli.options import SCENARIO_HELP, Settings
from sim.core.errors import InputError
from sim.core.platforms import local_name

if TYPE_CHECKING:
    from sim.advice.request import Kind

_RESUME = "Finished runs are stored, and the same command resumes the work."


def register(app: typer.Typer) -> None:
    app.command()(advise)


def _number(text: str, **more: Any) -> Any:
    return typer.Option(metavar="N", help=text, **more)


def advise(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)],
    reinforce: Annotated[int | None, _number("Find up to N roads to reinforce.")] = None,
    add_refuges: Annotated[int | None, _number("Find up to N places for refuges.")] = None,
    add_access_points: Annotated[
        int | None, _number("Find up to N places for access points.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write.  [default: advice/SCENARIO]"),
    ] = None,
    candidates: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A table or layer of the roads or places to choose from, with their costs.  "
            "[default: all roads or junctions]",
        ),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(
            metavar="COST",
            help="The most that the advice may cost. Without a file, metres of road.",
        ),
    ] = None,
    capacity: Annotated[
        int | None, _number("People that a new refuge holds, unless its row says.", min=1)
    ] = None,
    tower: Annotated[
        bool, typer.Option("--tower", help="A new refuge is a tower, unless its row says.")
    ] = False,
    settings: Settings = None,
    replications: Annotated[
        int | None,
        _number(
            "Fresh replications that measure the gain.  [default: the scenario's; "
            "fewer for a large town, and at least 20]",
            min=2,
            max=1_000_000,
        ),
    ] = None,
    workers: Annotated[
        int | None, _number("Processes on this machine.  [default: all cores]", min=1, max=1024)
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace other advice that the folder holds.")
    ] = False,
) -> None:
    """Find what to reinforce or build, and measure how much it helps.

    Writes advice.json, the changed scenario.yaml and report.html.
    """
    counts: dict[Kind, int | None] = {
        "roads": reinforce,
        "refuges": add_refuges,
        "access_points": add_access_points,
    }
    asked = [(kind, count) for kind, count in counts.items() if count is not None]
    if len(asked) != 1:
        remedy = "Give one of --reinforce N, --add-refuges N and --add-access-points N."
        raise InputError("advice answers one question at a time", remedy)

    from sim.advice import advise as advising
    from sim.advice.candidates.table import candidate_file
    from sim.advice.request import Request
    from sim.advice.trials import Computers
    from sim.cli.progress import RunProgress
    from sim.experiment.workers.job import StudyError
    from sim.scenario.loading import load_from_command, scenario_name

    file = None if candidates is None else candidate_file(candidates)
    request = Request(*asked[0], file, budget, capacity, tower)
    study = load_from_command(scenario, settings or [])
    folder = out or Path("advice") / local_name(scenario_name(study))
    try:
        with _each_message_once(), ExitStack() as bars:
            computers = Computers(
                workers, scheduler, lambda: bars.enter_context(closing(RunProgress()))
            )
            advising.advise(
                study,
                request,
                folder,
                replications=replications,
                computers=computers,
                overwrite=overwrite,
            )
        _show(folder)
    except (KeyboardInterrupt, StudyError) as error:
        print_message(
            f"{f'Error: {error}' if isinstance(error, StudyError) else 'Stopped.'} {_RESUME}"
        )
        raise typer.Exit(1) from None


@contextmanager
def _each_message_once() -> Iterator[None]:
    """The inputs are read again for each choice, and would repeat their warnings."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        before = len(said)
        said.add(record.getMessage())
        return len(said) > before

    handlers = list(logging.getLogger("sim").handlers)
    for handler in handlers:
        handler.addFilter(is_new)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_new)


def _show(folder: Path) -> None:
    from analysis.advice import page, tables
    from sim.advice.folder import ADVICE, REPORT, SCENARIO
    from sim.core.files import write_whole

    advice = page.load_advice(folder)
    # The report comes first, so that a closed pipe, as in `| head`, cannot prevent it.
    write_whole(folder / REPORT, page.report(folder))
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    print(f"\n{textwrap.fill(advice['answer'][0], width)}\n")
    if advice["items"]:
        print(f"{tables.chosen(advice).to_string(index=False)}\n")
    for sentence in [*advice["answer"][1:], *advice["rests_on"]]:
        print(textwrap.fill(sentence, width, initial_indent="- ", subsequent_indent="  "))
    print(
        f"\nAdvice:   {folder / ADVICE}\nScenario: {folder / SCENARIO}\nReport:   {folder / REPORT}"
    )
