"""`evacsim solve`: one logistics problem, from a file to a checked plan."""

from __future__ import annotations

import inspect
import io
import logging
import re
from enum import StrEnum
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.bundled import SCENARIOS
from sim.cli.console import print_message
from sim.core.errors import InputError
from sim.core.files import Replacement, check_output

if TYPE_CHECKING:
    from sim.planning import Task

log = logging.getLogger(__name__)

_PICTURES = (".png", ".svg", ".pdf")


class Kind(StrEnum):
    repair = "repair"
    coverage = "coverage"
    supply = "supply"
    delivery = "delivery"


def register(app: typer.Typer) -> None:
    app.command()(solve)


def solve(
    problem: Annotated[Kind, typer.Argument(metavar="repair|coverage|supply|delivery")],
    file: Annotated[
        Path,
        typer.Argument(
            help="A problem, a table or a benchmark file; 'example' is the bundled one."
        ),
    ],
    method: Annotated[
        str, typer.Option(metavar="M", help="A paper's method or 'milp'; 'list' shows them.")
    ] = "default",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Search for this many seconds at most.")
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Search this long instead: one seed then gives one plan."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of random choices.")] = 0,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Save as .csv, .xlsx, .geojson or .json; may be repeated."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PICTURE", help="Draw the plan as PNG, SVG or PDF.")
    ] = None,
    generate: Annotated[
        bool, typer.Option("--generate", help="First write a random instance to a new FILE.")
    ] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Replace a key at the top of the problem, or give --generate a size. "
            "May be repeated.",
        ),
    ] = None,
    saved: Annotated[
        Path | None,
        typer.Option("--plan", metavar="PLAN.json", help="Check and show a saved plan; no search."),
    ] = None,
) -> None:
    """Plan road repair, aid coverage, supply trips or urgent deliveries.

    Try `evacsim solve coverage example`. A problem that cannot be met in full gets the best
    partial plan found, with what is short.
    """
    from sim.logistics.budget import Budget
    from sim.logistics.plans import choose_method
    from sim.planning import plan_file, read_plan
    from sim.planning.task import solver_of

    module, outs = solver_of(problem.value), out or []
    if method == "list":
        print("\n".join(module.METHODS))
        return
    # Whatever can be refused is refused before anything is searched or written.
    choose_method(module.METHODS, method)
    Budget(time_limit, iterations)
    if saved and (generate or method != "default" or (time_limit, iterations) != (None, None)):
        raise InputError("--plan shows a plan that is made", "Leave out the options of a search.")
    source = file if generate else _find(problem, file)
    _check_outputs([source, *filter(None, [saved])], outs, plot)
    if generate:
        _generate(module, source, settings or [], seed)
    task = _read(problem, source, [] if generate else settings or [])
    _check_outputs(list(task.inputs), outs, plot, task)

    instance, budget = task.problem, Budget(time_limit)
    if saved:
        plan = read_plan(task, saved)
    else:
        plan = module.solve(
            instance, method=method, seed=seed, time_limit_s=time_limit, iterations=iterations
        )
    if time_limit is not None and budget.elapsed_s > 1.2 * time_limit + 0.1:
        log.warning("The search took %.1f s, which is over the time limit.", budget.elapsed_s)
    if problem is Kind.repair:
        plan = module.with_drives(instance, plan)
    if faults := module.check(instance, plan):
        print_message(
            f"Error: the plan failed its check, which is a fault in evacsim: {'; '.join(faults)}."
        )
        raise typer.Exit(1)
    words, verdict = module.describe(instance, plan), _verdict(plan, task)
    cautions = module.cautions(instance, plan) if hasattr(module, "cautions") else []
    notes = [words.partition("\n")[0], *verdict.splitlines(), *cautions]
    try:
        with Replacement() as files:
            for path in outs:
                files.write(path.resolve(), plan_file(task, plan, path, notes))
            if plot:
                files.write(plot.resolve(), _picture(module, task, plan, plot.suffix[1:]))
    finally:  # a long search is not lost if its plan cannot be saved
        print(f"{words}\n{verdict}", flush=True)
        for caution in cautions:
            log.warning("%s", caution)
    for path in filter(None, (*outs, plot)):
        print_message(f"Wrote {path}")


def _find(problem: Kind, file: Path) -> Path:
    if not file.is_file() and str(file) in ("example", problem.value):
        return SCENARIOS / "logistics" / f"{problem.value}.yaml"
    if not file.exists():
        raise InputError("there is no such file", "Check the name, or try 'example'.", file)
    return file


def _read(problem: Kind, file: Path, settings: list[str]) -> Task:
    from sim.planning import read
    from sim.scenario.documents import parse_value
    from sim.scenario.units import TypedText

    keys = {}
    for key, equals, text in (setting.partition("=") for setting in settings):
        if not equals or "." in key:
            remedy = (
                "Write a key from the top of the file, as in vehicles=3 or 'driving={speed: 5}'."
            )
            raise InputError(f"'{key}' cannot be set", remedy, "--set")
        value = parse_value(text)
        keys[key.strip()] = TypedText(value) if isinstance(value, str) else value
    try:
        return read(problem.value, file, keys)
    except InputError:
        if not file.is_file():
            raise
        with file.open("rb") as content:
            start = content.read(1_000_000).replace(b"\0", b"").decode("latin-1")
        named = re.search(r"""(?m)(?:^|")problem["']?: *["']?(\w+)""", start)
        if named and named[1] in set(Kind) - {problem}:
            remedy = f"Use `evacsim solve {named[1]}`."
            raise InputError(f"this is a {named[1]} problem", remedy, file) from None
        raise


def _check_outputs(
    inputs: list[Path], outs: list[Path], plot: Path | None, task: Task | None = None
) -> None:
    from sim.planning.outputs.writing import check_format

    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError("this is not the name of a picture", "End it in .png, .svg or .pdf.", plot)
    taken = list(inputs)
    for path in filter(None, (*outs, plot)):
        for other in taken:
            both_exist = path.exists() and other.exists()
            if path.resolve() == other.resolve() or (both_exist and path.samefile(other)):
                raise InputError("this file is named twice", "Give each its own name.", path)
        check_output(path)
        taken.append(path)
    for path in outs:
        check_format(path, task)


def _generate(module: ModuleType, file: Path, sizes: list[str], seed: int) -> None:
    from sim.scenario.documents import parse_value, suggestion

    if file.exists():
        raise InputError("the file exists", "Choose a new name, or leave out --generate.", file)
    check_output(file)
    known = dict(inspect.signature(module.generate).parameters)
    del known["seed"]
    settings = {}
    for size in sizes:
        key, _, text = (part.strip() for part in size.partition("="))
        if key not in known:
            raise InputError(f"the generator has no size '{key}'", suggestion(key, known), "--set")
        value, allowed = parse_value(text), str(known[key].annotation).replace("float", "float int")
        if type(value).__name__ not in allowed.split():
            kind = "a number" if "float" in allowed else "a whole number"
            raise InputError(f"{key} cannot be '{text}'", f"Write {key}= and {kind}.", "--set")
        settings[key] = value
    instance = module.generate(**settings, seed=seed)
    module.write(instance, file)
    print_message(f"Wrote {file}")


def _verdict(plan: Any, task: Task) -> str:
    from sim.logistics.plans import figure

    lines = (
        [f"Times are in {task.time_unit}."]
        if task.time_unit and not hasattr(plan, "time_unit")
        else []
    )
    lines += [f"Objective: {figure(plan.objective)} (method {plan.method}; checked)."]
    if plan.gap is not None and plan.gap < 1e-9:
        lines.append("Proven optimal.")
    elif plan.gap is not None:
        lines.append(f"Proven gap: {figure(100 * plan.gap)}% (bound {figure(plan.bound)}).")
    if missing := [*plan.shortfalls, *task.left_out]:
        lines += ["This plan is partial:", *(f"- {sentence}" for sentence in missing)]
    return "\n".join(lines)


def _picture(module: ModuleType, task: Task, plan: Any, kind: str) -> bytes:
    from matplotlib.figure import Figure

    from sim.planning.outputs.itineraries import calls_of
    from sim.planning.outputs.routes import plot_on_streets

    picture = Figure(figsize=(9, 6.5), layout="constrained")
    if task.streets is None or task.kind == "repair":
        module.plot(task.problem, plan, picture.add_subplot())
    else:
        title = module.describe(task.problem, plan).partition("\n")[0].rstrip(".")
        plot_on_streets(task, calls_of(task, plan), title, picture.add_subplot())
    picture.savefig(file := io.BytesIO(), format=kind.lower(), dpi=150)
    return file.getvalue()
