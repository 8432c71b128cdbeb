"""The objects that matter in an OSM file, in whatever order it lists them and whatever their ids.

pyosmium's own location index is not used: it fails on the negative ids that JOSM gives.
"""

from __future__ import annotations

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import osmium
from numpy.typing import NDArray

from sim.core.arrays import Floats, Ints
from sim.core.errors import InputError
from sim.core.text import check_file
from sim.roads import ragged
from sim.roads.formats.source import CUT_OFF, Source
from sim.roads.preparing import tags

MAX_PBF_BYTES = 200_000_000
SHELTER_TAGS = {
    "emergency": ["assembly_point", "shelter", "evacuation_centre"],
    "social_facility": ["shelter"],
    "emergency:social_facility": ["shelter"],
    "amenity": ["shelter"],
}

_NO_POSITION = 2**31 - 1
_NO_OBSTACLE = {"no", "roof", "carport", "construction", "ruins"}
# In OSM, amenity=shelter is mostly a bus stop's roof.
_EVERYDAY_SHELTERS = {
    "public_transport", "picnic_shelter", "gazebo", "pavilion", "sun_shelter", "weather_shelter",
    "field_shelter", "lean_to", "rock_shelter", "basic_hut", "changing_rooms", "dugout", "pergola",
}  # fmt: skip
_DELETED = re.compile(r"""<(n|w|r)(?:ode|ay|elation)(\s[^>]*\baction\s*=\s*["']delete[^>]*)""")
_HISTORY = re.compile(r"""[ \t](?:timestamp|version|changeset|uid)=(?:"[^"<>]*"|'[^'<>]*')""")
_DAMAGE = (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError)


class Nodes(NamedTuple):
    ids: NDArray[np.int64]  # ascending
    lon: Floats
    lat: Floats

    def find(self, refs: Any) -> NDArray[np.intp]:
        """The place of each node, or -1 for one that the file lacks."""
        if len(self.ids) == 0:
            return np.full(len(refs), -1)
        place = np.searchsorted(self.ids, refs).clip(max=len(self.ids) - 1)
        return np.where(self.ids[place] == refs, place, -1)


@dataclass
class Ways:
    tags: list[dict[str, str]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    refs: array[int] = field(default_factory=lambda: array("q"))

    def add(self, way_tags: dict[str, str], refs: list[int]) -> None:
        self.tags.append(way_tags)
        self.sizes.append(len(refs))
        self.refs.extend(refs)

    @property
    def first(self) -> Ints:
        return ragged.offsets(self.sizes)


@dataclass
class Extract:
    nodes: Nodes = field(init=False)
    roads: Ways = field(default_factory=Ways)
    unwalkable: Ways = field(default_factory=Ways)  # highways; the only tag is the reason, `why`
    buildings: Ways = field(default_factory=Ways)
    shelters: Ways = field(default_factory=Ways)  # a node is a way of one
    courtyards: list[tuple[dict[str, str], list[int]]] = field(default_factory=list)  # relations
    members: dict[int, list[int]] = field(default_factory=dict)  # the ways of relations
    squares: list[list[int]] = field(default_factory=list)  # their outlines, as places in `roads`
    gates: dict[int, str] = field(default_factory=dict)  # by node id: "locked" or "private"
    reasons: Counter[str] = field(default_factory=Counter)


def read_objects(source: Source, *, keep_private: bool) -> Extract:
    if source.kind == "pbf":
        file: Any = osmium.io.File(str(check_file(source.path, MAX_PBF_BYTES).resolve()), "pbf")
    else:
        if failure := re.search(r"<remark>\s*(runtime error[^<]*)", source.text[-2000:]):
            cause = f"the server stopped before the end ({failure[1].strip()})"
            raise InputError(cause, "Download a smaller area.", source.path)
        with suppress(*_DAMAGE):
            return _Reader(_buffer(source.text), _deleted(source.text), keep_private).read()
        # pyosmium is strict about the history of edits, which does not matter here.
        file = _buffer(_HISTORY.sub("", source.text))
    try:
        return _Reader(file, _deleted(source.text), keep_private).read()
    except _DAMAGE as error:
        line = re.search(r"at line (\d+)", str(error))
        cause = f"the OSM data is damaged or incomplete ({str(error).rpartition(': ')[2]})"
        raise InputError(cause, CUT_OFF, source.path, int(line[1]) if line else None) from None


def _is_shelter(found: dict[str, str]) -> bool:
    keys = [key for key, values in SHELTER_TAGS.items() if found.get(key) in values]
    if keys != ["amenity"]:
        return bool(keys)
    at_a_stop = "public_transport" in found or "highway" in found
    return not at_a_stop and found.get("shelter_type") not in _EVERYDAY_SHELTERS


def _is_building(found: dict[str, str]) -> bool:
    underground = found.get("location") == "underground"
    return found.get("building", "no") not in _NO_OBSTACLE and not underground


class _Reader:
    def __init__(self, file: Any, deleted: set[tuple[str, int]], keep_private: bool) -> None:
        self.file, self.deleted, self.keep_private = file, deleted, keep_private
        self.extract = Extract()
        self.positions = array("q")  # id, x and y of each node, in units of 1e-7 degrees
        self.squares: list[tuple[dict[str, str], list[int]]] = []  # those that are relations

    def read(self) -> Extract:
        sites = self._relations()
        self._ways()
        for found, ways in sites:
            refs = [ref for way in ways for ref in self.extract.members[way]]
            self.extract.shelters.add(found, refs)
        for found, ways in self.squares:
            self._add_road(found, [self.extract.members[way] for way in ways])
        self._nodes()
        return self.extract

    def _add_road(self, found: dict[str, str], ways: list[list[int]]) -> None:
        roads = self.extract.roads
        if ways and tags.is_square(found):
            self.extract.squares.append([len(roads.tags) + n for n in range(len(ways))])
        for refs in ways:
            roads.add(found, refs)

    def _why_not_walkable(self, found: dict[str, str]) -> str | None:
        if "highway" not in found:
            return "not a highway"
        return tags.why_not_walkable(found, keep_private=self.keep_private)

    def _objects(self, kind: Any, keys: Iterable[str] = ()) -> Iterator[Any]:
        processor = osmium.FileProcessor(self.file, kind)
        return iter(processor.with_filter(osmium.filter.KeyFilter(*keys)) if keys else processor)

    def _relations(self) -> list[tuple[dict[str, str], list[int]]]:
        sites = []
        for relation in self._objects(osmium.osm.RELATION, ("building", "highway", *SHELTER_TAGS)):
            found = dict(relation.tags)
            if relation.deleted or ("r", relation.id) in self.deleted:
                continue
            ways = [member.ref for member in relation.members if member.type == "w"]
            if _is_building(found) and found.get("type") == "multipolygon":
                self.extract.courtyards.append((found, ways))
            if found.get("type") == "multipolygon":
                area = found | {"area": "yes", "osmid": str(relation.id)}
                if not self._why_not_walkable(area):
                    self.squares.append((area, ways))
            if _is_shelter(found):
                sites.append((found, ways))
            self.extract.members.update({way: [] for way in ways})
        return sites

    def _ways(self) -> None:
        extract, kept = self.extract, set[int]()
        for way in self._objects(osmium.osm.WAY):
            if way.deleted or ("w", way.id) in self.deleted:
                extract.reasons["deleted in the editor"] += 1
                continue
            found = dict(way.tags)
            why = self._why_not_walkable(found)
            building, shelter = _is_building(found), _is_shelter(found)
            if why and not building:
                extract.reasons[why] += 1
            if not ("highway" in found or building or shelter or way.id in extract.members):
                continue
            if way.id in kept:  # extracts that overlap were joined
                extract.reasons["listed twice"] += 1
                continue
            kept.add(way.id)
            nodes = way.nodes
            refs = [node.ref for node in nodes]
            if refs and nodes[0].x != _NO_POSITION:  # Overpass can put positions in the ways
                self.positions.extend(n for node in nodes for n in (node.ref, node.x, node.y))
            if not why:
                self._add_road(found | {"osmid": str(way.id)}, [refs])
            elif "highway" in found:
                extract.unwalkable.add({"why": why}, refs)
            if building:
                sizes = {key: found[key] for key in ("height", "building:levels") if key in found}
                extract.buildings.add(sizes, refs)
            if shelter:
                extract.shelters.add(found, refs)
            if way.id in extract.members:
                extract.members[way.id] = refs

    def _nodes(self) -> None:
        for node in self._objects(osmium.osm.NODE):
            if not node.deleted:
                location = node.location
                self.positions.extend((node.id, location.x, location.y))
        for node in self._objects(osmium.osm.NODE, ("barrier", *SHELTER_TAGS)):
            if _is_shelter(found := dict(node.tags)):
                self.extract.shelters.add(found, [node.id])
            if "barrier" in found and (gate := tags.gate(found)):
                self.extract.gates[node.id] = gate
        ids, x, y = np.frombuffer(self.positions, dtype=np.int64).reshape(-1, 3).T
        gone = [number for kind, number in self.deleted if kind == "n"]
        valid = np.flatnonzero((np.abs(x) <= 180e7) & (np.abs(y) <= 90e7) & ~np.isin(ids, gone))
        keep = valid[np.unique(ids[valid], return_index=True)[1]]
        self.extract.nodes = Nodes(ids[keep], x[keep] / 1e7, y[keep] / 1e7)


def _deleted(xml: str) -> set[tuple[str, int]]:
    """JOSM keeps what was deleted in the file, with a mark that pyosmium does not see."""
    marked = _DELETED.findall(xml) if "delete" in xml else []
    ids = ((kind, re.search(r"""\sid\s*=\s*["'](-?\d{1,18})""", rest)) for kind, rest in marked)
    return {(kind, int(number[1])) for kind, number in ids if number}


def _buffer(xml: str) -> Any:
    """Files made by hand or by script often lack the version, which pyosmium insists on."""
    xml = re.sub(r"<osm\b(?![^>]*\bversion\s*=)", '<osm version="0.6"', xml, count=1)
    return osmium.io.FileBuffer(xml.encode(), "osm")
