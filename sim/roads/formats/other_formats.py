"""The names of formats that evacsim does not read, so that a refusal can say what a file is."""

from __future__ import annotations

import re
from pathlib import Path

from sim.core.errors import InputError

_CONVERT = "Export it as CSV if it is a table, or else as GeoPackage, for example with QGIS."

# By how the content begins.
_STARTS = {
    rb"%PDF-": "a PDF document",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\xfd7zXZ": "an xz archive",
    rb"\x89PNG": "a PNG picture",
    rb"\xff\xd8\xff": "a JPEG picture",
    rb"\x89HDF|CDF[\x01\x02\x05]": "a NetCDF or HDF5 file",
    rb"AC10\d\d\x00": "an AutoCAD drawing (DWG)",
    rb"\s*0\s+SECTION\s": "an AutoCAD drawing (DXF)",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database",
    rb"ARROW1": "an Arrow or Feather file",
    rb"\x03.[\x01-\x0c][\x01-\x1f]...\x00": "a dBASE table, such as the .dbf of a Shapefile",
    rb"(?i:ncols)\s+\d+\s+(?i:nrows)": "an Esri ASCII grid",
    rb"!table\s": "a MapInfo table",
    rb"PMTiles[\x01-\x09]": "a PMTiles archive",
}
# By a member of a zip archive.
_MEMBERS = {
    r"^word/": "a Word document",
    r"^ppt/": "a PowerPoint presentation",
    r"^xl/workbook\.bin": "a binary Excel workbook (.xlsb)",
    r"^content\.xml": "an OpenDocument file, such as .ods",
    r"\.gdbtable$": "an Esri file geodatabase",
    r"\.qgs$": "a QGIS project",
}
# By what the start of XML or JSON holds.
_TEXTS = {
    r"<gpx\b": "a GPX file",
    r"opengis\.net/gml": "a GML file",
    r"office:spreadsheet": "a spreadsheet saved as XML",
    r'"type"\s*:\s*"Topology"': "TopoJSON",
    r'"esriGeometry': "Esri JSON",
}


def refuse_by_start(path: Path, head: bytes) -> None:
    for pattern, name in _STARTS.items():
        if re.match(pattern, head, re.DOTALL):
            raise _not_read(path, name)


def refuse_by_members(path: Path, members: list[str]) -> None:
    for pattern, name in _MEMBERS.items():
        if any(re.search(pattern, member) for member in members):
            raise _not_read(path, name)


def refuse_by_text(path: Path, text: str) -> None:
    for pattern, name in _TEXTS.items():
        if re.search(pattern, text[:2000]):
            raise _not_read(path, name)


def _not_read(path: Path, name: str) -> InputError:
    remedy = (
        "Unpack it first."
        if name.endswith(("Zip archive", "RAR archive", "xz archive"))
        else _CONVERT
    )
    return InputError(f"this is {name}, which evacsim does not read", remedy, path)
