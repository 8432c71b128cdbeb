"""Plain data from YAML's event stream.

Building from events means that no tag is ever constructed, that limits apply while the file is
being read, and that every key has a line. Scalars follow YAML 1.2: `no` and `1:30` are text.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from sim.core.errors import InputError
from sim.scenario.documents.document import Key, dotted

MAX_DEPTH = 50
MAX_ALIASED_VALUES = 200_000

_WORDS = {
    **dict.fromkeys(["", "~", "null"]),
    "true": True,
    "false": False,
    ".inf": float("inf"),
    "+.inf": float("inf"),
    "-.inf": float("-inf"),
    ".nan": float("nan"),
}
# Digits with a leading zero stay text, because they may name a node. Numeric keys accept them.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_CORE = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_CORE + name for name in ("str", "int", "float", "bool", "null", "map", "seq")}


def parse_yaml(text: str, path: Path | None = None) -> tuple[Any, dict[str, int]]:
    """The data of a text, and the line of each dotted key."""
    try:
        builder = _Builder(YAML(typ="safe", pure=True).parse(text), path)
        return builder.document(), builder.lines
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except (YAMLError, AssertionError) as error:  # ruamel asserts on an unknown %YAML version
        position = getattr(error, "position", None)
        raise InputError(
            f"this is not valid YAML: {str(error).splitlines()[0]}",
            "Check that the file is plain text.",
            path,
            None if position is None else text.count("\n", 0, position) + 1,
        ) from None


def _syntax_error(error: MarkedYAMLError, text: str, path: Path | None) -> InputError:
    mark = error.problem_mark or error.context_mark
    # An unclosed bracket or quote is noticed later than the line that has to change.
    if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
        mark = error.context_mark
    lines = text.splitlines()
    line = max(1, min(mark.line + 1, len(lines))) if mark else None
    remedy = "Check the indentation, the space after each colon, and that brackets and quotes pair."
    if "escape" in str(error.problem):
        remedy = "Write a path with / or in single quotes."
    elif line and lines and "\t" in lines[line - 1]:
        remedy = "Use spaces in place of tabs."
    return InputError(f"this is not valid YAML: {error.problem}", remedy, path, line)


class _Anchor(NamedTuple):
    value: Any
    size: int
    depth: int


class _Builder:
    def __init__(self, stream: Iterator[Any], path: Path | None) -> None:
        self.stream = stream
        self.path = path
        self.lines: dict[str, int] = {}
        self.anchors: dict[str, _Anchor] = {}
        self.written = 0
        self.aliased = 0
        self.deepest = 0

    def document(self) -> Any:
        data = None
        for event in self.stream:
            if isinstance(event, events.DocumentStartEvent):
                value = self.value(next(self.stream), ())
                if data is not None and value is not None:
                    raise self.fault(event, "a second document starts here", "Keep one a file.")
                data = value if data is None else data
        return data

    def value(self, event: Any, key: Key) -> Any:
        if isinstance(event, events.AliasEvent):
            return self.alias(event, key)
        if event.tag not in (None, "!") and str(event.tag) not in _PLAIN_TAGS:
            tag = str(event.tag).replace(_CORE, "!!")
            raise self.fault(event, f"the YAML tag {tag} is not allowed", "Write a plain value.")
        size, deepest = self.written + self.aliased, self.deepest
        self.written += 1
        self.deepest = 0
        self.reach(event, len(key))
        if isinstance(event, events.MappingStartEvent):
            value: Any = self.mapping(key)
        elif isinstance(event, events.SequenceStartEvent):
            value = self.sequence(key)
        else:
            value = _scalar(event)
        if event.anchor:
            size = self.written + self.aliased - size
            self.anchors[event.anchor] = _Anchor(value, size, self.deepest - len(key))
        self.deepest = max(self.deepest, deepest)
        return value

    def reach(self, event: Any, depth: int) -> None:
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self.fault(event, f"values nest more than {MAX_DEPTH} deep", "Flatten the file.")

    def alias(self, event: Any, key: Key) -> Any:
        anchor = self.anchors.get(event.anchor)
        if anchor is None:
            raise self.fault(
                event,
                f"the alias *{event.anchor} refers to nothing finished above it",
                "Put text that starts with * in quotes.",
            )
        self.reach(event, len(key) + anchor.depth)
        self.aliased += anchor.size
        if self.aliased > MAX_ALIASED_VALUES:
            raise self.fault(
                event,
                f"aliases expand to more than {MAX_ALIASED_VALUES:,} values",
                "Use fewer aliases within aliases.",
            )
        return anchor.value

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.stream), events.SequenceEndEvent):
            inner = (*key, len(items))
            self.lines[dotted(inner).lower()] = event.start_mark.line + 1
            items.append(self.value(event, inner))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.fault(event, "a key must be a plain name", "Write it as `name: value`.")
            name = event.value
            inner = (*key, name)
            if name == "<<" and not event.style:
                merged = self.merge(event, self.value(next(self.stream), key)) | merged
                continue
            if name in items:
                first = self.lines[dotted(inner).lower()]
                raise self.fault(
                    event,
                    f"duplicate key '{dotted(inner)}', first given on line {first}",
                    "Keep one, or merge the two.",
                )
            self.lines[dotted(inner).lower()] = event.start_mark.line + 1
            items[name] = self.value(next(self.stream), inner)
        return merged | items

    def merge(self, event: Any, value: Any) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for source in value if isinstance(value, list) else [value]:
            if not isinstance(source, dict):
                raise self.fault(event, "<< merges only keys with values", "Point it at a mapping.")
            merged = source | merged
        return merged

    def fault(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, event.start_mark.line + 1)


def _scalar(event: Any) -> Any:
    text: str = event.value
    if event.style or str(event.tag) == _CORE + "str":
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else text
