"""`evacsim export`: one run of a study, for QGIS, The ONE or a spreadsheet."""

from __future__ import annotations

import logging
import tempfile
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.console import tell
from sim.cli.stored_run import (
    Choices,
    Folder,
    Force,
    ReplicationNumber,
    StoredRun,
    check_free,
    choose_run,
)
from sim.core.errors import InputError

log = logging.getLogger(__name__)


class Format(StrEnum):
    GPKG = "gpkg"
    GEOJSON = "geojson"
    ONE = "one"
    CONTACTS = "contacts"


_BY_ENDING = {".gpkg": Format.GPKG, ".geojson": Format.GEOJSON, ".csv": Format.CONTACTS}
_OTHER_ENDINGS = (".shp", ".kml", ".kmz", ".json", ".xlsx", ".txt", ".parquet", ".html", ".zip")


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    folder: Folder,
    kind: Annotated[
        Format | None,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="Tracks, blockages and totals by road as one GeoPackage or as a GeoJSON file "
            "each; movement and contacts for The ONE; or contacts as CSV.  [default: gpkg]",
        ),
    ] = None,
    replication: ReplicationNumber = None,
    choices: Choices = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A folder, or one .gpkg, .geojson or .csv file.  [default: DIR/export/FORMAT]",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Export one run of a study, for QGIS or The ONE.

    The run is simulated again from its seed.
    """
    kind, file = _destination(kind, out, force=force)
    stored = choose_run(folder, replication, choices)
    target = file.parent if file else out or folder / "export" / kind
    target.mkdir(parents=True, exist_ok=True)
    tell(f"Simulating {stored.label}.")
    # The files are made aside, so that a failure leaves those of an earlier export whole.
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=target) as scratch:
        try:
            _write(stored, kind, Path(scratch), file.name if file else None)
        except OSError as error:
            error.filename = str(file or target)
            raise
        made = sorted(Path(scratch).iterdir())
        for path in made:
            check_free(target / path.name, force=force or out is None)
        for path in made:
            print(f"Wrote {path.replace(target / path.name)}")
    if out is None and kind is Format.GEOJSON:
        for layer in ("access_points", "relief_sites", "vehicles", "legs"):  # another run's
            if f"{layer}.geojson" not in (path.name for path in made):
                (target / f"{layer}.geojson").unlink(missing_ok=True)


def _destination(
    kind: Format | None, out: Path | None, *, force: bool
) -> tuple[Format, Path | None]:
    """The format, and the one file to write if `out` names one."""
    if out is None or out.is_dir():
        return kind or Format.GPKG, None
    implied = _BY_ENDING.get(out.suffix.lower())
    if implied is None:
        if out.exists() or out.suffix.lower() in _OTHER_ENDINGS:
            remedy = "Name a folder, or a file that ends with .gpkg, .geojson or .csv."
            raise InputError("an export cannot be written to such a file", remedy, out)
        return kind or Format.GPKG, None
    if kind not in (None, implied):
        cause = f"--format {kind} does not write a {out.suffix} file"
        raise InputError(cause, "Name a folder, or leave out --format.", out)
    check_free(out, force=force)
    return implied, out


def _write(stored: StoredRun, kind: Format, folder: Path, name: str | None) -> None:
    if kind in (Format.GPKG, Format.GEOJSON):
        _write_layers(stored, kind, folder, name)
        return
    from sim.experiment.recording import one_formats as one_formats

    stored.record()
    if kind is Format.ONE:
        one_formats.write_one(stored.run, folder)
    else:
        one_formats.write_contacts(stored.run, folder / (name or "contacts.csv"))


def _write_layers(stored: StoredRun, kind: Format, folder: Path, name: str | None) -> None:
    from analysis.export import layers_of, write_geojson, write_geopackage
    from analysis.plots.maps import road_means
    from analysis.results import ResultsError

    try:
        means = road_means(stored.results, "encounters", None, stored.where)
    except ResultsError as error:
        raise InputError(str(error)) from None
    recording = stored.record()
    layers = layers_of(recording, means)
    about = f"Simulated with evacsim: {stored.results.manifest['name']}, {stored.label}."
    about += f" Map data: {recording.credit}" if recording.credit else ""
    if recording.crs is None:
        log.warning("the map has no place on Earth, so the coordinates are its own, in metres.")
    if kind is Format.GPKG:
        write_geopackage(layers, folder / (name or "run.gpkg"), about)
    elif name:
        main = {layer: layers[layer] for layer in ("tracks", "blockages", "roads")}
        write_geojson(main, folder / name, about)
    else:
        for layer, features in layers.items():
            write_geojson({layer: features}, folder / f"{layer}.geojson", about)
