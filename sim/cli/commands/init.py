"""`evacsim init` and `evacsim schema`: a scenario to start from, and completion for editors."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from sim.core.errors import InputError
from sim.core.files import Replacement, check_output, write_whole
from sim.core.platforms import command_line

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
    check_output(file)
    with Replacement() as files:
        if not file.with_name(SCHEMA_FILE).exists():
            files.write(file.with_name(SCHEMA_FILE), schema_text().encode())
        files.write(file, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}".encode())
    name = command_line(file)
    print(f"Wrote {file}. Edit it, then:\n  evacsim check {name}\n  evacsim run {name}")


def schema(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it to this .json file instead.")
    ] = None,
) -> None:
    """Print the JSON Schema of scenarios, for editors."""
    from sim.scenario.json_schema import schema_text

    if out is None:
        print(schema_text(), end="")
        return
    if out.suffix.lower() != ".json":
        raise InputError("this is not a name for a schema", "End it in .json.", out)
    check_output(out)
    write_whole(out, schema_text().encode())
    print(f"Wrote {out}.")
