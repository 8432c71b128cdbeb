"""The places of a problem file as it lists them, one by one or as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sim.core.errors import InputError
from sim.scenario.documents import Document
from sim.scenario.sections.places import Place

PLACE_KEYS = Place.model_fields.keys() - {"at", "name"}


@dataclass
class Entry:
    """One place, with the keys that the solver's own reader knows."""

    keys: Any
    key: str  # where the problem file has it, or its table
    row: str = ""  # its table and line
    point: tuple[float, float] | None = None  # in the map's system; with no map, in degrees
    node: str | None = None

    @property
    def name(self) -> str:
        return str(self.keys.get("name") or self.row or self.key)

    def error(self, document: Document, cause: str, remedy: str) -> InputError:
        if self.row:
            return InputError(cause, remedy, self.row)
        return document.error(self.key, cause, remedy)


@dataclass(frozen=True)
class Column:
    """A column that a table of places may have."""

    key: tuple[str, ...]  # where its value goes in an entry
    other_names: str = ""
    is_text: bool = False


def columns_of(kind: str, listing: str, data: Mapping[str, Any]) -> dict[str, Column]:
    """By the name that `columns` knows it by, each column that a list's tables may have."""

    def plain(*keys: str, **others: str) -> dict[str, Column]:
        named = dict.fromkeys(keys, "") | others
        return {key: Column((key,), names, key in ("at", "road")) for key, names in named.items()}

    def by_name(source: str, key: str, other_names: str = "") -> dict[str, Column]:
        given = data.get(source)
        entries = given if isinstance(given, list) else []
        names = [str(entry.get("name")) for entry in entries if isinstance(entry, dict)]
        usual = f"{key} {other_names}" if len(names) == 1 else ""
        return {name: Column((key, name), usual) for name in names}

    demand = "need needs quantity amount load 需要 需要量 必要量 talep kebutuhan permintaan demanda"
    service, priority = "service_time unloading", "優先度 öncelik prioritas prioridad"
    deadline = "due due_date due_time latest 期限"
    match kind, listing:
        case "delivery", "stops":
            window = plain(earliest="ready ready_time opens", deadline=deadline)
            return plain(demand=demand, service=service, priority=priority) | window
        case "delivery", "depot":
            return plain("earliest", "deadline")
        case "coverage", "points":
            return plain("people", service=service)
        case "coverage", "beneficiaries":
            return plain("people")
        case "supply", "centres":
            return (
                by_name("products", "stock")
                | by_name("vehicle_types", "vehicles")
                | plain("docking")
            )
        case "supply", "points":
            return by_name("products", "demand", demand) | plain(priority=priority)
        case "repair", "sites":
            work = plain(repair_time="duration work", deadline=deadline, weight="priority")
            return work | plain("reported", "opens", *(() if data.get("map") else ("at", "road")))
        case "repair", "crews":
            return plain("ready", "joins", *(() if data.get("map") else ("at",)), count="crews")
    return {}


@contextmanager
def blamed_on(document: Document, key: str) -> Iterator[None]:
    """Give an error that names no file of its own the problem's file and line."""
    try:
        yield
    except InputError as error:
        if error.file is not None and (error.file != document.path or error.line is not None):
            raise
        raise document.error(key, error.cause, error.remedy) from None
