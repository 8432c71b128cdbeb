"""The account of a sweep point's inputs: what was read, what was placed and what was left out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.core.messages import Message
from sim.experiment.inputs.site import Site
from sim.roads.places.tally import Tally


def account_of(site: Site, more: Sequence[Message]) -> dict[str, Any]:
    """As manifest.json holds it. `more` are the messages about inputs that are not the site's."""
    people, refuges, roadmap = site.people_tally, site.refuge_tally, site.joined.source
    notes = [Message(note, False) for note in roadmap.notes]
    messages = dict.fromkeys([*notes, *site.messages, *more])
    limited = np.isfinite(site.refuge_capacity)
    return {
        "people": {
            "read": round(people.amount, 3),
            "placed": round(people.amount - sum(rows.amount for rows in people.left_out), 3),
            "evacuees": site.evacuee_count,
            "left_out": _left_out(people),
        },
        "refuges": {
            "placed": site.refuges.size,
            "merged": site.merged_refuges,
            "capacity": round(float(site.refuge_capacity[limited].sum()), 3),
            "unlimited": int((~limited).sum()),
            "left_out": _left_out(refuges),
        },
        "roads": {
            "kept_m": round(float(roadmap.length.sum()), 1),
            "dropped_m": {why: round(roads.length_m, 1) for why, roads in roadmap.dropped.items()},
            "loose_ends": len(roadmap.loose_ends),
        },
        "warnings": [message.text for message in messages if message.is_warning],
        "notes": [message.text for message in messages if not message.is_warning],
    }


def _left_out(tally: Tally) -> list[dict[str, Any]]:
    return [
        {
            "file": rows.file,
            "reason": rows.reason,
            "rows": rows.rows,
            "amount": round(rows.amount, 3),
            "names": list(rows.names),
        }
        for rows in tally.left_out
    ]
