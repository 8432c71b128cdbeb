"""Graphs and tables that Python code gives where a scenario takes a file.

Each is written to a temporary file, named by its content. So it passes through the same readers and
checks as a file, reaches the workers in the same way, and counts as changed when its content does.
"""

from __future__ import annotations

import functools
import hashlib
import io
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.files import write_whole
from sim.core.user_classes import name_of

# A stored study looks for a lost input under the end of its old path, so both folders are so named.
_FOLDER = "inputs"


def as_files(value: Any) -> Any:
    """Nested lists and dictionaries, with paths for graphs and tables, and names for classes."""
    if isinstance(value, type):
        return name_of(value)
    if type(value) is dict:
        return {key: as_files(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(as_files(item) for item in value)
    if _is_a(value, "networkx", "Graph"):
        return _saved("graph", ".graphml", _graphml(value))
    if _is_a(value, "geopandas", "GeoSeries"):
        value = value.to_frame("geometry")
    if _is_a(value, "geopandas", "GeoDataFrame"):
        return _saved("layer", ".parquet", _plain_table(value).to_parquet)
    if _is_a(value, "pandas", "DataFrame"):
        return _saved("table", ".csv", functools.partial(_plain_table(value).to_csv, index=False))
    return value


def keep_with_results(inputs: Iterable[str], folder: Path) -> None:
    """Copy those of a study's inputs that were given as objects, so that it can be replayed."""
    for path in map(Path, inputs if _temporary.cache_info().currsize else ()):
        if path.parent == _folder():
            write_whole(folder / _FOLDER / path.name, path.read_bytes())


def _is_a(value: Any, module: str, name: str) -> bool:
    """A library that nobody has imported has made no object, so none is imported here."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


@functools.cache
def _temporary() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="evacsim-", ignore_cleanup_errors=True)


def _folder() -> Path:
    return Path(_temporary().name).resolve() / _FOLDER


def _saved(kind: str, suffix: str, write: Any) -> str:
    write(buffer := io.BytesIO())
    content = buffer.getvalue()
    path = _folder() / f"{kind}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}"
    write_whole(path, content, durable=False)
    return str(path)


def _graphml(graph: Any) -> Any:
    import networkx as nx

    plain = (nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)()
    plain.graph.update(_texts({key: graph.graph.get(key) for key in ("crs", "credit")}))
    for node, data in graph.nodes(data=True):
        position = dict(zip("xy", data.get("pos", ()), strict=False))
        plain.add_nodes_from([(str(node), _texts(position | data))])
    if len(plain) < len(graph):
        remedy = "Give them other names, as with networkx.convert_node_labels_to_integers."
        raise InputError("two nodes of the graph have names that are written alike", remedy)
    plain.add_edges_from((str(u), str(v), _texts(data)) for u, v, data in graph.edges(data=True))
    return functools.partial(nx.write_graphml_xml, plain)


def _texts(data: Mapping[Any, Any]) -> dict[str, str]:
    return {str(key): str(value) for key, value in data.items() if value is not None}


def _plain_table(table: Any) -> Any:
    """A named index becomes columns, and a column of mixed objects becomes text."""
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    table = (table.reset_index(named) if named else table).reset_index(drop=True)
    table = table.rename(columns=str)
    for name in table.columns[table.dtypes == "object"]:
        table[name] = table[name].map(_cell, na_action="ignore").astype("string")
    return table


def _cell(value: Any) -> str:
    return ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
