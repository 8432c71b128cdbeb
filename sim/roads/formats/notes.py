"""What the readers of maps say about the things that they leave out."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

from sim.core.errors import InputError


def no_roads(path: Path, notes: list[str]) -> InputError:
    remedy = " ".join([*notes, "Use a file, or a crop, that holds the streets."])
    return InputError("the map has no roads that can be walked", remedy, path)


def dropped_note(reasons: Counter[str], things: str) -> list[str]:
    """A note of why things were left out, if any were."""
    counts = "; ".join(f"{count:,} {why}" for why, count in reasons.most_common() if count)
    return [f"Dropped {reasons.total():,} {things}: {counts}."] if counts else []
