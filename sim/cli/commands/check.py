"""`evacsim check`: validates a scenario and draws it, without running it."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import SCENARIO_HELP, Settings
from sim.core.errors import InputError
from sim.core.files import check_output, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sim.experiment.inputs.site import Site
    from sim.experiment.plan import Plan
    from sim.scenario import Scenario

FORMATS = ("png", "svg", "pdf")
MAX_NAMED = 10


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
    from analysis.wording import counted, duration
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
        *_damage_and_prior(first, site),
        *_flood(site),
        ("refuges", f"{site.refuges.size:,}"),
        ("access points", f"{len(site.access_points):,}"),
        ("evacuees", f"{site.evacuee_count:,}"),
    ]
    if site.districts:
        outside = "; some start in none" * (site.districts.shapes[-1] is None)
        count = len(site.districts.names) - bool(outside)
        lines.append(("districts", f"{count:,} in which people start{outside}"))
    if first.deadline is not None:
        lines.append(("deadline", duration(first.deadline)))
    for axis in sweep_axes(plan.scenario):
        lines.append(
            ("sweep", f"{'.'.join(map(str, axis.key))}: {counted(len(axis.cells), 'value')}")
        )
    if len(plan.points) > 1:
        lines.append(("", "(these figures and the drawing are of the first sweep point)"))
    size = f"{counted(len(plan.points), 'sweep point')} × {counted(replications, 'replication')}"
    return [*lines, ("runs", f"{len(plan.points) * replications:,}: {size}")]


def _damage_and_prior(scenario: Scenario, site: Site) -> list[tuple[str, str]]:
    from analysis.wording import counted

    hazard, prior, lines = scenario.hazard, scenario.guidance.prior, []
    if hazard.shaking:
        lines.append(("shaking", f"buildings collapse by {hazard.shaking.file.name}"))
    if (fixed := site.hazard.fixed) is not None:
        source = f"observed in {hazard.observed.file.name}" if hazard.observed else "listed"
        roads = counted(len(set(fixed.road.tolist())), "road")
        lines.append(("damage", f"{source}: {roads} blocked in every run, and none drawn"))
    elif site.hazard.clusters:
        lines.append(("damage", f"drawn in clusters, with a range of {hazard.cluster_range:,g} m"))
    belief = {"exact": "the hazard's probabilities", "none": "nothing of the risks"}.get(
        str(prior.model), f"{prior.model}, with a mean probability of {site.prior.mean():.1%}"
    )
    shuffled = f", shuffled to an agreement of {prior.agreement:g}" * (prior.agreement < 1)
    return [*lines, ("prior", f"phones have {belief}{shuffled}")]


def _flood(site: Site) -> list[tuple[str, str]]:
    from analysis.wording import counted, duration, listed, name_text, share_text

    if not (water := site.water):
        return []
    stretches, times = water.stretches()
    text = "it reaches no road"
    if len(times):
        share = min((stretches.end - stretches.start).sum() / site.roadmap.length.sum(), 1)
        when = " to ".join(dict.fromkeys(map(duration, (times.min(), times.max()))))
        text = f"it closes {share_text(share)} of the roads' length, after {when}"
    flooded = [
        f"{name_text(name)} after {duration(time)}"
        for name, time in zip(site.refuge_names, water.refuges, strict=True)
        if time < math.inf
    ]
    if flooded:
        named = listed([*flooded[:MAX_NAMED], *["others"] * (len(flooded) > MAX_NAMED)])
        return [("flood", text), ("", f"it reaches {counted(len(flooded), 'refuge')}: {named}")]
    return [("flood", text), ("", "every refuge stays dry, or is a tower")]


def _draw(site: Site, out: Path) -> None:
    import numpy as np

    from analysis.plots.layers import draw_districts, draw_water
    from analysis.plots.left_out import draw_left_out
    from analysis.plots.maps import draw_hazard, map_size
    from analysis.report.writing import render
    from analysis.section import Chart
    from analysis.site import load_site
    from sim.experiment.storage.maps import store_maps
    from sim.roads.positions import points_along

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
    if (fixed := site.hazard.fixed) is not None:
        middles = (fixed.start + fixed.end) / 2 / np.maximum(site.roadmap.length[fixed.road], 1e-9)
        marks["Blocked"] = points_along(site.roadmap, fixed.road, middles)

    def draw(figure: Figure) -> None:
        figure.set_layout_engine("compressed")  # for axes of a fixed aspect
        ax = draw_hazard(stored, figure.subplots())
        draw_water(ax, stored, bar_at="left")
        draw_districts(ax, stored)
        draw_left_out(ax, marks, dropped)

    chart = Chart("map", "", draw, map_size(stored))
    kind = out.suffix[1:].lower()
    write_whole(out, render(chart, (kind,))[kind])
