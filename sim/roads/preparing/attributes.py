"""A file's own columns as arrays, a value a road."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.roads.preparing import tags

# These stay text even where they look like numbers.
_LABELS = {"osmid", "name", "ref"}
_STANDARD = {"highway", "width", "vehicles", "oneway", "street_level"}
_ALIASES = {"osm_id": "osmid", "way_id": "osmid", "@id": "osmid", "fclass": "highway"}


def as_tags(row: Mapping[str, Any]) -> dict[str, str]:
    """A row of any types as tags: text, with lower-case keys, and nothing for a missing value."""
    found = {str(key).strip().lower(): as_text(value) for key, value in row.items()}
    found = {key: text for key, text in found.items() if text}
    return {_ALIASES[key]: text for key, text in found.items() if key in _ALIASES} | found


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    is_list = isinstance(value, list | tuple | np.ndarray)
    if isinstance(value, dict) or (is_list and len(value) and isinstance(value[0], dict)):
        return json.dumps(value, ensure_ascii=False, default=_for_json)
    if is_list:
        return ";".join(map(as_text, value))
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(float(value)).removesuffix(".0")
    return "" if value is None else str(value).strip()


def _for_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def from_tags(rows: Sequence[tags.Tags], own: set[str] | None = None) -> dict[str, NDArray[Any]]:
    """The standard attributes, and those in `own`: by default, all the others."""
    present = {key for row in rows for key in row}
    columns = tags.road_attributes(rows)
    for key in sorted((present if own is None else present & own) - _STANDARD):
        texts = [row.get(key, "") for row in rows]
        if key == "osmid":
            texts = [";".join(re.findall(r"-?\d+", text)) for text in texts]
        columns[key] = text_array(texts) if key in _LABELS else _numbers_or_text(texts)
    return columns


def text_array(texts: Sequence[str]) -> NDArray[Any]:
    """An array of texts. Long ones are kept as objects, since NumPy pads all to the longest."""
    return np.array(texts, dtype=np.str_ if max(map(len, texts), default=0) <= 32 else object)


def _numbers_or_text(texts: Sequence[str]) -> NDArray[Any]:
    try:
        return np.array([float(text or "nan") for text in texts])
    except ValueError:
        return text_array(texts)
