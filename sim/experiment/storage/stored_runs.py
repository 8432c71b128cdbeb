"""Some finished runs of one replication, as the bytes that are sent and stored.

They are a zip file, whose checksums show damage. `runs.json` holds each run's measures and says
where its rows are; the rows of runs with the same columns share one NumPy array, a *block*.
"""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[Any]]

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError)


class FinishedRun(Protocol):
    @property
    def measures(self) -> Mapping[str, float]: ...
    @property
    def tables(self) -> Mapping[str, Columns]: ...


class Rows(NamedTuple):
    block: int
    start: int
    stop: int


class StoredRun(NamedTuple):
    measures: dict[str, float]
    rows: dict[str, Rows]  # by table
    file: StoredRuns


def pack(runs: Mapping[str, FinishedRun]) -> bytes:
    """The zip file that holds these runs, which are keyed by the id of their sweep point."""
    blocks: dict[tuple[Any, ...], _Block] = {}
    index = {}
    for point, run in runs.items():
        rows = {}
        for table, given in run.tables.items():
            columns = {name: _storable(values) for name, values in given.items()}
            layout = (table, *((name, _type(values)) for name, values in columns.items()))
            if layout not in blocks:
                blocks[layout] = _Block(len(blocks))
            rows[table] = blocks[layout].add(table, columns)
        measures = {name: _number(value) for name, value in run.measures.items()}
        index[point] = (measures, rows)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        layouts = [dict(layout[1:]) for layout in blocks]
        with archive.open("runs.json", "w") as file:  # `writestr` would add the time of day
            file.write(json.dumps({"runs": index, "blocks": layouts}).encode())
        for block in blocks.values():
            with archive.open(f"{block.number}.npy", "w", force_zip64=True) as file:
                np.save(file, block.array(), allow_pickle=False)
    return buffer.getvalue()


class StoredRuns:
    """The runs in one file of the store. Their rows are read only when they are asked for."""

    def __init__(self, path: Path) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
        self._blocks: dict[int, NDArray[Any]] = {}
        content = json.loads(self._archive.read("runs.json"))
        self._runs: dict[str, Any] = content["runs"]
        self.layouts: list[dict[str, str]] = content["blocks"]  # each column's NumPy type

    def runs(self) -> dict[str, StoredRun]:
        return {
            point: StoredRun(measures, {table: Rows(*at) for table, at in rows.items()}, self)
            for point, (measures, rows) in self._runs.items()
        }

    def block(self, number: int) -> NDArray[Any]:
        if number not in self._blocks:
            data = io.BytesIO(self._archive.read(f"{number}.npy"))
            self._blocks[number] = np.load(data, allow_pickle=False)
        return self._blocks[number]

    def is_intact(self) -> bool:
        return self._archive.testzip() is None


class _Block:
    def __init__(self, number: int) -> None:
        self.number = number
        self.pieces: list[Columns] = []
        self.size = 0

    def add(self, table: str, columns: Columns) -> Rows:
        shapes = {values.shape for values in columns.values()} or {(0,)}
        if len(shapes) > 1 or len(shape := shapes.pop()) != 1:
            raise ValueError(f"the columns of table '{table}' are not flat and equally long")
        self.pieces.append(columns)
        self.size += shape[0]
        return Rows(self.number, self.size - shape[0], self.size)

    def array(self) -> NDArray[Any]:
        columns = {
            name: np.concatenate([piece[name] for piece in self.pieces]) for name in self.pieces[0]
        }
        array = np.empty(self.size, [(name, values.dtype) for name, values in columns.items()])
        for name, values in columns.items():
            array[name] = values
        return array


def _storable(values: Any) -> NDArray[Any]:
    array = np.asarray(values)
    return array if array.dtype.kind in "biufU" else np.array(array.tolist(), dtype=str)


def _type(values: NDArray[Any]) -> str:
    return "str" if values.dtype.kind == "U" else values.dtype.str


def _number(value: Any) -> float:
    return int(value) if isinstance(value, int | np.integer | np.bool_) else float(value)
