"""`evacsim check`: validates a scenario and draws it, without running it."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import SCENARIO_HELP, Settings
from sim.core.errors import InputError
from sim.core.files import check_output, write_whole

if TYPE_CHECKING:
    from sim.experiment.inputs.site import Site
    from sim.experiment.plan import Plan

FORMATS = ("png", "svg", "pdf")


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)],
    settings: Settings = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The drawing: .png, .svg or .pdf.  [default: SCENARIO-check.png]"
        ),
    ] = None,
) -> None:
    """Validate a scenario and draw its map, without running it."""
    from sim.experiment.plan import plan_study
    from sim.scenario.loading import load_from_command, scenario_name

    study = load_from_command(scenario, settings or [])
    out = out or Path(f"{scenario_name(study)}-check.png")
    if out.suffix[1:].lower() not in FORMATS:
        raise InputError("this is not a name for a drawing", "End it in .png, .svg or .pdf.", out)
    check_output(out)
    plan = plan_study(study)
    _draw(plan.sites[0], out)
    print(f"{scenario} is valid.")
    for name, text in [*_describe(plan), ("drawing", str(out))]:
        print(f"  {name:<14} {text}")
    _print_account(plan)


def _print_account(plan: Plan) -> None:
    from analysis.account import account_lines

    accounts = plan.accounts()
    print("Account, to compare with your own totals:")
    before = ""
    for subject, text in account_lines(accounts[0]):
        print(f"  {'' if subject == before else subject:<14} {text}")
        before = subject
    if warnings := {text for account in accounts for text in account["warnings"]}:
        print(f"  {'warnings':<14} {len(warnings):,}, printed above")


def _describe(plan: Plan) -> list[tuple[str, str]]:
    from analysis.wording import counted
    from sim.scenario.sweeps import sweep_axes

    first, site = plan.points[0].scenario, plan.sites[0]
    roads, replications = site.roadmap, plan.scenario.replications
    lines = [
        (
            "map",
            f"{Path(first.map.source).name}: {roads.junctions:,} junctions, "
            f"{roads.roads:,} roads, {roads.length.sum() / 1000:,.1f} km",
        ),
        ("hazard", f"{first.hazard.model}: the mean probability of a road is {site.p.mean():.1%}"),
        ("refuges", f"{site.refuges.size:,}"),
        ("access points", f"{len(site.access_points):,}"),
        ("evacuees", f"{site.evacuee_count:,}"),
    ]
    for axis in sweep_axes(plan.scenario):
        lines.append(
            ("sweep", f"{'.'.join(map(str, axis.key))}: {counted(len(axis.cells), 'value')}")
        )
    if len(plan.points) > 1:
        lines.append(("", "(these figures and the drawing are of the first sweep point)"))
    size = f"{counted(len(plan.points), 'sweep point')} × {counted(replications, 'replication')}"
    return [*lines, ("runs", f"{len(plan.points) * replications:,}: {size}")]


def _draw(site: Site, out: Path) -> None:
    import numpy as np

    from analysis.plots.left_out import draw_left_out
    from analysis.plots.maps import draw_hazard, map_size
    from analysis.report.writing import render
    from analysis.section import Chart
    from analysis.site import load_site
    from sim.experiment.storage.maps import store_maps

    with tempfile.TemporaryDirectory() as folder:
        (names,) = store_maps(Path(folder), [site])
        stored = load_site(Path(folder, names["roads"]), Path(folder, names["site"]))
    source = site.joined.source
    marks = {
        label: np.concatenate([np.empty((0, 2)), *(rows.xy for rows in tally.left_out)])
        for label, tally in (
            ("People left out", site.people_tally),
            ("Refuge left out", site.refuge_tally),
        )
    } | {"Loose end": source.loose_ends}
    dropped = [
        np.insert(np.column_stack([roads.x, roads.y]), roads.first[1:], np.nan, axis=0)
        for roads in source.dropped.values()
    ]
    chart = Chart(
        "map",
        "",
        lambda figure: draw_left_out(draw_hazard(stored, figure.subplots()), marks, dropped),
        map_size(stored),
    )
    kind = out.suffix[1:].lower()
    write_whole(out, render(chart, (kind,))[kind])
