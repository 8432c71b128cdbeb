"""Writes a results folder's figures and its report.html."""

from __future__ import annotations

import base64
import importlib
import io
import json
import secrets
from pathlib import Path

import jinja2
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from analysis.plots.style import style
from analysis.report.sections import MODULES
from analysis.results import Results, engines_warning, site_of, varied_keys
from analysis.section import Chart, Options, Section
from analysis.statistics.recommendation import ADDED_TIME, TOLERANCE
from analysis.wording import counted, key_name

DPI = 300
MAX_TABLE_ROWS = 500
LARGE_IMAGE_BYTES = 150_000

_WRITTEN = ".written.json"  # lists our figures, so that the user's own are never removed

_Files = dict[Path, bytes | None]  # the new content, or None to remove the file


def write_report(
    results: Results, *, tolerance: float = TOLERANCE, added_time: float = ADDED_TIME
) -> Path:
    """Write `figures/` and `report.html` into the results folder.

    Args:
        results: The study's results.
        tolerance: The share by which the recommended k may have more encounters than the best.
        added_time: The share by which a k may add to the mean time.

    Returns:
        The path of the report.
    """
    options = Options(tolerance, added_time)
    found = [importlib.import_module(module).section(results, options) for module in MODULES]
    sections: list[Section] = [section for section in found if section is not None]
    files, images = _figures(results.folder / "figures", [c for s in sections for c in s.charts])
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
        warning=engines_warning(results),
        sections=sections,
        images=images,
        credit=site_of(results).credit,
        max_rows=MAX_TABLE_ROWS,
        version=_evacsim_versions(results),
    )
    path = results.folder / "report.html"
    _replace_all(files | {path: page.encode(errors="xmlcharrefreplace")})
    return path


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


def _figures(folder: Path, charts: list[Chart]) -> tuple[_Files, dict[str, str]]:
    """The changes to `figures/`, and each chart as an address that holds the image itself."""
    files: _Files = {}
    images = {}
    for chart in charts:
        drawn = render(chart)
        files |= {folder / f"{chart.name}.{kind}": data for kind, data in drawn.items()}
        if min(map(len, drawn.values())) > LARGE_IMAGE_BYTES:
            drawn["png"] = _with_few_colours(drawn["png"])
        kind = min(drawn, key=lambda kind: len(drawn[kind]))
        media = {"png": "image/png", "svg": "image/svg+xml"}[kind]
        images[chart.name] = f"data:{media};base64,{base64.b64encode(drawn[kind]).decode()}"
    try:
        earlier = [
            folder / Path(name).name for name in json.loads((folder / _WRITTEN).read_bytes())
        ]
    except (FileNotFoundError, ValueError, TypeError):
        earlier = []
    listing: _Files = {folder / _WRITTEN: json.dumps([path.name for path in files]).encode()}
    return dict.fromkeys(filter(Path.is_file, earlier)) | files | listing, images


def _with_few_colours(png: bytes) -> bytes:
    """For the page, where a map then takes about a quarter of the space."""
    buffer = io.BytesIO()
    image = Image.open(io.BytesIO(png)).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    # The colour that stands for the background is a mean, and may be slightly grey.
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[(palette > 250).all(axis=1)] = 255
    image.putpalette(palette.ravel().tolist())
    image.save(buffer, "png")
    return buffer.getvalue()


def _evacsim_versions(results: Results) -> str:
    recorded = results.manifest.get("engines") or [results.manifest]
    return " and ".join(dict.fromkeys(e["versions"].get("evacsim", "(unknown)") for e in recorded))


def _subtitle(results: Results) -> str:
    parts = [counted(results.manifest["replications"], "replication")]
    if keys := varied_keys(results):
        names = " × ".join(map(key_name, keys))
        parts[0] += f" of {counted(len(results.summary), 'sweep point')} ({names})"
    if not any(key in ("map", "map.source") for key in results.swept):
        parts.insert(0, f"Map: {Path(results.manifest['scenario']['map']['source']).name}")
    return " · ".join(parts)


def _replace_all(files: _Files) -> None:
    """Change all of these small files, or none. (`analysis` may not import `sim.core.files`.)"""
    drafts = {path: path.with_name(f".{secrets.token_hex(6)}.unfinished") for path in files}
    before: _Files = {}

    def write_draft(path: Path, data: bytes | None) -> None:
        if data is not None:
            path.parent.mkdir(exist_ok=True)
            drafts[path].write_bytes(data)

    def put_in_place(path: Path) -> None:
        if drafts[path].exists():
            drafts[path].replace(path)
        else:
            path.unlink()

    try:
        for path, data in files.items():
            write_draft(path, data)
        for path in files:
            old = path.read_bytes() if path.exists() else None
            put_in_place(path)
            before[path] = old
    except BaseException as error:
        if isinstance(error, OSError):  # name the file, and not its draft
            error.filename = str(path)
        for path, data in before.items():
            write_draft(path, data)
            put_in_place(path)
        raise
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
