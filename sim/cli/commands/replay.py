"""`evacsim replay`: one run of a study, as a page or a GIF."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from sim.cli.console import print_message
from sim.cli.stored_run import Choices, Folder, Force, ReplicationNumber, RunCode, choose_run
from sim.core.errors import InputError
from sim.core.files import check_output, write_whole

MOST_PHONES = 1_000


def register(app: typer.Typer) -> None:
    app.command()(replay)


def replay(
    folder: Folder,
    replication: ReplicationNumber = None,
    choices: Choices = None,
    evacuee: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Select this evacuee, counted from 0."),
    ] = None,
    gif: Annotated[bool, typer.Option("--gif", help="Write a GIF in place of the page.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An .html or .gif file.  [default: DIR/replay.html]"),
    ] = None,
    force: Force = False,
    run_code: RunCode = False,
) -> None:
    """Animate one run of a study, as a page or a GIF.

    The run is simulated again from its seed. The page is one file, and needs no network.
    """
    if out is not None:
        endings = (".gif",) if gif else (".html", ".htm", ".gif")
        if out.suffix.lower() not in endings:
            remedy = f"End its name with {'.gif' if gif else '.html or .gif'}."
            raise InputError(f"this is not the name of a {'GIF' if gif else 'replay'}", remedy, out)
        check_output(out, replace=force)
    out = out or folder / ("replay.gif" if gif else "replay.html")
    gif = out.suffix.lower() == ".gif"

    from analysis.replay.recording import spread

    stored = choose_run(folder, replication, choices, run_code=run_code)
    check_output(out)
    count = stored.run.world.count
    if evacuee is not None and evacuee >= count:
        remedy = f"Use a number below {count:,}."
        raise InputError(f"this run has no evacuee {evacuee}", remedy, "--evacuee")
    followed = set() if gif else set(spread(count, MOST_PHONES).tolist())
    print_message(f"Simulating {stored.label}.")
    followed |= set() if evacuee is None else {evacuee}
    recording, warning = stored.record(sorted(followed))

    if gif:
        from analysis.replay.gif import replay_gif as draw
    else:
        from analysis.replay.html import replay_page as draw
    name = stored.results.manifest["name"]
    write_whole(out, draw(recording, name, stored.label, evacuee=evacuee, warning=warning))
    print(f"Replay: {out}")
