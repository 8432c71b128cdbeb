"""External events, and the files that list them."""

from __future__ import annotations

import itertools
import math
import re
from pathlib import Path
from typing import NamedTuple

from sim.core.errors import InputError
from sim.one.cache import cached_by_content
from sim.one.movement.traces import data_lines
from sim.one.settings.language import NUMBER_HELP, parse_number

_HOST = re.compile(r"\D*(\d{1,18})")
_FORMS = {
    "CONN": "time CONN host host up|down [interface]",
    "C": "time C id from to size [responseSize]",
    "S": "time S id from to",
    "DE": "time DE id from to",
    "A": "time A id from to",
    "DR": "time DR id host",
    "R": "time R id host",
}


class Event(NamedTuple):
    time: float
    action: str  # "up", "down", "" for nothing, or as in a file: "C", "S", "DE", "A", "DR", "R"
    name: str  # of the message, or of the interface
    a: int
    b: int
    size: int = 0
    response_size: int = 0
    file: Path | None = None
    line: int | None = None
    holds: bool = True  # whether all hosts act after it, as they do at a step
    payload: object = None

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.file, self.line)


@cached_by_content
def read_events(path: Path, hosts: int) -> list[Event]:
    events = []
    for line, words in data_lines(path):
        try:
            events.append(_parse(words, hosts, path, line))
        except InputError as error:
            raise InputError(error.cause, error.remedy, path, line) from None
    return events


def _parse(words: list[str], hosts: int, path: Path, line: int) -> Event:
    action = words[1].upper() if len(words) > 1 else ""
    if action not in _FORMS:
        remedy = f"Begin a line with its time and one of {', '.join(_FORMS)}, between spaces."
        raise InputError(f"'{' '.join(words)[:60]}' is not an event", remedy)
    form = f"Write `{_FORMS[action]}`."
    if len(words) < len(_FORMS[action].partition(" [")[0].split()):
        raise InputError(f"this {action} event is too short", form)
    time = _time(words[0])
    if action == "CONN":
        a, b, state = _address(words[2], hosts), _address(words[3], hosts), words[4].lower()
        if state not in ("up", "down"):
            raise InputError(f"'{words[4][:30]}' is neither up nor down", form)
        interface = words[5] if len(words) > 5 and words[5][0] != "#" else ""
        return Event(time, state, interface, a, b, 0, 0, path, line)
    a = _address(words[3], hosts)
    b = a if action in ("DR", "R") else _address(words[4], hosts)
    sizes = itertools.takewhile(lambda word: word[0] != "#", words[5:7] if action == "C" else [])
    size, response_size, *_ = *map(_size, sizes), 0, 0
    return Event(time, action, words[2], a, b, size, response_size, path, line)


def _time(word: str) -> float:
    try:
        time = float(word)
    except ValueError:
        time = math.nan
    if not 0 <= time < math.inf:
        remedy = "Write seconds from 0 up, with a point as the decimal mark."
        raise InputError(f"'{word[:30]}' is not a time", remedy)
    return time


def _address(word: str, hosts: int) -> int:
    found = _HOST.fullmatch(word)
    if found is None or word[0] == "-":
        raise InputError(f"'{word[:30]}' is not a host", "Write its address, as in 12 or p12.")
    if int(found[1]) >= hosts:
        remedy = f"Addresses run from 0 to {hosts - 1}. Raise nrofHosts, or correct the line."
        raise InputError(f"there is no host {word}", remedy)
    return int(found[1])


def _size(word: str) -> int:
    size = parse_number(word)
    if not size >= 0:
        raise InputError(f"'{word[:30]}' is not a size", NUMBER_HELP)
    return round(size)
