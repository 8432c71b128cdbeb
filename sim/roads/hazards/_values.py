"""Reads a probability that is written as a fraction or as a percentage."""

from __future__ import annotations

from sim.roads.places.numbers import parse_number


def parse_probability(text: str, *, percent: bool) -> float:
    """A fraction, or a percentage if it has the sign or `percent` says so. NaN for none."""
    bare = text.strip().rstrip("%％")
    value = parse_number(bare)
    if percent or bare != text.strip():
        if value < 0 or value > 100:
            raise ValueError("is not a percentage from 0 to 100")
        return value / 100
    if value < 0 or value > 1:
        hint = " (for percentages, set `hazard.percent: true`)" if 1 < value <= 100 else ""
        raise ValueError(f"is not a probability from 0 to 1{hint}")
    return value
