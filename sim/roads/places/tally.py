"""The count of what was read from the user's files, and of what was left out and why."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.core.arrays import Floats

log = logging.getLogger(__name__)

Label = Callable[[Any], str]  # a row's name for the user, from its index

MAX_NAMED = 1000
_LISTED = 20


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The rows of one file that were left out, wholly or in part, for one reason."""

    file: str
    reason: str
    rows: int
    amount: float  # the people, or the capacity, that they held
    names: tuple[str, ...]  # of the first MAX_NAMED
    xy: Floats  # of those that have a place, in the map's system


@dataclass
class Tally:
    """The readers add to this what they read and what they leave out."""

    of_refuges: bool = False  # whether the amounts are capacities, and not people
    amount: float = 0.0  # the people who were read
    left_out: list[LeftOut] = field(default_factory=list)

    def leave_out(
        self,
        file: Path | None,
        reason: str,
        rows: NDArray[np.intp],
        label: Label,
        amounts: Floats,
        xy: Floats | None = None,
    ) -> None:
        """Record these rows, and warn. `amounts` and `xy` have an entry for every row."""
        if len(rows) == 0:
            return
        names = tuple(
            label(row) + (f" with {self._held(amounts[row])}" if amounts[row] > 0 else "")
            for row in rows[:MAX_NAMED]
        )
        amount = float(np.nansum(amounts[rows]))
        places = np.empty((0, 2)) if xy is None else xy[rows]
        name = file.name if file else ""
        self.left_out.append(LeftOut(name, reason, len(rows), amount, names, places))
        what = f"{self._held(amount)} in " if amount else ""
        log.warning(
            "%sleft out %s%s row(s), %s: %s.",
            *(name and f"{name}: ", what, f"{len(rows):,}", reason, listing(names, len(rows))),
        )

    def _held(self, amount: float) -> str:
        if self.of_refuges:
            return f"room for {amount_text(amount)}"
        return "1 person" if amount == 1 else f"{amount_text(amount)} people"


def listing(items: Sequence[str], total: int | None = None) -> str:
    """The first few of the items, of which there are `total` if they are not all given."""
    rest = (total or len(items)) - _LISTED
    return "; ".join(items[:_LISTED]) + (f"; and {rest:,} more" if rest > 0 else "")


def list_rows(rows: Sequence[int] | NDArray[np.intp], label: Label) -> str:
    return listing([label(row) for row in rows[:_LISTED]], len(rows))


def amount_text(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{round(amount, 2):g}"
