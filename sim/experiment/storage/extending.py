"""The checks before a study adds to a folder: the same study, the same engine, and no loss."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from sim.core.errors import InputError
from sim.experiment.plan import Plan
from sim.experiment.storage.manifest import Manifest
from sim.experiment.storage.maps import numbers_roads_differently
from sim.experiment.storage.store import Store
from sim.experiment.storage.versions import engine_changes

START_AGAIN = "Choose another folder with --out, or replace these results with --overwrite."


def check_same_study(folder: Path, old: Manifest, new: Manifest, plan: Plan) -> None:
    """Refuse to put a different study's runs beside those that a folder has."""
    found = _changed_settings(old, new, plan) + [
        f"the content of {name} has changed"
        for name, digest in new["inputs"].items()
        if old["inputs"].get(name, digest) != digest
    ]
    # A Shapefile that was moved may differ only in the files beside it, which no setting shows.
    digests = set(old["inputs"].values())
    if not found and any(
        stored and not digests.issuperset(site.inputs.values())
        for stored, site in zip(_stored_points(old, new), plan.sites, strict=True)
    ):
        found = ["its input files had other contents"]
    if found:
        more = f"; and {len(found) - 4} more" if len(found) > 4 else ""
        cause = f"this folder holds a different study: {'; '.join(found[:4])}{more}"
        raise InputError(cause, START_AGAIN, folder)


def stored_ids(old: Manifest, new: Manifest) -> list[str]:
    """The ids of the same study's sweep points, as the folder knows them.

    An id is a hash of every key, so it changes when a release adds one.
    """
    pairs = zip(_stored_points(old, new), new["points"], strict=True)
    return [(stored or point)["id"] for stored, point in pairs]


def check_engine(
    folder: Path, old: Manifest, new: Manifest, plan: Plan, store: Store, *, mix_engines: bool
) -> None:
    """Refuse to add to another engine's runs, unless the user insists and it can be done."""
    recorded = [old["versions"], *store.engines().values()]
    changes = dict.fromkeys(c for was in recorded for c in engine_changes(was, new["versions"]))
    if not changes:
        return
    cause = f"this folder holds runs from another engine: {'; '.join(changes)}"
    if only_in_tables(old, store):
        obstacle = "They cannot be extended, because store/ no longer has them all."
    elif any(
        stored and "roads" in stored and numbers_roads_differently(folder / stored["roads"], site)
        for stored, site in zip(_stored_points(old, new), plan.sites, strict=True)
    ):
        obstacle = "They cannot be extended, because that engine numbered the roads differently."
    elif mix_engines:
        return
    else:
        mix = "To keep them and add to them, use --mix-engines; the report then says so."
        raise InputError(cause, f"{START_AGAIN} {mix}", folder)
    raise InputError(cause, f"{obstacle} {START_AGAIN}", folder)


def check_nothing_lost(
    folder: Path, old: Manifest, store: Store, ids: list[str], replications: range
) -> None:
    """Refuse to replace tables that are the only copy of runs, unless those are computed again."""
    again = set(ids)
    lost = sum(
        point not in again or replication not in replications
        for point, replication in only_in_tables(old, store)
    )
    if lost:
        raise InputError(
            f"store/ no longer has {lost:,} of the runs in these tables, and new tables would "
            "not have them either",
            f"Run the whole study again first, so that they are stored. {START_AGAIN}",
            folder,
        )


def only_in_tables(old: Manifest, store: Store) -> list[tuple[str, int]]:
    """The runs of the folder's tables that its store lacks, as sweep point and replication."""
    first, missing = old.get("first_replication", 0), []
    for replication in range(first, first + old.get("replications", 0)):
        stored = store.points(replication)
        missing += [(p["id"], replication) for p in old["points"] if p["id"] not in stored]
    return missing if len(missing) > old.get("failed_runs", 0) else []


def _stored_points(old: Manifest, new: Manifest) -> list[dict[str, Any] | None]:
    """For each new sweep point, the old one with the same values, if there is one."""

    def values(point: dict[str, Any]) -> str:
        return json.dumps(point["values"], sort_keys=True)

    stored = {values(point): point for point in old["points"]}
    return [stored.get(values(point)) for point in new["points"]]


def _changed_settings(old: Manifest, new: Manifest, plan: Plan) -> list[str]:
    was, now = old["settings"], new["settings"]
    swept = [f"{key}." for manifest in (old, new) for key in manifest["scenario"]["sweep"]]
    ignored = (*swept, *_new_keys_at_default(plan.scenario, "", was))
    return [
        _difference(key, was.get(key), now.get(key))
        for key in was | now
        if was.get(key) != now.get(key) and not f"{key}.".startswith(ignored)
    ]


def _new_keys_at_default(value: Any, prefix: str, old: Mapping[str, Any]) -> Iterator[str]:
    """The keys, each with a final dot, that an older release lacked and that change nothing."""
    known = {key[len(prefix) :].partition(".")[0] for key in old if key.startswith(prefix)}
    if isinstance(value, tuple) and known:
        for index, item in enumerate(value):
            yield from _new_keys_at_default(item, f"{prefix}{index}.", old)
    elif isinstance(value, BaseModel) and known:
        for name, field in type(value).model_fields.items():
            inner = getattr(value, name)
            if name in known:
                yield from _new_keys_at_default(inner, f"{prefix}{name}.", old)
            elif name not in value.model_fields_set or inner == field.get_default(
                call_default_factory=True
            ):
                yield f"{prefix}{name}."


def _difference(key: str, was: Any, now: Any) -> str:
    if all(isinstance(value, dict) and "sha256" in value for value in (was, now)):
        return f"the file for {key} differs"
    return f"{key} was {_shown(was)} and is now {_shown(now)}"


def _shown(value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(value, dict) and "sha256" in value:
        return "a file"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else f"{text[:37]}..."
