"""From a YAML or JSON file to a document, within limits."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from sim.core.errors import InputError
from sim.core.text import read_text
from sim.scenario.documents.document import Document, dotted
from sim.scenario.documents.yaml_data import MAX_DEPTH, parse_yaml

MAX_YAML_BYTES = 2_000_000
MAX_JSON_BYTES = 100_000_000

# Word processors, web pages and Japanese keyboards leave these where YAML wants a space.
_ODD_SPACE = "\u00a0\u202f\u3000"
_ODD_LAYOUT = re.compile(f"^[ {_ODD_SPACE}]+|(?<=[:,-])[{_ODD_SPACE}]+", re.MULTILINE)
_TAB_AFTER_TEXT = re.compile(r"(?<=[:,])\t+|(?<=\S)[ \t]+(?=#)|[ \t]+$", re.MULTILINE)
_JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[\[\]{},\n]|[^\s\[\]{},:"]+')


def load_document(path: str | PathLike[str], encoding: str | None = None) -> Document:
    """Read a file as JSON if its name ends in .json, and otherwise as YAML."""
    path = Path(path)
    is_json = path.suffix.lower() == ".json"
    limit = MAX_JSON_BYTES if is_json else MAX_YAML_BYTES
    if path.is_file() and path.stat().st_size > limit:
        raise InputError(
            f"the file is larger than the limit of {limit // 10**6} MB",
            "" if is_json else "Keep long lists in a table of their own, or save it as .json.",
            path,
        )
    text = read_text(path, encoding)
    document = _from_json(text, path) if is_json and text.strip() else _from_yaml(text, path)
    if document.data is None:
        raise InputError("the file is empty", "Check that it was saved.", path)
    return document


def parse_value(text: str) -> Any:
    """One value, written as it would be in a YAML file."""
    return parse_yaml(text)[0]


def spell_value(value: Any) -> str:
    """Text that `parse_value` reads as this value; a plain word gets no quotes."""
    if (
        isinstance(value, str)
        and re.fullmatch(r"[\w/][\w./+-]*", value)
        and parse_value(value) == value
    ):
        return value
    return json.dumps(value, ensure_ascii=False)


def _from_yaml(text: str, path: Path) -> Document:
    text = _ODD_LAYOUT.sub(lambda match: " " * len(match[0]), text.rstrip("\x1a"))
    text = _TAB_AFTER_TEXT.sub(lambda match: match[0].replace("\t", " "), text)
    data, lines = parse_yaml(text, path)
    return Document(data, path, lines)


def _from_json(text: str, path: Path) -> Document:
    lines = _JsonLines(text, path)

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        items = dict(pairs)
        if len(items) < len(pairs):
            lines.scan()
        return items

    try:
        data = json.loads(text, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}",
            "Check the commas, quotes and brackets, and that the file is complete.",
            path,
            error.lineno,
        ) from None
    except RecursionError:
        raise _too_deep(path, None) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits", "Shorten it.", path) from None
    # How deep the parser itself will go depends on the version of Python.
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        nests = (value for value in level if isinstance(value, dict | list))
        level = [
            inner for nest in nests for inner in (nest.values() if isinstance(nest, dict) else nest)
        ]
    if level:
        raise _too_deep(path, None)
    return Document(data, path, lines)


def _too_deep(path: Path, line: int | None) -> InputError:
    return InputError(f"values nest more than {MAX_DEPTH} deep", "Flatten the file.", path, line)


class _JsonLines(Mapping[str, int]):
    """The line of each key, found only when a fault is to be reported: JSON files can be large."""

    def __init__(self, text: str, path: Path) -> None:
        self.text = text
        self.path = path

    def scan(self) -> dict[str, int]:
        lines: dict[str, int] = {}
        key: list[str | int] = []
        names: list[set[str] | None] = []  # for each open bracket; None in a list
        line, entry_next = 1, False
        for match in _JSON_TOKEN.finditer(self.text):
            token = match[0]
            if token == "\n":
                line += 1
            elif token in "]}":
                del key[-1:], names[-1:]
                entry_next = False
            elif token == ",":
                entry_next = True
            else:
                if entry_next:
                    self._enter(key, names[-1], token, line)
                    lines[dotted(key).lower()] = line
                entry_next = token in "[{"
                if entry_next:
                    key.append(-1)
                    names.append(set() if token == "{" else None)
                if len(key) > MAX_DEPTH:
                    raise _too_deep(self.path, line)
        return lines

    def _enter(self, key: list[str | int], names: set[str] | None, token: str, line: int) -> None:
        if names is None:
            key[-1] = int(key[-1]) + 1
            return
        key[-1] = name = json.loads(token)
        if name in names:
            raise InputError(f"duplicate key '{dotted(key)}'", "Keep one.", self.path, line)
        names.add(name)

    @cached_property
    def _lines(self) -> dict[str, int]:
        return self.scan()

    def __getitem__(self, key: str) -> int:
        return self._lines[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)
