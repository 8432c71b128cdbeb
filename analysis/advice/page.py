"""report.html for a piece of advice: one page that needs no other file."""

from __future__ import annotations

import base64
import json
from pathlib import Path

import jinja2

from analysis.advice import figures, tables
from analysis.advice.tables import Advice
from analysis.plots.maps import map_size
from analysis.report.writing import render
from analysis.section import Chart
from analysis.site import load_site


def load_advice(folder: Path) -> Advice:
    return dict(json.loads((folder / "advice.json").read_bytes()))


def report(folder: Path) -> bytes:
    """The page for a folder that `evacsim advise` wrote."""
    advice = load_advice(folder)
    site = load_site(folder / advice["maps"]["roads"], folder / advice["maps"]["site"])
    charts = [
        Chart("map", "", lambda f: figures.draw_map(f.subplots(), advice, site), map_size(site))
    ]
    if advice["items"]:
        charts.append(Chart("curve", "", lambda f: figures.draw_curves(f, advice), (7.2, 2.8)))
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    page = pages.get_template("page.html").render(
        advice=advice,
        helps=advice["measurable"]
        or (advice["aim"] == "safe" and advice["gains"]["time_s"]["measurable"]),
        images={
            chart.name: base64.b64encode(render(chart, ("png",))["png"]).decode()
            for chart in charts
        },
        tables=tables,
        credit=site.credit,
    )
    return page.encode(errors="xmlcharrefreplace")
