"""Recognises a file's format from its content, and reads it if it is text."""

from __future__ import annotations

import bz2
import gzip
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from sim.core import text
from sim.core.errors import InputError
from sim.roads.formats import other_formats

CUT_OFF = "It may be a download that was cut off: fetch or export it again."

_SIGNATURES = {
    b"PAR1": "parquet",
    b"\x00\x00\x27\x0a": "shapefile",
    b"fgb\x03fgb": "flatgeobuf",
    b"\xd0\xcf\x11\xe0": "xls",
    **dict.fromkeys([b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"], "tiff"),
}
_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*>)*+", re.DOTALL)
_WKT = re.compile(
    r"^\s*(SRID=\d+;)?(MULTI)?(LINESTRING|POINT|POLYGON)\s*(Z?M?\s*)(\([\s(]*[-+.\d]|EMPTY\b)",
    re.IGNORECASE | re.MULTILINE,
)
_WKT_HEADER = re.compile(r"^ *(wkt|geometry|geom) *([,;\t|]|$)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Source:
    path: Path
    kind: str
    text: str = ""  # decoded and decompressed; empty for a binary format


def open_source(path: Path, encoding: str | None = None) -> Source:
    with text.check_file(path).open("rb") as file:
        head = file.read(72)
    if path.suffix.lower() == ".npz":
        return Source(path, "saved")
    if b"\x09OSMHeader" in head[:20]:
        return Source(path, "pbf")
    if head.startswith(b"SQLite format 3"):
        return Source(path, "geopackage" if head[68:70] == b"GP" else "database")
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            return Source(path, kind)
    if head.startswith(b"PK\x03\x04"):
        return Source(path, _kind_of_zip(path))
    other_formats.refuse_by_start(path, head)
    return text_source(path, _unpack(path, head), encoding)


def text_source(path: Path, data: bytes, encoding: str | None) -> Source:
    """A text format, from the file's content or from that of a member of an archive."""
    content = text.decode(data, path, encoding or _declared_encoding(data))
    if not content.strip():
        raise InputError("the file is empty", CUT_OFF, path)
    if content.lstrip().startswith("<"):
        return _xml(path, content)
    if content.lstrip().startswith("{") or path.suffix.lower() in (".geojson", ".json"):
        return Source(path, "geojson", content)
    # In a table whose first column is WKT, only the header tells it from a file of shapes.
    has_header = _WKT_HEADER.search(content[:10_000])
    is_wkt = not has_header and (path.suffix.lower() == ".wkt" or _WKT.search(content[:10_000]))
    return Source(path, "wkt" if is_wkt else "table", content)


def _kind_of_zip(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [name.lower() for name in archive.namelist()]
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        kind = {".xlsx": "workbook", ".kmz": "KMZ archive"}.get(path.suffix.lower(), "archive")
        raise InputError(f"the {kind} is damaged or incomplete", CUT_OFF, path) from None
    if any(name.endswith(".shp") for name in members):
        return "zip"
    if any(name.endswith(".kml") for name in members):
        return "kmz"
    other_formats.refuse_by_members(path, members)
    if "[content_types].xml" in members or path.suffix.lower() == ".xlsx":
        return "xlsx"
    cause = f"this zip archive holds no Shapefile or KML, but: {', '.join(members[:5])}"
    raise InputError(cause, "Unpack it, and name the file that you need.", path)


def _unpack(path: Path, head: bytes) -> bytes:
    if not head.startswith((b"\x1f\x8b", b"BZh")):
        return path.read_bytes()
    try:
        with bz2.open(path) if head.startswith(b"BZh") else gzip.open(path) as file:
            # Seeking measures the content without holding it in memory.
            if file.seek(text.MAX_TEXT_BYTES + 1) <= text.MAX_TEXT_BYTES:
                file.seek(0)
                return file.read()
    except (EOFError, OSError, zlib.error):
        raise InputError("the compressed file is damaged or incomplete", CUT_OFF, path) from None
    cause = f"the file unpacks to more than {text.MAX_TEXT_BYTES / 1e6:,g} MB, the limit"
    raise InputError(cause, "Use a smaller extract, or a .pbf file.", path)


def _declared_encoding(data: bytes) -> str | None:
    """The encoding that an XML file declares, unless it was later saved in another one."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data[:200])
    if declared is None or text.is_valid(data, "utf-8"):
        return None
    name = declared[1].decode()
    name = "cp932" if re.fullmatch(r"shift.?jis|windows-31j", name, re.I) else name
    return name if not name.lower().startswith("utf") and text.is_valid(data, name) else None


def _xml(path: Path, content: str) -> Source:
    # The text is decoded now, so its declaration no longer holds. Its lines stay, for messages.
    if declaration := _DECLARATION.match(content):
        content = "\n" * declaration[0].count("\n") + content[declaration.end() :]
    prologue = _PROLOGUE.match(content)
    start = prologue.end() if prologue else 0
    if content.startswith("<!DOCTYPE", start):
        cause = "the XML defines entities of its own, and evacsim does not load them"
        line = content.count("\n", 0, start) + 1
        raise InputError(cause, "Remove the <!DOCTYPE ...> block.", path, line)
    root = re.match(r"<(?:\w+:)?(\w+)", content[start : start + 100])
    name = root[1].lower() if root else "xml"
    if name == "html":
        remedy = "The server may have sent an error page: download the data again."
        raise InputError("this is a web page, not data", remedy, path)
    return Source(path, name if name in ("osm", "graphml", "kml") else "xml", content)
