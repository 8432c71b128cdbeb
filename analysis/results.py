"""A results folder, as pandas tables."""

from __future__ import annotations

import html
import json
import logging
import math
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from numpy.typing import NDArray

from analysis.site import Site, load_site

log = logging.getLogger(__name__)

FORMAT = 1

Value = bool | int | float | str
Where = Mapping[str, Value]

_REQUIRED = {"complete", "name", "scenario", "given", "versions", "settings", "axes", "points"}
_REQUIRED_IF_COMPLETE = {"tables", "first_replication", "replications", "failed_runs"}
_SHOWN = ("encounters", "mean_time_s", "arrived", "safe_in_time", "stranded", "caught")


class ResultsError(ValueError):
    """A folder does not hold results that can be read."""


def load_results(folder: str | PathLike[str]) -> Results:
    """Open a results folder. Its large tables are read when they are first used.

    Args:
        folder: A folder that `evacsim run` or `sim.run` wrote.

    Returns:
        Its tables.

    Raises:
        ValueError: If the folder holds no finished study, or its tables do not belong together.
    """
    folder = Path(folder)
    manifest = _read_manifest(folder)
    if not manifest["complete"]:
        raise ResultsError(
            f"{folder}: this study has not finished. Run its command again to resume it."
        )
    results = Results(folder, manifest)
    _check_tables_belong_together(results)
    if warning := engines_warning(results):
        log.warning("%s: %s", folder, warning)
    return results


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
    except (OSError, ValueError) as error:
        has_copy = os.path.isfile(folder / "store/manifest.json")  # noqa: PTH113 (Path's may raise)
        if has_copy or (isinstance(error, ValueError) and (folder / "runs.csv").is_file()):
            raise _damaged_manifest(folder) from None
        manifest = None
    if not isinstance(manifest, dict) or manifest.get("program") != "evacsim":
        raise ResultsError(
            f"{folder}: this is not a results folder. Name one that `evacsim run` wrote."
        )
    if manifest.get("format") != FORMAT:
        raise ResultsError(
            f"{folder}: these results have format {manifest.get('format')}, and this evacsim reads "
            f"{FORMAT}. Use the version of evacsim that wrote them."
        )
    if _REQUIRED.union(_REQUIRED_IF_COMPLETE if manifest.get("complete") else ()) - manifest.keys():
        raise _damaged_manifest(folder)
    return manifest


def _check_tables_belong_together(results: Results) -> None:
    """Refuse tables that different commands wrote, as after an incomplete copy of the folder."""
    manifest = results.manifest
    runs = manifest["replications"] * len(manifest["points"]) - manifest["failed_runs"]
    counts = {
        "runs.csv": (len(results.runs), runs, "runs"),
        "summary.csv": (results.summary["replications"].sum(), runs, "runs"),
    }
    for name, rows in manifest.get("rows", {}).items():
        path = results.folder / f"{name}.parquet"
        # A table that is missing or damaged is refused when it is used.
        with suppress(OSError, ValueError), pq.ParquetFile(path) as file:
            counts[path.name] = (file.metadata.num_rows, rows, "rows")
    for name, (found, expected, unit) in counts.items():
        if found != expected:
            raise ResultsError(
                f"{results.folder / name}: this table has {found:,} {unit}, but the study has "
                f"{expected:,}. Run the study's command again to restore it."
            )


class Results:
    """The tables of one study.

    `runs` has one row for each run, and `summary` one for each sweep point. `swept` gives each
    swept key's values.
    """

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder = folder.resolve()
        self.manifest = manifest
        self.swept: dict[str, list[Value]] = {
            key: _from_json(axis["values"]) for key, axis in manifest["axes"].items()
        }
        self.runs = self._read_csv("runs.csv", "replication")
        self.summary = self._read_csv("summary.csv", "replications")

    def __repr__(self) -> str:
        tables = ", ".join(["runs", "summary", *self.tables])
        return f"<Results of {self.manifest['name']}: {len(self.runs):,} runs; tables {tables}>"

    def _repr_html_(self) -> str:
        """A notebook shows the means of the main measures, by sweep point."""
        shown = [*self.swept, "replications", *(name for name in _SHOWN if name in self.summary)]
        with pd.option_context("display.precision", 2):
            table = self.summary[shown].to_html(index=False, max_rows=60, border=0)
        return f"<p>{html.escape(repr(self)[1:-1])}. These are means over replications.</p>{table}"

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return list(self.manifest["tables"])

    @property
    def measures(self) -> list[str]:
        """The columns of `runs` that were measured."""
        return [name for name in self.runs.columns if name not in (*self.swept, "replication")]

    @cached_property
    def evacuees(self) -> pd.DataFrame:
        """One row for each evacuee of each run."""
        return self.table("evacuees")

    @cached_property
    def refuges(self) -> pd.DataFrame:
        """One row for each refuge of each run. Results of 0.2.0 and before have no such table."""
        return self.table("refuges")

    @cached_property
    def districts(self) -> pd.DataFrame:
        """One row for each district of each run, if the scenario has `districts`."""
        return self.table("districts")

    def table(self, name: str, where: Where | None = None) -> pd.DataFrame:
        """Read one of the Parquet tables.

        Args:
            name: One of `tables`, such as `encounters`.
            where: Keep only the rows with these values, such as `{"guidance.k": 10, "replication":
                0}`.

        Returns:
            The rows.
        """
        pieces = list(self.batches(name, where))
        if not pieces:
            return pq.read_schema(self._parquet(name)).empty_table().to_pandas()
        return pd.concat(pieces, ignore_index=True)

    def batches(
        self, name: str, where: Where | None = None, columns: Sequence[str] | None = None
    ) -> Iterator[pd.DataFrame]:
        """Read a table piece by piece, if it is too large to hold.

        Args:
            name: One of `tables`.
            where: Keep only the rows with these values, such as `{"guidance.k": 10, "replication":
                0}`.
            columns: The columns to read; by default all.

        Returns:
            The pieces, in order.
        """
        wanted = None if columns is None else list(dict.fromkeys([*columns, *(where or {})]))
        path = self._parquet(name)
        try:
            with pq.ParquetFile(path) as file:
                for group in range(file.num_row_groups):
                    table = file.read_row_group(group, columns=wanted, use_threads=False)
                    yield rows_with(table.to_pandas(use_threads=False), where or {})
        except (OSError, ValueError) as error:
            raise _damaged(path, error) from None

    def _parquet(self, name: str) -> Path:
        if name not in self.tables:
            raise KeyError(f"there is no table '{name}'; there are: {', '.join(self.tables)}")
        return self.folder / f"{name}.parquet"

    def _read_csv(self, name: str, counter: str) -> pd.DataFrame:
        text = [key for key, values in self.swept.items() if isinstance(values[0], str)]
        try:
            table = pd.read_csv(
                self.folder / name,
                dtype=dict.fromkeys(text, str),
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
            )
            for key in text:  # an apostrophe keeps spreadsheets from taking text for a formula
                table[key] = table[key].fillna("").str.removeprefix("'")
            for key, values in self.swept.items():
                # pandas may read the last digit wrongly.
                if any(isinstance(value, float) for value in values):
                    table[key] = table[key].map(
                        {read: _nearest(values, read) for read in table[key].unique()}
                    )
                if not table[key].isin(values).all():
                    raise ValueError(f"its values of {key} are not the manifest's")
            table[counter] = table[counter].astype(int)
        except (OSError, ValueError, KeyError) as error:
            raise _damaged(self.folder / name, error) from None
        return table


def columns_of(results: Results, name: str) -> list[str]:
    """The names of a Parquet table's columns."""
    path = results._parquet(name)
    try:
        return pq.read_schema(path).names
    except (OSError, ValueError) as error:
        raise _damaged(path, error) from None


def rows_with(table: pd.DataFrame, where: Where) -> pd.DataFrame:
    """The rows that have these values in these columns."""
    keep = np.ones(len(table), dtype=bool)
    for key, value in where.items():
        keep &= (table[key] == value).to_numpy()
    return table[keep]


def reference_point(results: Results, where: Where | None = None) -> dict[str, Value]:
    """A value for each swept key: the one in `where`, or else the nearest to the scenario's own."""
    point = {}
    for key, values in results.swept.items():
        point[key] = _most_like(results.manifest["settings"].get(key), values)
    for key, value in (where or {}).items():
        point[key] = results.swept[key][place_of(results, key, value)]
    return point


def _most_like(own: Any, values: list[Any]) -> Value:
    if isinstance(values[0], str):
        spellings = (str(own), json.dumps(own, ensure_ascii=False).replace("null", "none"))
        return next((value for value in values if value in spellings), values[0])
    if own == "inf":
        return max(values)
    return (
        min(values, key=lambda value: abs(value - own))
        if isinstance(own, int | float)
        else values[0]
    )


def place_of(results: Results, key: str, value: Value | None = None) -> int:
    """Where a value stands among those of a swept key; 0 if none is given."""
    if key not in results.swept:
        raise ValueError(f"'{key}' was not swept; these were: {', '.join(results.swept) or 'none'}")
    if value is not None and value not in results.swept[key]:
        raise ValueError(f"{key} was never {value!r}; its values are {results.swept[key]}")
    return 0 if value is None else results.swept[key].index(value)


def varied_keys(results: Results) -> list[str]:
    """The swept keys that have more than one value."""
    return [key for key, values in results.swept.items() if len(values) > 1]


def engines_warning(results: Results) -> str:
    """A warning that names the engines if more than one computed the runs; otherwise empty."""
    engines = results.manifest.get("engines", [])
    if len(engines) < 2:
        return ""
    known = [engine["versions"] for engine in engines if engine["versions"]]

    def name(versions: Mapping[str, str]) -> str:
        differing = [
            f"{key} {value}"
            for key, value in versions.items()
            if key == "evacsim" or any(other.get(key, value) != value for other in known)
        ]
        return ", ".join(sorted(differing, key=lambda text: "evacsim" not in text)) or "unknown"

    shares = "; ".join(f"{engine['runs']:,} by {name(engine['versions'])}" for engine in engines)
    return (
        f"{len(engines)} different engines computed these runs ({shares}). A difference between "
        "runs may come from the engine, and not from the scenario."
    )


def versions_of_run(results: Results, where: Where, replication: int) -> Mapping[str, str]:
    """The versions of the engine that computed one run."""
    place = place_of_point(results, where)
    for engine in results.manifest.get("engines", []):
        for span in engine["computed"]:
            has_point = span["points"] == "all" or place in span["points"]
            if has_point and span["first"] <= replication <= span["last"]:
                return engine["versions"]
    return results.manifest["versions"]


def site_of(results: Results, where: Where | None = None) -> Site:
    """The map, hazard, refuges and access points of a sweep point."""
    point = results.manifest["points"][place_of_point(results, where)]
    try:
        return load_site(results.folder / point["roads"], results.folder / point["site"])
    except (OSError, ValueError, KeyError, zlib.error) as error:
        raise _damaged(results.folder / "maps", error) from None


def place_of_point(results: Results, where: Where | None) -> int:
    """A sweep point's row in the summary."""
    place = 0
    for key, value in reference_point(results, where).items():
        place = place * len(results.swept[key]) + place_of(results, key, value)
    return place


def samples(results: Results, measure: str) -> NDArray[np.float64]:
    """A measure with an axis for each swept key and a last one for replications; NaN if missing."""
    if measure not in results.measures:
        raise ValueError(
            f"there is no measure '{measure}'; there are: {', '.join(results.measures)}"
        )
    runs = results.runs
    places = [pd.Index(values).get_indexer(runs[key]) for key, values in results.swept.items()]
    replication, distinct = pd.factorize(runs["replication"])
    cube = np.full([*map(len, results.swept.values()), len(distinct)], np.nan)
    cube[(*places, replication)] = runs[measure].to_numpy(dtype=float)
    return cube


def _nearest(values: list[Any], read: Any) -> Any:
    close = [value for value in values if math.isclose(value, float(read), rel_tol=1e-13)]
    return read if read in close or not close else close[0]


def _from_json(values: list[Any]) -> list[Value]:
    numbers = all(value == "inf" or not isinstance(value, str) for value in values)
    return [math.inf if numbers and value == "inf" else value for value in values]


def _damaged_manifest(folder: Path) -> ResultsError:
    remedy = "Restore it from a backup, or run the study's command again with --overwrite."
    if (folder / "store/manifest.json").is_file():
        remedy = "Run the study's command again to restore it from its copy in store/."
    return ResultsError(f"{folder / 'manifest.json'}: this file is damaged or missing. {remedy}")


def _damaged(path: Path, error: Exception) -> ResultsError:
    return ResultsError(
        f"{path}: this cannot be read ({error}). Run the study's command again to restore it."
    )
