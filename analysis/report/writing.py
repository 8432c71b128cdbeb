"""Writes a results folder's figures and its report.html."""

from __future__ import annotations

import base64
import importlib
import io
import json
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from analysis.plots.style import style
from analysis.report.sections import MODULES
from analysis.results import Results, site_of, varied_keys
from analysis.section import Chart, Options, Section
from analysis.statistics.recommendation import ADDED_TIME, TOLERANCE
from analysis.wording import counted

DPI = 300
MAX_TABLE_ROWS = 500

_WRITTEN = ".written.json"  # so that figures of an earlier sweep go, and the user's own stay


def write_report(
    results: Results, *, tolerance: float = TOLERANCE, added_time: float = ADDED_TIME
) -> Path:
    """Write `figures/` and `report.html` into the results folder, and return the report's path.

    `tolerance` and `added_time` are those of `recommend_k`.
    """
    options = Options(tolerance, added_time)
    found = [importlib.import_module(module).section(results, options) for module in MODULES]
    sections: list[Section] = [section for section in found if section is not None]
    images = _save_charts(results.folder / "figures", [c for s in sections for c in s.charts])
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    page = pages.get_template("report.html").render(
        name=results.manifest["name"],
        subtitle=_subtitle(results),
        sections=sections,
        images=images,
        credit=site_of(results).credit,
        max_rows=MAX_TABLE_ROWS,
        version=results.manifest["versions"]["evacsim"],
    )
    return _replace(results.folder / "report.html", page.encode(errors="xmlcharrefreplace"))


def render(chart: Chart, formats: tuple[str, ...] = ("png", "svg")) -> dict[str, bytes]:
    """A chart in each file format. The same chart gives the same bytes."""
    files = {}
    with style():
        figure = Figure(chart.size, dpi=DPI, layout="constrained")
        chart.draw(figure)
        if engine := figure.get_layout_engine():  # once, in place of a trial drawing for each file
            engine.execute(figure)
            figure.set_layout_engine("none")
        for kind in formats:
            buffer = io.BytesIO()
            undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
            figure.savefig(buffer, format=kind, dpi=DPI, metadata=undated)
            files[kind] = buffer.getvalue()
    return files


def _save_charts(folder: Path, charts: list[Chart]) -> dict[str, str]:
    """Save the charts, and give each as an address that holds the image itself."""
    folder.mkdir(exist_ok=True)
    images, written = {}, []
    for chart in charts:
        files = render(chart)
        for kind, data in files.items():
            written.append(_replace(folder / f"{chart.name}.{kind}", data).name)
        kind = min(files, key=lambda kind: len(files[kind]))
        media = {"png": "image/png", "svg": "image/svg+xml"}[kind]
        images[chart.name] = f"data:{media};base64,{base64.b64encode(files[kind]).decode()}"
    try:
        earlier = json.loads((folder / _WRITTEN).read_bytes())
    except (FileNotFoundError, ValueError):
        earlier = []
    for name in set(earlier) - set(written):
        (folder / Path(name).name).unlink(missing_ok=True)
    _replace(folder / _WRITTEN, json.dumps(written).encode())
    return images


def _subtitle(results: Results) -> str:
    parts = [counted(results.manifest["replications"], "replication")]
    if keys := varied_keys(results):
        parts[0] += f" of {counted(len(results.summary), 'sweep point')} ({' × '.join(keys)})"
    if not any(key in ("map", "map.source") for key in results.swept):
        parts.insert(0, f"Map: {Path(results.manifest['scenario']['map']['source']).name}")
    return " · ".join(parts)


def _replace(path: Path, data: bytes) -> Path:
    temporary = path.with_name(f".{path.name}.unfinished")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    return path
