"""Problem files: YAML or JSON that begins with `version` and `problem`."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from sim.core.files import write_whole
from sim.logistics.plans import json_data

FILE_VERSION = 1

Amount = Annotated[float, Field(ge=0, le=1e15)]
Coordinate = Annotated[float, Field(ge=-1e15, le=1e15)]


class Entry(BaseModel):
    """A part of a problem file. A misspelt key is an error; a name may be written as a number."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class ProblemFile(Entry):
    """The top of a problem file. Each problem adds `problem: Literal[its name]` and its keys."""

    version: Literal[1] = 1
    coordinates: Literal["plane"] | None = None  # says that x and y are not degrees


def write_problem(path: str | PathLike[str], problem: str, content: Mapping[str, Any]) -> None:
    """Save the keys of a problem: as JSON if the name ends in .json, otherwise as YAML."""
    data = {"version": FILE_VERSION, "problem": problem, **json_data(content)}
    if Path(path).suffix.lower() == ".json":
        text = json.dumps(data, ensure_ascii=False) + "\n"
    else:
        yaml, stream = YAML(), io.StringIO()
        yaml.width = 4096
        yaml.dump({key: _one_line_each(value) for key, value in data.items()}, stream)
        text = stream.getvalue()
    write_whole(Path(path), text.encode())


def _one_line_each(value: Any) -> Any:
    """Lay out a table with a line for each row, and anything smaller on one line."""
    if isinstance(value, list) and any(isinstance(row, list | dict) for row in value):
        return [_one_line(row) for row in value]
    if isinstance(value, dict) and any(isinstance(row, list | dict) for row in value.values()):
        return {key: _one_line(row) for key, row in value.items()}
    return _one_line(value)


def _one_line(value: Any) -> Any:
    if not isinstance(value, list | dict):
        return value
    styled = CommentedSeq(value) if isinstance(value, list) else CommentedMap(value)
    styled.fa.set_flow_style()
    return styled
