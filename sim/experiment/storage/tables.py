"""Writes runs.csv, summary.csv and the Parquet tables from the store.

It holds one replication at a time, and its bytes depend on the runs alone: not on the workers, nor
on how often the study was resumed.
"""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sim.core.files import Replacement
from sim.experiment.running_stats import OVER_EVERYBODY, RunningStats
from sim.experiment.storage.store import Store
from sim.experiment.storage.stored_runs import Rows, StoredRun, StoredRuns
from sim.scenario.sweeps import Cell, SweepPoint

ROW_GROUP = 100_000

Runs = list[tuple[int, StoredRun]]  # each with its place among the sweep points


@dataclass
class _Contents:
    """The measures and tables that occur in any run of a study."""

    measures: dict[str, None] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)  # by table
    # By table and column, NumPy's types, each with whether any row has it.
    tables: dict[str, dict[str, dict[str, bool]]] = field(default_factory=dict)


def write_tables(
    replacement: Replacement,
    folder: Path,
    store: Store,
    points: Sequence[SweepPoint],
    ids: list[str],
    replications: range,
) -> dict[str, int]:
    """Write drafts of all tables, and return the number of rows of each Parquet table."""

    def each_replication() -> Iterator[tuple[int, Runs]]:
        for replication in replications:
            runs = store.runs(replication)
            yield replication, [(i, runs[name]) for i, name in enumerate(ids) if name in runs]

    contents = _contents_of(each_replication())
    swept = {key: [point.values[key] for point in points] for key in points[0].values}
    with ExitStack() as files:

        def draft(name: str) -> Path:
            return replacement.draft(folder / name)

        csv_rows = _CsvRows(swept, len(points), list(contents.measures))
        runs_csv = csv_rows.open(draft("runs.csv"), files)
        runs_csv.writerow([*swept, "replication", *contents.measures])
        tables = [
            _Table(name, columns, swept, draft(f"{name}.parquet"), files)
            for name, columns in contents.tables.items()
        ]
        for replication, runs in each_replication():
            runs_csv.writerows(csv_rows.rows(replication, runs))
            for table in tables:
                table.add(replication, runs)
        for table in tables:
            table.flush()
        csv_rows.open(draft("summary.csv"), files).writerows(csv_rows.summary())
    return contents.rows


def _contents_of(replications: Iterator[tuple[int, Runs]]) -> _Contents:
    contents = _Contents()
    for _, runs in replications:
        blocks: dict[tuple[str, StoredRuns, int, bool], None] = {}
        for _, run in runs:
            contents.measures.update(dict.fromkeys(run.measures))
            for table, rows in run.rows.items():
                contents.rows[table] = contents.rows.get(table, 0) + rows.stop - rows.start
                blocks[table, run.file, rows.block, rows.stop > rows.start] = None
        for table, file, block, filled in blocks:
            columns = contents.tables.setdefault(table, {})
            for column, kind in file.layouts[block].items():
                kinds = columns.setdefault(column, {})
                kinds[kind] = kinds.get(kind, False) or filled
    return contents


class _CsvRows:
    """The rows of the two CSV files."""

    def __init__(self, swept: dict[str, list[Cell]], points: int, measures: list[str]) -> None:
        self.swept = swept
        self.measures = measures
        self.labels = [
            [_not_a_formula(cells[i]) for cells in swept.values()] for i in range(points)
        ]
        self.stats = RunningStats((points, len(measures)))
        self.counts = [0] * points

    def open(self, path: Path, files: ExitStack) -> Any:
        # Excel needs a byte-order mark for text that is not ASCII, but some tools fail on it.
        encoding = "utf-8" if str([self.labels, self.measures]).isascii() else "utf-8-sig"
        file = files.enter_context(path.open("w", encoding=encoding, newline=""))
        return csv.writer(file, lineterminator="\n")

    def rows(self, replication: int, runs: Runs) -> list[list[Any]]:
        table = np.full(self.stats.count.shape, np.nan)
        rows = []
        for point, run in runs:
            table[point] = values = [run.measures.get(name, math.nan) for name in self.measures]
            self.counts[point] += 1
            rows.append([*self.labels[point], replication, *_blank_if_nan(values)])
        self.stats.add(table)
        return rows

    def summary(self) -> Iterator[list[Any]]:
        names = [name + end for name in self.measures for end in ("", "_low", "_high")]
        yield [*self.swept, "replications", *names]
        mean, half = self.stats.mean, self.stats.half_width
        incomplete = self.stats.count < np.array(self.counts)[:, None]
        mean[incomplete & np.isin(self.measures, OVER_EVERYBODY)] = np.nan
        values = np.stack([mean, mean - half, mean + half], axis=-1).reshape(len(mean), -1)
        for labels, count, row in zip(self.labels, self.counts, values.tolist(), strict=True):
            yield [*labels, count, *_blank_if_nan(row)]


def _not_a_formula(cell: Cell) -> Cell:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r", "'"))
    return f"'{cell}" if risky else cell


def _blank_if_nan(values: list[float]) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values]


class _Table:
    """One Parquet file, written in row groups."""

    def __init__(
        self,
        name: str,
        columns: dict[str, dict[str, bool]],
        swept: dict[str, list[Cell]],
        path: Path,
        files: ExitStack,
    ) -> None:
        self.name = name
        self.swept = {key: pa.array(cells) for key, cells in swept.items()}
        self.types = {
            column: _common_type(kinds)
            for column, kinds in columns.items()
            if column not in (*swept, "replication")
        }
        labels = {key: cells.type for key, cells in self.swept.items()}
        self.schema = pa.schema(labels | {"replication": pa.int64()} | self.types)
        file = files.enter_context(path.open("wb"))
        self.writer = files.enter_context(pq.ParquetWriter(file, self.schema, compression="zstd"))
        self.batches: list[pa.RecordBatch] = []
        self.size = 0

    def add(self, replication: int, runs: Runs) -> None:
        for file, rows, points, sizes in self._adjacent_rows(runs):
            block = file.block(rows.block)[rows.start : rows.stop]
            point = pa.array(np.repeat(points, sizes))
            columns = [cells.take(point) for cells in self.swept.values()]
            columns.append(pa.array(np.full(len(block), replication, dtype=np.int64)))
            for name, kind in self.types.items():
                present = name in (block.dtype.names or ())
                values = pa.array(block[name].copy()) if present else pa.nulls(len(block))
                columns.append(values.cast(kind, safe=False))
            self.batches.append(pa.record_batch(columns, schema=self.schema))
            self.size += len(block)
        if self.size >= ROW_GROUP:
            self.flush()

    def flush(self) -> None:
        if self.batches:
            self.writer.write_table(pa.Table.from_batches(self.batches).combine_chunks())
        self.batches, self.size = [], 0

    def _adjacent_rows(self, runs: Runs) -> list[tuple[StoredRuns, Rows, list[int], list[int]]]:
        """Runs whose rows follow one another in a block are converted together, for speed."""
        groups: list[tuple[StoredRuns, Rows, list[int], list[int]]] = []
        for point, run in runs:
            rows = run.rows.get(self.name)
            if rows is None or rows.start == rows.stop:
                continue
            start, points, sizes = rows.start, list[int](), list[int]()
            if groups:
                file, last = groups[-1][:2]
                if file is run.file and (last.block, last.stop) == (rows.block, rows.start):
                    start, (*_, points, sizes) = last.start, groups.pop()
            points.append(point)
            sizes.append(rows.stop - rows.start)
            groups.append((run.file, rows._replace(start=start), points, sizes))
        return groups


def _common_type(kinds: dict[str, bool]) -> pa.DataType:
    # An empty list becomes an array of floats, whatever it would have held.
    used = [kind for kind, filled in kinds.items() if filled] or list(kinds)
    return pa.string() if "str" in used else pa.from_numpy_dtype(np.result_type(*used))
