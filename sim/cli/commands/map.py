"""`evacsim map info`, `import` and `fetch`."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli.console import print_message
from sim.core.errors import InputError
from sim.core.files import check_output
from sim.core.platforms import legal_name

if TYPE_CHECKING:
    from sim.roads import RoadMap

_BOX = "WEST,SOUTH,EAST,NORTH"

File = Annotated[str, typer.Argument(help="A map file, or a bundled map's name.")]
Crop = Annotated[
    str | None,
    typer.Option(metavar="BOX|FILE", help=f"Keep only {_BOX} (degrees), or a file's polygons."),
]
Layer = Annotated[str | None, typer.Option(help="The layer of a GeoPackage.")]
Crs = Annotated[str | None, typer.Option(help="The file's coordinate system, such as EPSG:6677.")]
Encoding = Annotated[str | None, typer.Option(help="The file's text encoding.")]
KeepIslands = Annotated[
    bool, typer.Option("--keep-islands", help="Keep roads cut off from the largest part.")
]
JoinCrossings = Annotated[
    bool, typer.Option("--join-crossings", help="In a line layer, join lines wherever they cross.")
]
JoinWithin = Annotated[
    float | None,
    typer.Option(metavar="METRES", help="In a line layer, join loose ends to lines this near."),
]
PrivateRoads = Annotated[
    str, typer.Option(metavar="residents|closed|open", help="Who may use private roads.")
]
Out = Annotated[
    Path | None,
    typer.Option("--out", "-o", help="A .npz file (with buildings and shelters) or a .graphml."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the output file if it exists.")]


def register(app: typer.Typer) -> None:
    maps = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    maps.command("info")(info)
    maps.command("import")(import_map)
    maps.command("fetch")(fetch)
    app.add_typer(maps, name="map", help="Describe, convert and download road maps.")


def info(
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    crop: Crop = None,
    layer: Layer = None,
    crs: Crs = None,
    encoding: Encoding = None,
    keep_islands: KeepIslands = False,
    join_crossings: JoinCrossings = False,
    join_within: JoinWithin = None,
    private_roads: PrivateRoads = "residents",
) -> None:
    """Describe a map, and say what was left out of it."""
    from sim.roads.summary import summarise

    roadmap = _load(
        file, crop, layer, crs, encoding, keep_islands, join_crossings, join_within, private_roads
    )
    facts = summarise(roadmap)
    print(json.dumps(facts, indent=2) if as_json else _as_text(facts))


def import_map(
    file: File,
    out: Out = None,
    force: Force = False,
    crop: Crop = None,
    layer: Layer = None,
    crs: Crs = None,
    encoding: Encoding = None,
    keep_islands: KeepIslands = False,
    join_crossings: JoinCrossings = False,
    join_within: JoinWithin = None,
    private_roads: PrivateRoads = "residents",
) -> None:
    """Prepare a map and save it, for scenarios or for OSMnx and NetworkX."""
    out = _checked_output(out or Path(f"{Path(file).name.partition('.')[0] or 'map'}.npz"), force)
    roadmap = _load(
        file, crop, layer, crs, encoding, keep_islands, join_crossings, join_within, private_roads
    )
    _save(roadmap, out)


def fetch(
    place: Annotated[str | None, typer.Argument(help='A place, such as "Onjuku, Japan".')] = None,
    box: Annotated[
        str | None, typer.Option("--box", "--bbox", metavar=_BOX, help="A box, in degrees.")
    ] = None,
    out: Out = None,
    force: Force = False,
    keep_islands: KeepIslands = False,
    overpass_url: Annotated[
        str, typer.Option(envvar="EVACSIM_OVERPASS_URL", help="The server of map data.")
    ] = "https://overpass-api.de/api",
    nominatim_url: Annotated[
        str, typer.Option(envvar="EVACSIM_NOMINATIM_URL", help="The server of place names.")
    ] = "https://nominatim.openstreetmap.org",
) -> None:
    """Download streets, buildings and shelters from OpenStreetMap."""
    area = place if box is None else _box(box)
    if box is not None and area is None:
        raise InputError(f"'{box}' is not a box", f"Write {_BOX} in degrees.")
    if not area or (place and box):
        raise InputError("one area is needed", f"Give a place's name, or --box {_BOX}.")
    name = re.sub(r"\W+", "-", (place or "map").partition(",")[0].lower()).strip("-") or "map"
    out = _checked_output(out or Path(f"{legal_name(name)}.npz"), force)

    from sim.roads.formats.osm.download import fetch_map

    roadmap = fetch_map(
        area, overpass_url=overpass_url, nominatim_url=nominatim_url, keep_islands=keep_islands
    )
    for note in roadmap.notes:
        print_message(note)
    _save(roadmap, out)


def _load(
    file: str,
    crop: str | None,
    layer: str | None,
    crs: str | None,
    encoding: str | None,
    keep_islands: bool,
    join_crossings: bool,
    join_within: float | None,
    private_roads: Any,
) -> RoadMap:
    from sim.roads import MapOptions, load_map

    window = None if crop is None else _box(crop) or Path(crop)
    if isinstance(window, Path) and not window.exists():
        raise InputError(f"'{crop}' is neither a box nor a file", f"Write {_BOX} in degrees.")
    options = MapOptions(
        crop=window,
        layer=layer,
        crs=crs,
        encoding=encoding,
        keep_islands=keep_islands,
        join_crossings=join_crossings,
        join_within=join_within,
        private_roads=private_roads,
    )
    return load_map(file, options)


def _box(text: str) -> tuple[float, float, float, float] | None:
    try:
        west, south, east, north = map(float, re.split(r"[,;\s]+", text.strip("[]() ")))
    except ValueError:
        return None
    return west, south, east, north


def _checked_output(out: Path, force: bool) -> Path:
    from sim.roads.load import check_saveable

    check_saveable(out)
    check_output(out, replace=force)
    return out


def _save(roadmap: RoadMap, out: Path) -> None:
    from sim.roads import save_map

    save_map(roadmap, out)
    if out.suffix.lower() == ".graphml" and (roadmap.buildings or roadmap.shelters):
        print_message("GraphML holds the roads alone. Save as .npz to keep buildings and shelters.")
    print(f"Saved {roadmap.junctions:,} junctions and {roadmap.roads:,} roads to {out}.")


def _as_text(facts: dict[str, Any]) -> str:
    box = facts["box"] and ", ".join(map(str, facts["box"])) + " (west, south, east, north)"
    rows = {
        "junctions": f"{facts['nodes']:,}",
        "roads": f"{facts['roads']:,} ({facts['vehicle_roads']:,} for vehicles, "
        f"{facts['oneway_roads']:,} one-way)",
        "length": f"{facts['length_m'] / 1000:,.2f} km",
        "dropped": "; ".join(
            f"{metres / 1000:,.2f} km {why}" for why, metres in facts["dropped_m"].items()
        ),
        "loose ends": facts["loose_ends"],
        "parts": facts["components"],
        "size": " x ".join(f"{side / 1000:,.2f}" for side in facts["size_m"]) + " km",
        "box": box or "no place on Earth",
        "classes": ", ".join(f"{name} {count:,}" for name, count in facts["classes"].items()),
        "attributes": ", ".join(facts["attributes"]),
        "buildings": f"{facts['buildings']:,}",
        "shelters": f"{facts['shelters']:,}",
        "credit": facts["credit"],
    }
    return "\n".join(f"{name:<12}{value}" for name, value in rows.items() if value)
