"""The roads that carry most people, and those whose loss costs most."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes

from analysis import wording
from analysis.plots.layers import draw_tags
from analysis.plots.maps import draw_roads
from analysis.point_settings import settings_at
from analysis.report.answer import own_point
from analysis.report.sections.safety.parts import at_point, degrees, map_chart
from analysis.results import Results, Where, site_of
from analysis.section import Options, Section, Table
from analysis.site import Floats, Site
from analysis.statistics import people, places
from analysis.statistics.road_loss import RoadLoss, people_by_junction, road_shapes
from analysis.wording import amount

LISTED = 5
APART = 1 / 30  # of the map's size


class Ranking:
    """Lists roads as they are offered, but not one that is near a road already listed."""

    def __init__(self, middles: Floats, apart_m: float) -> None:
        self.middles, self.apart_m = middles, apart_m
        self.rows: dict[int, dict[str, str]] = {}

    def wants(self, road: int) -> bool:
        gaps = np.hypot(*(self.middles[list(self.rows)] - self.middles[road]).T)
        return len(self.rows) < LISTED and not (gaps < self.apart_m).any()

    def offer(self, rows: Iterable[tuple[int, dict[str, str]]]) -> Ranking:
        for road, cells in rows:
            if self.wants(road):
                self.rows[road] = cells
            if len(self.rows) == LISTED:
                break
        return self

    def by(self, title: str, counts: Floats) -> Ranking:
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return self.offer((road, {title: amount(counts[road])}) for road in order.tolist())


def section(results: Results, options: Options) -> Section | None:
    point = own_point(results)
    site = site_of(results, point)
    traffic, runs = places.road_traffic(results, point, len(site.u))
    middles = shapely.line_interpolate_point(road_shapes(site), 0.5, normalized=True)
    middles = shapely.get_coordinates(middles)
    apart = float(f"{APART * max(np.ptp(site.shape_x), np.ptp(site.shape_y)):.1g}")
    busy, cutting, detouring = (Ranking(middles, apart) for _ in range(3))
    busy.by("People", traffic)
    if site.entrances is not None and people.by_start(results, point):
        _rank_losses(results, point, site, cutting, detouring)
    lists = [
        ("A", "#0b4f79", "The roads that carry most people", busy),
        ("B", "#b3261e", "The roads whose loss cuts off most people", cutting),
        ("C", "#8a5a00", "The roads whose loss adds most walking", detouring),
    ]
    if not (lists := [entry for entry in lists if entry[-1].rows]):
        return None

    def add(ax: Axes) -> None:
        draw_roads(ax, site, traffic, "People in a run", "GnBu")
        for letter, colour, _, ranking in lists:
            draw_tags(ax, _tags(letter, ranking), middles[list(ranking.rows)], colour)

    is_drawn = settings_at(results, point).damage == "drawn"
    caption = f"The roads of the tables below{at_point(results, point)}."
    if traffic.any():
        caption = (
            f"How many people set out along each road: the mean of {wording.counted(runs, 'run')}"
            f"{at_point(results, point)}. The labels mark the roads of the tables below."
        )
    return Section(
        "Roads",
        paragraphs=_method(site, apart, losses=bool(cutting.rows or detouring.rows)),
        charts=[map_chart("roads_map", caption, site, add, roads=False)],
        tables=[
            Table(title, _cells(site, letter, ranking, with_p=is_drawn))
            for letter, _, title, ranking in lists
        ],
    )


def _rank_losses(
    results: Results, point: Where, site: Site, cutting: Ranking, detouring: Ranking
) -> None:
    if (starts := people.start_counts(results, point)).empty:
        return
    loss = RoadLoss(site, people_by_junction(site, starts))
    cutting.by("People cut off", loss.cut_off)
    detouring.offer(
        (
            road,
            {
                "People": amount(users),
                "Extra for each (m)": wording.number(metres / users),
                "Extra in all (km)": wording.number(metres / 1000),
            },
        )
        for road, metres, users in loss.detours(detouring.wants)
    )


def _method(site: Site, apart: float, *, losses: bool) -> list[str]:
    said = [
        f"A list leaves out a road that is within {apart:,g} m of one above it, so that it names "
        "different places."
    ]
    if losses:
        dry = "" if site.water_s is None else " that stays dry"
        said.append(
            "The cost of a loss is worked out on the map, not simulated. One road is blocked at "
            "its middle and all others are open. People know of it, start at the nearer end of "
            f"their road, and take the shortest way to the nearest refuge{dry}. Capacities, crowds "
            "and time play no part, and neither does the road's chance of being blocked."
        )
    return said


def _tags(letter: str, ranking: Ranking) -> list[str]:
    return [f"{letter}{rank + 1}" for rank in range(len(ranking.rows))]


def _cells(site: Site, letter: str, ranking: Ranking, *, with_p: bool) -> pd.DataFrame:
    roads = list(ranking.rows)
    cells = pd.DataFrame(ranking.rows.values())
    cells.insert(0, "Road", _tags(letter, ranking))
    if with_p:
        cells["Chance of being blocked"] = [*map(wording.share_text, site.p[roads])]
    ends = zip(site.node_ids[site.u[roads]], site.node_ids[site.v[roads]], strict=True)
    cells["Between nodes"] = [f"{u} and {v}" for u, v in ends]
    return cells.assign(**degrees(site, ranking.middles[roads]))
