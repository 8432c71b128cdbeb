"""`evacsim export`: a study and one of its runs, for QGIS, The ONE, a spreadsheet or print."""

from __future__ import annotations

import logging
import shutil
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.console import print_message
from sim.cli.stored_run import (
    Choices,
    ChosenRun,
    Folder,
    Force,
    ReplicationNumber,
    RunCode,
    choose_run,
)
from sim.core.errors import InputError
from sim.core.files import Replacement, check_output, draft_beside

if TYPE_CHECKING:
    from analysis.export.assignment.reading import Assignment

log = logging.getLogger(__name__)


class Format(StrEnum):
    GPKG = "gpkg"
    GEOJSON = "geojson"
    ONE = "one"
    CONTACTS = "contacts"
    ASSIGNMENT = "assignment"


_BY_ENDING = {".gpkg": Format.GPKG, ".geojson": Format.GEOJSON, ".csv": Format.CONTACTS}
_MAIN_FILE = {
    Format.GPKG: "run.gpkg",
    Format.GEOJSON: "tracks.geojson",
    Format.ONE: "movement.txt",
    Format.CONTACTS: "contacts.csv",
    Format.ASSIGNMENT: "assignment.gpkg",
}
_OPTIONAL_LAYERS = (
    *("access_points", "relief_sites", "vehicles", "legs"),
    *("caught", "districts", "starts", "start_squares"),
)
_ASSIGNMENT_ENDINGS = (".csv", ".xlsx", ".pdf", ".png", ".gpkg")
_OTHER_ENDINGS = (".shp", ".kml", ".kmz", ".json", ".txt", ".parquet", ".html", ".zip")


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    folder: Folder,
    kind: Annotated[
        Format | None,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="Tracks, blockages, roads, refuges, districts and starting places as one "
            "GeoPackage or as a GeoJSON file each; movement and contacts for The ONE; contacts as "
            "CSV; or which block is assigned to which refuge, as tables and maps.  [default: gpkg]",
        ),
    ] = None,
    replication: ReplicationNumber = None,
    choices: Choices = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A folder, or one .gpkg, .geojson or .csv file; for an assignment, one .csv, "
            ".xlsx, .pdf, .png or .gpkg file.  [default: DIR/export/FORMAT]",
        ),
    ] = None,
    force: Force = False,
    run_code: RunCode = False,
) -> None:
    """Export a study and one of its runs, for QGIS, The ONE or print.

    The run is simulated again from its seed.
    """
    kind, file = _destination(kind, out, force=force)
    stored = choose_run(folder, replication, choices, run_code=run_code)
    assignment = stored.assignment() if kind is Format.ASSIGNMENT else None
    target = file.parent if file else out or folder / "export" / kind
    main_file, may_replace = file or target / _MAIN_FILE[kind], force or out is None
    check_output(main_file, replace=may_replace)
    print_message(f"{'Drawing' if assignment else 'Simulating'} {stored.label}.")
    # Not tempfile's folder: on Windows, files made there can be read by their owner alone.
    drafts = draft_beside(main_file)
    drafts.mkdir()
    try:
        try:
            if assignment:
                _write_assignment(stored, *assignment, drafts, file.name if file else None)
            else:
                _write(stored, kind, drafts, file.name if file else None)
        except OSError as error:
            error.filename = str(file or target)
            raise
        names = sorted(path.name for path in drafts.iterdir())
        with Replacement() as files:
            for name in _left_over(kind, main_file, names, own_folder=out is None):
                files.remove(target / name)
            for name in names:
                check_output(target / name, replace=may_replace)
                files.add(target / name, drafts / name)
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
    for name in names:
        print(f"Wrote {target / name}")


def _left_over(kind: Format, main_file: Path, names: list[str], *, own_folder: bool) -> list[str]:
    """The files of an earlier export that must not stay beside the new ones."""
    if main_file.suffix.lower() == ".gpkg":  # SQLite would apply the old journal to the new file
        return [f"{main_file.name}-wal", f"{main_file.name}-shm"]
    layers = _OPTIONAL_LAYERS if kind is Format.GEOJSON and own_folder else ()
    return [name for layer in layers if (name := f"{layer}.geojson") not in names]


def _destination(
    kind: Format | None, out: Path | None, *, force: bool
) -> tuple[Format, Path | None]:
    """The format, and the one file to write if `out` names one."""
    if out is None or out.is_dir():
        return kind or Format.GPKG, None
    by_ending, ending = _BY_ENDING, out.suffix.lower()
    if kind is Format.ASSIGNMENT:
        by_ending = dict.fromkeys(_ASSIGNMENT_ENDINGS, kind)
    implied = by_ending.get(ending)
    if implied is None:
        if out.exists() or ending in (*_BY_ENDING, *_ASSIGNMENT_ENDINGS, *_OTHER_ENDINGS):
            *first, last = by_ending
            remedy = f"Name a folder, or a file that ends with {', '.join(first)} or {last}."
            raise InputError("an export cannot be written to such a file", remedy, out)
        return kind or Format.GPKG, None
    if kind not in (None, implied):
        cause = f"--format {kind} does not write a {out.suffix} file"
        raise InputError(cause, "Name a folder, or leave out --format.", out)
    check_output(out, replace=force)
    return implied, out


def _write(stored: ChosenRun, kind: Format, folder: Path, name: str | None) -> None:
    if kind in (Format.GPKG, Format.GEOJSON):
        _write_layers(stored, kind, folder, name)
        return
    from sim.experiment.recording import one_formats

    stored.record()
    if kind is Format.ONE:
        one_formats.write_one(stored.run, folder)
    else:
        one_formats.write_contacts(stored.run, folder / (name or _MAIN_FILE[kind]))


def _write_layers(stored: ChosenRun, kind: Format, folder: Path, name: str | None) -> None:
    from analysis.export import layers_of, on_recorded_roads, write_geojson, write_geopackage
    from analysis.export.study_layers import with_study
    from analysis.plots.maps import road_means
    from analysis.results import ResultsError, site_of

    try:
        means = road_means(stored.results, "encounters", None, stored.where)
    except ResultsError as error:
        raise InputError(str(error)) from None
    recording, warning = stored.record()
    means = on_recorded_roads(means, site_of(stored.results, stored.where), recording)
    layers = layers_of(recording, means)
    if kind is Format.GEOJSON and name:
        main = {layer: layers[layer] for layer in ("tracks", "blockages", "roads")}
        write_geojson(main, folder / name, _description(stored, warning))
        return
    layers = with_study(layers, recording.districts, stored.results, stored.where)
    about = _description(
        stored, "Shares, means, medians and maxima are of all replications.", warning
    )
    if kind is Format.GPKG:
        write_geopackage(layers, folder / (name or _MAIN_FILE[kind]), about)
    else:
        for layer, features in layers.items():
            write_geojson({layer: features}, folder / f"{layer}.geojson", about)


def _write_assignment(
    stored: ChosenRun, assignment: Assignment, warning: str, folder: Path, name: str | None
) -> None:
    from analysis.export import write_geopackage
    from analysis.export.assignment import maps, tables
    from analysis.export.assignment.notes import cautions, summary

    for caution in cautions(assignment):
        log.warning("%s", caution)
    print_message(" ".join(summary(assignment)))
    title = f"{stored.results.manifest['name']}, {stored.label}"
    notes = [*filter(None, [warning]), *summary(assignment), *cautions(assignment)]
    for file in [name] if name else [f"assignment{end}" for end in _ASSIGNMENT_ENDINGS]:
        path = folder / file
        match path.suffix.lower():
            case ".csv":
                tables.write_csv(assignment, path)
            case ".xlsx":
                tables.write_xlsx(assignment, path, [title, *notes])
            case ".gpkg":
                write_geopackage(tables.layers_of(assignment), path, _description(stored, *notes))
            case _:
                maps.write_map(assignment, path, title, notes)


def _description(stored: ChosenRun, *notes: str) -> str:
    """What goes with every layer."""
    roadmap = stored.run.site.roadmap
    if roadmap.crs is None:
        log.warning("the map has no place on Earth, so the coordinates are its own, in metres.")
    source = f"Simulated with evacsim: {stored.results.manifest['name']}, {stored.label}."
    credit = roadmap.credit and f"Map data: {roadmap.credit}"
    return " ".join(filter(None, [source, *notes, credit]))
