"""The settings language: layered files, namespaces that fall back, run indexes and suffixes."""

from __future__ import annotations

import difflib
import functools
import logging
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from sim.core.errors import InputError
from sim.one.settings.properties import Entry, read_properties

log = logging.getLogger(__name__)

T = TypeVar("T")

DEFAULTS = Path("default_settings.txt")

_SUFFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9, "kiB": 2**10, "MiB": 2**20, "GiB": 2**30}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(kiB|MiB|GiB|k|M|G|)")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
NUMBER_HELP = "Write a number such as 250, 0.5, 500k or 1.5M (suffixes: k, M, G, kiB, MiB, GiB)."


def parse_number(text: str) -> float:
    """A number with an optional suffix; NaN if it is not one."""
    found = _NUMBER.fullmatch(text.strip())
    if found is None:
        return math.nan
    value = round(float(found[1]) * _SUFFIXES[found[2]], 6) if found[2] else float(found[1])
    return value if math.isfinite(value) else math.nan


@functools.lru_cache(maxsize=1024)
def _parse_numbers(text: str) -> tuple[float, ...]:
    """Every group asks for the same few."""
    return tuple(parse_number(part) for part in text.rstrip(", ").split(","))


def load_entries(files: Iterable[Path]) -> dict[str, Entry]:
    """The working folder's default_settings.txt, if there is one, overridden by each file."""
    layers = [DEFAULTS, *files] if DEFAULTS.exists() else list(files)
    if not layers:
        cause = f"no settings file was named, and this folder has no {DEFAULTS}"
        raise InputError(cause, "Name one, as in `evacsim one my_settings.txt`.")
    entries: dict[str, Entry] = {}
    for path in layers:
        layer = {entry.key: entry for entry in read_properties(path)}
        if not layer:
            log.warning("%s has no settings.", path)
        entries |= layer
    return entries


class Settings:
    """The settings of one run (counted from 0), seen from a namespace and its fallbacks."""

    def __init__(self, entries: Mapping[str, Entry], run: int = 0) -> None:
        self.entries = entries
        self.run = run
        self.asked: set[str] = set()  # shared by every view of this run
        self.warnings: dict[str, None] = {}
        self.inputs: set[Path] = {entry.file for entry in entries.values()}
        self._prefixes = [""]

    def within(self, *namespaces: str) -> Settings:
        """A view in which a name is looked up in each of the namespaces in turn."""
        view = Settings.__new__(Settings)
        vars(view).update(vars(self))
        view._prefixes = [f"{namespace}." for namespace in namespaces] or [""]
        return view

    def below(self, name: str) -> Settings:
        """A view of a namespace within this one, such as `net` in `Group2.net` and `Group.net`."""
        return self.within(*(prefix + name for prefix in self._prefixes))

    def then(self, namespace: str) -> Settings:
        """This view, with one more namespace to fall back to."""
        return self.within(*(prefix[:-1] for prefix in self._prefixes), namespace)

    def find(self, name: str) -> Entry | None:
        """The entry that applies, with this run's value. An empty value counts as none."""
        found = None
        for prefix in self._prefixes:
            key = prefix + name
            self.asked.add(key)
            if found is None and key in self.entries:
                found = self._for_this_run(self.entries[key])
        return found

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def warn(self, text: str) -> None:
        """Note a warning, which a batch gives once however many of its runs have it."""
        self.warnings[text] = None

    def error(self, name: str, cause: str, remedy: str) -> InputError:
        """An error that points at the line that sets `name`. `cause` follows the key and value."""
        entry = self._require(name)
        value = entry.value if len(entry.value) < 80 else entry.value[:77] + "..."
        if "#" in value:
            remedy = f"A comment needs a line of its own. {remedy}"
        return InputError(f"{entry.key} = {value} {cause}", remedy, entry.file, entry.line)

    def text(self, name: str, default: str | None = None) -> str:
        if entry := self.find(name):
            return entry.value
        return self._require(name).value if default is None else default

    def filled(self, name: str, default: str | None = None) -> str:
        """Text in which each `%%Full.key%%` is replaced by that key's value."""
        pieces = self.text(name, default).split("%%")
        for place in range(1, len(pieces), 2):
            entry = self.within().find(pieces[place])
            if entry is None and pieces[place]:
                remedy = "Put the full name of a key, with its namespace, between %% and %%."
                raise self.error(name, f"asks for '{pieces[place]}', which is not set", remedy)
            pieces[place] = entry.value if entry else ""
            if "%%" in pieces[place] and pieces[place] != self.text(name) and entry:
                pieces[place] = self.within()._filled_once(entry.key)
        return "".join(pieces)

    def numbers(self, name: str, *counts: int, least: float = -math.inf) -> list[float]:
        """Numbers between commas; `counts`, if any, says how many there may be."""
        values = list(_parse_numbers(self.text(name)))
        if any(map(math.isnan, values)):
            raise self.error(name, "is not a number" + " list" * (len(values) > 1), NUMBER_HELP)
        if counts and len(values) not in counts:
            remedy = f"Give {' or '.join(map(str, counts))}, with a point as the decimal mark."
            raise self.error(name, f"has {len(values)} value{'s' * (len(values) > 1)}", remedy)
        if min(values) < least:
            raise self.error(name, "is too low", f"Use {least:g} or more.")
        return values

    def number(self, name: str, default: float | None = None, least: float = 0) -> float:
        if default is not None and name not in self:
            return default
        return self.numbers(name, 1, least=least)[0]

    def positive(self, name: str, default: float | None = None) -> float:
        value = self.number(name, default, -math.inf)
        if value <= 0:
            raise self.error(name, "is too low", "Use a number above 0.")
        return value

    def integers(self, name: str, *counts: int, least: float = 0) -> list[int]:
        values = self.numbers(name, *counts, least=least)
        if not all(map(float.is_integer, values)):
            raise self.error(name, "is not a whole number", "Leave out the fraction.")
        return list(map(int, values))

    def integer(
        self, name: str, default: int | None = None, least: float = 0, most: float = math.inf
    ) -> int:
        if default is not None and name not in self:
            return default
        (value,) = self.integers(name, 1, least=least)
        if value > most:
            raise self.error(name, "is too high", f"Use {most:,} or less.")
        return value

    def span(self, name: str, default: tuple[float, float] | None = None) -> tuple[float, float]:
        """`least, greatest`, or one number for both."""
        if default is not None and name not in self:
            return default
        values = self.numbers(name, 1, 2, least=0)
        if values[0] > values[-1]:
            raise self.error(name, "is in the wrong order", "Put the lower value first.")
        return values[0], values[-1]

    def share(self, name: str) -> float:
        value = self.number(name)
        if value > 1:
            raise self.error(name, "is too high", "Use a probability, from 0 to 1.")
        return value

    def point(self, name: str, default: tuple[float, float] | None = None) -> tuple[float, float]:
        if default is not None and name not in self:
            return default
        x, y = self.numbers(name, 2)
        return x, y

    def flag(self, name: str, default: bool) -> bool:
        truth = _TRUTHS.get(self.text(name, str(default)).lower())
        if truth is None:
            raise self.error(name, "is neither true nor false", "Write true or false.")
        return truth

    def choice(self, name: str, classes: Mapping[str, T], what: str) -> T:
        """The one of these that `name` names."""
        if self.text(name) not in classes:
            remedy = f"Use one of {', '.join(classes)}."
            raise self.error(name, f"is not {what} that evacsim has", remedy)
        return classes[self.text(name)]

    def file(self, name: str) -> Path:
        """A file to read, relative to the working folder."""
        text = self.filled(name)
        for path in (Path(text), Path(text.replace("\\", "/"))):
            if _exists(path):
                self.inputs.add(path)
                return path
        remedy = f"Paths start from the working folder, {Path.cwd()}, and are written with /."
        raise self.error(name, "names a file that does not exist", remedy)

    def _for_this_run(self, entry: Entry) -> Entry | None:
        value = entry.value
        if len(value) > 2 and value[0] == "[" and value[-1] == "]":
            choices = value[1:-1].rstrip(";").split(";")
            entry = entry._replace(value=choices[self.run % len(choices)].strip())
        return entry if entry.value else None

    def _filled_once(self, name: str) -> str:
        def value(marked: re.Match[str]) -> str:
            return self.text(marked[1], marked[0])

        return re.sub(r"%%(.+?)%%", value, self.text(name))

    def _require(self, name: str) -> Entry:
        if entry := self.find(name):
            return entry
        keys = [prefix + name for prefix in self._prefixes]
        cause = f"{' or '.join(keys)} is not set"
        strays = [key for key in self.entries if key not in self.asked]
        for key in keys:
            for stray in difflib.get_close_matches(key, strays, 1, 0.9):
                if re.sub(r"\d", "", stray) != re.sub(r"\d", "", key):
                    near = self.entries[stray]
                    question = f"Is {stray} a misspelling of it?"
                    raise InputError(cause, question, near.file, near.line)
        files = list(dict.fromkeys(entry.file for entry in self.entries.values()))
        remedy = f"Add a line `{keys[-1]} = ...`"
        remedy += "." if DEFAULTS in files else f", or run where your {DEFAULTS} is."
        raise InputError(cause, remedy, files[-1] if files else None)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False
