"""An assignment in sentences: what it comes to, and what its reader must be warned of."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from analysis.export.assignment.reading import Assignment
from analysis.wording import counted, listed

_MOST_LISTED = 8


def people_text(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def without_refuge(people: pd.DataFrame) -> dict[str, pd.Series]:
    """By its cause in words, the block of each person who got no refuge."""
    without, cut_off = people["refuge"] < 0, people["first_choice"] < 0
    causes = {"every refuge that they can reach is full": ~cut_off, "no road leads to one": cut_off}
    found = {cause: people["block"][without & who] for cause, who in causes.items()}
    return {cause: blocks for cause, blocks in found.items() if len(blocks)}


def summary(assignment: Assignment) -> list[str]:
    people, blocks, cost = assignment.people, assignment.blocks, assignment.blockage_cost_m
    aim = "with the least walking in all"
    if cost is not None:
        aim += f", where each expected blockage counts as {cost:,.0f} m"
    said = [
        f"{(people['refuge'] >= 0).sum():,} of {people_text(len(people))} in "
        f"{counted(len(blocks), 'block')} have a refuge, within the capacities and {aim}."
    ]
    by_capacity = blocks["split_by_capacity"]
    if by_capacity.any():
        said.append(f"Full refuges split {_blocks_text(blocks.index[by_capacity])}.")
    if (by_place := (blocks["parts"] > 1) & ~by_capacity).any():
        said.append(
            f"In {counted(by_place.sum(), 'block')}, different homes have different best refuges."
        )
    return said


def cautions(assignment: Assignment) -> list[str]:
    people, said = assignment.people, []
    for cause, blocks in without_refuge(people).items():
        where = _blocks_text(pd.Index(np.unique(blocks)))
        said.append(f"No refuge for {people_text(len(blocks))} in {where}: {cause}.")
    used = assignment.refuges.query("assigned > 0")
    floods, closes = np.isfinite(used["floods_s"]), np.isfinite(used["closes_s"])
    for unsafe, cause in ((used[floods], "the water"), (used[closes & ~floods], "a closure")):
        if len(unsafe):
            said.append(
                f"Not safe: {cause} reaches {'refuge' if len(unsafe) == 1 else 'refuges'} "
                f"{_some(unsafe['letter'].tolist())}, with "
                f"{people_text(unsafe['assigned'].sum())} assigned."
            )
    if assignment.left_out:
        said.append(
            f"The study left out {people_text(math.ceil(assignment.left_out - 1e-6))} of its "
            "files, who have no refuge here. `evacsim check` says where they live."
        )
    if assignment.blockage_cost_m and not assignment.knows_risk:
        said.append(
            "No road has a chance of being blocked (`hazard`, `guidance.prior`), so distance "
            "alone counted."
        )
    elif assignment.blockage_cost_m and assignment.risk_model == "road_class":
        said.append("The chances of a blockage are illustrative (road_class), not this town's own.")
    if assignment.drawn_at_random:
        said.append(
            "The people were placed at random (`evacuees.count`), so another replication has "
            "another assignment. For a town's plan, give its real population."
        )
    return said


def _blocks_text(numbers: pd.Index) -> str:
    names = _some([str(number) for number in numbers])
    return f"block {names}" if len(numbers) == 1 else f"{len(numbers):,} blocks ({names})"


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_LISTED
    return listed([*names[:_MOST_LISTED], f"{rest:,} more"] if rest > 1 else names)
