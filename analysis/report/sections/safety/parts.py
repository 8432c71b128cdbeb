"""What these sections have in common: maps, coordinates, and how they name their sweep point."""

from __future__ import annotations

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pyproj import Transformer

from analysis import wording
from analysis.plots.layers import draw_districts
from analysis.plots.maps import draw_places, draw_roads, map_size
from analysis.results import Results, Where
from analysis.section import Chart
from analysis.site import Floats, Site

MAX_HEIGHT = 5.4  # inches, so that a map shares a page of A4 with its text


def at_point(results: Results, point: Where) -> str:
    """The sweep point in brackets, after a space; empty without a sweep."""
    return f" ({text})" if (text := wording.point_text(results, point)) else ""


def degrees(site: Site, xy: Floats) -> dict[str, list[str]]:
    """A table's column that locates these places, if the map has a place on Earth."""
    if not site.crs:
        return {}
    lons, lats = Transformer.from_crs(site.crs, "EPSG:4326", always_xy=True).transform(
        *xy.T.tolist()
    )
    return {"Latitude, longitude": [f"{a:.5f}, {b:.5f}" for a, b in zip(lats, lons, strict=True)]}


def map_chart(
    name: str, caption: str, site: Site, add: Callable[[Axes], None], *, roads: bool = True
) -> Chart:
    """A map with its districts and refuges. With `roads` false, `add` draws those too."""

    def draw(figure: Figure) -> None:
        figure.set_layout_engine("compressed")  # for axes of a fixed aspect
        ax = figure.subplots()
        if roads:
            draw_roads(ax, site, faint=True)
        add(ax)
        draw_districts(ax, site)
        draw_places(ax, site, access_points=False)

    width, height = map_size(site)
    return Chart(name, caption, draw, (width, min(height, MAX_HEIGHT)))
