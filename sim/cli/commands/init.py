"""`evacsim init` and `evacsim schema`: a scenario to start from, and completion for editors."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sim.core.errors import InputError

SCHEMA_FILE = "evacsim.schema.json"


def register(app: typer.Typer) -> None:
    app.command()(init)
    app.command()(schema)


def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The scenario to write.")] = Path(
        "scenario.yaml"
    ),
    source: Annotated[
        str | None,
        typer.Option("--from", metavar="NAME", help="Copy a bundled scenario, such as k-sweep."),
    ] = None,
) -> None:
    """Write a commented scenario to start from.

    Beside it goes evacsim.schema.json, from which editors complete and check its keys.
    """
    from sim.scenario.documents import suggestion
    from sim.scenario.json_schema import schema_text
    from sim.scenario.loading import STARTER, bundled_scenarios

    bundled = bundled_scenarios()
    if source is not None and source not in bundled:
        raise InputError(f"there is no bundled scenario '{source}'", suggestion(source, bundled))
    text = (bundled[source] if source else STARTER).read_text("utf-8")
    if file.is_dir():
        file /= "scenario.yaml"
    elif file.suffix.lower() not in (".yaml", ".yml"):
        file = file.with_name(f"{file.name}.yaml")
    if file.exists():
        raise InputError("this file exists, and was left as it is", "Give another name.", file)
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("x", encoding="utf-8") as stream:
        stream.write(f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    if not file.with_name(SCHEMA_FILE).exists():
        file.with_name(SCHEMA_FILE).write_text(schema_text(), "utf-8")
    name = shlex.quote(str(file))
    print(f"Wrote {file}. Edit it, then:\n  evacsim check {name}\n  evacsim run {name}")


def schema() -> None:
    """Print the JSON Schema of scenarios, for editors."""
    from sim.scenario.json_schema import schema_text

    print(schema_text(), end="")
