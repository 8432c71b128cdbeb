"""A row of the scorecard, the rules for its verdict, and the studies behind it."""

from pathlib import Path
from typing import Any, NamedTuple

import analysis
import sim

NO_FIGURE = "–"


class Row(NamedTuple):
    what: str
    against: str = ""
    result: str = ""
    verdict: str = ""


class Studies(NamedTuple):
    folder: Path  # holds the scenario files and the data, and gets the results
    workers: int | None

    def load(self, file: str, changes: dict[str, Any] | None = None) -> sim.Scenario:
        return sim.load_scenario(self.folder / f"{file}.yaml", changes)

    def run(self, file: str, name: str = "", changes: dict[str, Any] | None = None):
        out = self.folder / f"{file}-{name}".rstrip("-")
        results = sim.run(self.load(file, changes), out, workers=self.workers)
        if (out / "failures.txt").exists():
            raise RuntimeError(f"Some runs failed: see {out / 'failures.txt'}.")
        return results


def verdict(ours, theirs) -> str:
    """By the worst of the pairs: within 15%, or within a factor of 1.5, or neither."""
    ratios = [our / their for our, their in zip(ours, theirs, strict=True)]
    if all(abs(ratio - 1) <= 0.15 for ratio in ratios):
        return "yes"
    return "partly" if all(1 / 1.5 <= ratio <= 1.5 for ratio in ratios) else "**no**"


def changes(results, key: str, measure: str, by: list[str]):
    """The paired differences along a swept key, indexed by other keys and then by it."""
    return analysis.paired_difference(results, key, measure).set_index([*by, key])


def percent(row, digits: int = 0) -> str:
    """A paired change with its 95% interval."""
    low, high = (f"{100 * end:+.{digits}f}" for end in (row.change_low, row.change_high))
    return f"{row.change:+.{digits}%} ({low} to {high})".replace("-", "−")


def both(values, form: str) -> str:
    return "; ".join(format(value, form) for value in values).replace("-", "−")
