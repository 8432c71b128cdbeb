"""Layers over all replications of one sweep point: refuges, districts, and where people start."""

from __future__ import annotations

import logging
from collections.abc import Callable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from analysis.export.writing import Layers
from analysis.results import Results, ResultsError, Where, rows_with, site_of
from analysis.site import Site

log = logging.getLogger(__name__)

SQUARE_M = 100.0
OUTCOMES = ("arrived", "stranded", "unfinished", "caught")

_PLACE = ["start_x", "start_y"]
_REASONS = ("cut_off", "refuges_full")  # the two ways to be stranded


def with_study(
    layers: Layers, districts: pd.DataFrame, results: Results, where: Where
) -> dict[str, gpd.GeoDataFrame]:
    """One run's layers and its table of districts, with what the whole study adds to them."""
    site, made = site_of(results, where), dict(layers)
    if len(districts):
        made["districts"] = _district_shapes(districts, site)

    def add(table: str, keys: list[str], summarise: Callable[[pd.DataFrame], pd.DataFrame]) -> None:
        if table not in results.tables:
            log.info("This study has no %s.parquet, so `%s` is of one run only.", table, table)
            return
        try:
            made[table] = made[table].join(summarise(results.table(table, where)), on=keys)
        except ResultsError as error:  # a folder may be sent without some of its tables
            log.warning("the layer `%s` is of one run only. %s", table, error)

    add("refuges", ["refuge", "name"], _refuges)
    if len(districts):
        add("districts", ["district"], _districts)
    try:
        return made | _start_layers(results, where, site.crs)
    except ResultsError as error:
        log.warning("the layers `starts` and `start_squares` are left out. %s", error)
        return made


def _refuges(table: pd.DataFrame) -> pd.DataFrame:
    runs = table.groupby(["refuge", "name"])
    capacity = runs["capacity"].first()
    return pd.DataFrame(
        {
            "replications": runs.size(),
            "mean_arrived": runs["arrived"].mean(),
            "max_arrived": runs["arrived"].max(),
            "mean_load": runs["arrived"].mean() / capacity.replace([0, np.inf], np.nan),
            "mean_turned_away": runs["turned_away"].mean(),
            "full_share": runs["full_at_s"].count() / runs.size(),
            "median_full_at_s": runs["full_at_s"].median(),
        }
    )


def _districts(table: pd.DataFrame) -> pd.DataFrame:
    # Only other sweep points may have a deadline.
    counts = table.filter([*OUTCOMES, "safe_in_time"]).dropna(axis=1, how="all")
    runs = table.groupby("district")["people"]
    shares = counts.groupby(table["district"]).sum().div(runs.sum().replace(0, np.nan), axis=0)
    sizes = pd.DataFrame({"replications": runs.size(), "mean_people": runs.mean()})
    return sizes.join(shares.add_suffix("_share"))


def _district_shapes(districts: pd.DataFrame, site: Site) -> gpd.GeoDataFrame:
    """The people who start in no district have a row without a shape."""
    texts: dict[str, str] = {}
    if site.district_names is not None and site.district_wkt is not None:
        lines = site.district_wkt.tobytes().decode().split("\n")
        texts = dict(zip(site.district_names.tolist(), lines, strict=True))
    shapes = shapely.from_wkt([texts.get(name) or None for name in districts["district"]])
    # Rounding, or a repair of the user's shape, can leave lines beside the area.
    areas = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    return gpd.GeoDataFrame(districts, geometry=areas, crs=site.crs)


def _start_layers(results: Results, where: Where, crs: str | None) -> dict[str, gpd.GeoDataFrame]:
    sums = None
    for batch in results.batches("evacuees", where):
        if "start_x" not in batch:
            log.info("This study does not say where people start, so there is no layer `starts`.")
            return {}
        if len(batch):
            sums = _added_up(pd.concat([sums, _counts(batch)]))
    if sums is None:
        return {}
    replications = len(rows_with(results.runs, where))
    squares = _added_up(sums.assign(**sums[_PLACE] // SQUARE_M * SQUARE_M))
    west, south = squares[_PLACE].to_numpy().T
    shapes = {
        "starts": (sums, shapely.points(sums[_PLACE])),
        "start_squares": (squares, shapely.box(west, south, west + SQUARE_M, south + SQUARE_M)),
    }
    return {
        name: gpd.GeoDataFrame(_chances(table, replications), geometry=geometry, crs=crs)
        for name, (table, geometry) in shapes.items()
    }


def _counts(evacuees: pd.DataFrame) -> pd.DataFrame:
    """A row for each evacuee, with columns that can be added up."""
    is_so = {outcome: evacuees["outcome"] == outcome for outcome in OUTCOMES}
    is_so |= {reason: evacuees["reason"] == reason for reason in _REASONS}
    if "safe_in_time" in evacuees and evacuees["safe_in_time"].notna().all():
        is_so["safe_in_time"] = evacuees["safe_in_time"]
    counts = pd.DataFrame(is_so).astype(np.int64)
    time = evacuees["time_s"]
    return evacuees[_PLACE].join(counts).assign(observed=1, total_time_s=time, max_time_s=time)


def _added_up(counts: pd.DataFrame) -> pd.DataFrame:
    places = counts.groupby(_PLACE)
    return places.sum().assign(max_time_s=places["max_time_s"].max()).reset_index()


def _chances(sums: pd.DataFrame, replications: int) -> pd.DataFrame:
    observed = sums["observed"]
    shares = sums.filter([*OUTCOMES, *_REASONS, "safe_in_time"]).div(observed, axis=0)
    sizes = pd.DataFrame({"observed": observed, "mean_people": observed / replications})
    return sizes.join(shares.add_suffix("_share")).assign(
        mean_time_s=sums["total_time_s"] / sums["arrived"].replace(0, np.nan),
        max_time_s=sums["max_time_s"],
    )
