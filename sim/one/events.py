"""External events: those of event files, and the messages of `MessageEventGenerator`."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from sim.core.errors import InputError
from sim.one import java
from sim.one.cache import cached_by_content
from sim.one.movement.traces import data_lines
from sim.one.settings.language import NUMBER_HELP, Settings, parse_number

MAX_MESSAGES = 20_000_000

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
    action: str  # "up", "down", or as in a file: "C", "S", "DE", "A", "DR", "R"
    name: str  # of the message, or of the interface
    a: int
    b: int
    size: int = 0
    response_size: int = 0
    file: Path | None = None
    line: int | None = None

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.file, self.line)


def load_events(settings: Settings, hosts: int, end: float) -> list[Event]:
    """The events of every source up to `end`, in order of time, then of source."""
    events: list[Event] = []
    for number in range(1, settings.within("Events").integer("nrof", 0, most=10_000) + 1):
        source = settings.within(f"Events{number}")
        if "filePath" in source:
            listed = read_events(source.file("filePath"), hosts)
            if not listed:
                source.warn(f"{source.file('filePath')} has no events.")
            events += (event for event in listed if event.time <= end)
            if late := next((b for a, b in itertools.pairwise(listed) if b.time < a.time), None):
                source.warn(
                    f"{late.file}, line {late.line}: time goes back, so events were sorted."
                )
        elif "class" in source:
            more = "For an event file, set filePath."
            generator = source.choice("class", GENERATORS, "an event generator", more)
            events += generator(source, hosts, end)
        else:
            source.warn(f"Events{number} has neither a class nor a filePath, and is left out.")
    return sorted(events, key=attrgetter("time"))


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


def random_messages(source: Settings, hosts: int, end: float) -> Iterator[Event]:
    """Messages between random hosts at random intervals. The prefix is the seed."""
    prefix, interval = source.text("prefix"), source.span("interval")
    smallest, largest = map(round, source.span("size"))
    senders = _hosts(source, "hosts", hosts)
    receivers = _hosts(source, "tohosts", hosts) if "tohosts" in source else senders
    only = receivers[0] if receivers[1] - receivers[0] < 2 else -1
    if only == senders[0] or only in range(*senders):
        remedy = "The upper bound is left out: 0, 2 means hosts 0 and 1."
        name = "tohosts" if "tohosts" in source else "hosts"
        raise source.error(name, "leaves a sender with no destination", remedy)
    start, stop = source.span("time", (0.0, math.inf))
    whole = not (interval[0] % 1 or interval[1] % 1)
    mean = max(sum(interval) - whole, 2 * interval[0]) / 2
    if mean * MAX_MESSAGES <= max(min(stop, end) - start, 0):
        remedy = "Use a longer interval. Between whole numbers, the upper one is left out."
        raise source.error("interval", f"gives over {MAX_MESSAGES:,} messages", remedy)
    random = java.Random(java.text_hash(prefix))

    def draw(low: float, high: float) -> int:
        return int(low) + (random.below(int(high - low)) if high > low else 0)

    def pause() -> float:
        return draw(*interval) if whole else random.between(*interval)

    time = start + pause()
    for number in itertools.count(1):
        if time > end or (time > stop and number > 1):
            return
        sender = receiver = draw(*senders)
        while receiver == sender:
            receiver = draw(*receivers)
        yield Event(time, "C", f"{prefix}{number}", sender, receiver, draw(smallest, largest))
        time += pause()


GENERATORS = {"MessageEventGenerator": random_messages}


def _hosts(source: Settings, name: str, hosts: int) -> tuple[int, int]:
    """A range of hosts without its upper bound, except that `5, 5` is host 5."""
    low, high = source.integers(name, 2)
    if low > high:
        raise source.error(name, "is in the wrong order", "Put the lower address first.")
    if max(high, low + 1) > hosts:
        remedy = f"There are {hosts}, so the upper bound, which is left out, is {hosts} at most."
        raise source.error(name, "goes beyond the last host", remedy)
    return low, high
