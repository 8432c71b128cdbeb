"""`evacsim solve`: one logistics problem, from a file to a checked plan."""

from __future__ import annotations

import importlib
import inspect
import io
import re
from enum import StrEnum
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import typer

from sim.bundled import SCENARIOS
from sim.cli.console import print_message
from sim.core.errors import InputError
from sim.core.files import Replacement, check_output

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
        Path, typer.Argument(help="A YAML, JSON or benchmark file; 'example' is the bundled one.")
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
    out: Annotated[Path | None, typer.Option(metavar="PLAN.json", help="Save the plan.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PICTURE", help="Draw the plan as PNG, SVG or PDF.")
    ] = None,
    generate: Annotated[
        bool, typer.Option("--generate", help="First write a random instance to a new FILE.")
    ] = False,
    sizes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A size for --generate; may be repeated."),
    ] = None,
) -> None:
    """Plan road repair, aid coverage, supply trips or urgent deliveries.

    Try `evacsim solve coverage example`. A problem that cannot be met in full gets the best
    partial plan found, with what is short.
    """
    from sim.logistics.budget import Budget
    from sim.logistics.plans import choose_method

    module = importlib.import_module(f"sim.logistics.{problem.value}")
    if method == "list":
        print("\n".join(module.METHODS))
        return
    # Whatever can be refused is refused before anything is searched or written.
    choose_method(module.METHODS, method)
    Budget(time_limit, iterations)
    if sizes and not generate:
        raise InputError("--set gives the sizes of a random instance", "Add --generate.")
    source = file if generate else _find(problem, file)
    _check_outputs(source, out, plot)
    if generate:
        _generate(module, source, sizes or [], seed)

    instance = _read(module, problem, source)
    plan = module.solve(
        instance, method=method, seed=seed, time_limit_s=time_limit, iterations=iterations
    )
    if faults := module.check(instance, plan):
        print_message(
            f"Error: the plan failed its check, which is a fault in evacsim: {'; '.join(faults)}."
        )
        raise typer.Exit(1)
    try:
        with Replacement() as files:
            if out:
                files.write(out.resolve(), plan.to_json().encode())
            if plot:
                files.write(plot.resolve(), _picture(module, instance, plan, plot.suffix[1:]))
    finally:  # a long search is not lost if its plan cannot be saved
        print(module.describe(instance, plan))
        print(_verdict(plan))
    for path in filter(None, (out, plot)):
        print_message(f"Wrote {path}")


def _find(problem: Kind, file: Path) -> Path:
    if not file.is_file() and str(file) in ("example", problem.value):
        return SCENARIOS / "logistics" / f"{problem.value}.yaml"
    if not file.exists():
        raise InputError("there is no such file", "Check the name, or try 'example'.", file)
    return file


def _read(module: ModuleType, problem: Kind, file: Path) -> Any:
    from sim.core.text import read_text

    try:
        return module.read(file)
    except InputError:
        named = re.search(r"""(?m)(?:^|")problem["']?: *["']?(\w+)""", read_text(file))
        if named and named[1] in set(Kind) - {problem}:
            remedy = f"Use `evacsim solve {named[1]}`."
            raise InputError(f"this is a {named[1]} problem", remedy, file) from None
        raise


def _check_outputs(source: Path, out: Path | None, plot: Path | None) -> None:
    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError("this is not the name of a picture", "End it in .png, .svg or .pdf.", plot)
    taken = [source]
    for path in filter(None, (out, plot)):
        for other in taken:
            both_exist = path.exists() and other.exists()
            if path.resolve() == other.resolve() or (both_exist and path.samefile(other)):
                raise InputError("this file is named twice", "Give each its own name.", path)
        check_output(path)
        taken.append(path)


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


def _verdict(plan: Any) -> str:
    from sim.logistics.plans import figure

    lines = [f"Objective: {figure(plan.objective)} (method {plan.method}; checked)."]
    if plan.gap is not None and plan.gap < 1e-9:
        lines.append("Proven optimal.")
    elif plan.gap is not None:
        lines.append(f"Proven gap: {figure(100 * plan.gap)}% (bound {figure(plan.bound)}).")
    if plan.partial:
        lines += ["This plan is partial:", *(f"- {shortfall}" for shortfall in plan.shortfalls)]
    return "\n".join(lines)


def _picture(module: ModuleType, instance: Any, plan: Any, kind: str) -> bytes:
    from matplotlib.figure import Figure

    picture = Figure(figsize=(9, 6.5), layout="constrained")
    module.plot(instance, plan, picture.add_subplot())
    picture.savefig(file := io.BytesIO(), format=kind.lower(), dpi=150)
    return file.getvalue()
