"""Builds the command line, and turns errors into messages and exit codes."""

from __future__ import annotations

import importlib
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from sim.cli.commands import MODULES
from sim.cli.console import print_message, show_messages
from sim.core.errors import InputError


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run `evacsim`. Exit with 0 on success, 2 for bad input and 1 otherwise."""
    _execute(build_app(), arguments, "evacsim")


def run_experiments(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run `evacsim run`, on the bundled k-sweep unless another scenario is named."""
    from sim.cli.commands.run import run

    app = _new_app()
    app.command(
        context_settings={"default_map": {"scenario": "k-sweep"}},
        epilog="SCENARIO is k-sweep unless another is named.",
    )(run)
    _execute(app, arguments, "run_experiments.py")


def build_app() -> typer.Typer:
    app = _new_app()
    app.callback()(_evacsim)
    for name in MODULES:
        importlib.import_module(f"sim.cli.commands.{name}").register(app)
    return app


def _new_app() -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help starts faster, and leaves [brackets] alone
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        from sim.experiment.storage.versions import version_of

        print(f"evacsim {version_of('evacsim')}")
        raise typer.Exit


def _evacsim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate evacuation, phone-to-phone networks and relief on real road maps.

    Start with `evacsim run k-sweep --replications 30`, or `evacsim init` for a study of your own.
    """


def _execute(app: typer.Typer, arguments: Sequence[str] | None, name: str) -> NoReturn:
    show_messages()
    # Work is spread over processes; the thread pools of linear algebra would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(args=None if arguments is None else list(arguments), prog_name=name)
    except InputError as error:
        print_message(f"Error: {error}")
        sys.exit(2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print_message(f"Error: {place}{error.strerror or error}.")
        bad_path = FileNotFoundError | FileExistsError | NotADirectoryError | IsADirectoryError
        sys.exit(2 if isinstance(error, bad_path | PermissionError) else 1)
    except MemoryError:
        print_message("Error: out of memory. Use fewer workers, a smaller map or fewer evacuees.")
        sys.exit(1)
    sys.exit(0)
