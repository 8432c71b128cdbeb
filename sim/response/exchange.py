"""Reports that change hands directly, with no radio link between the two who hold them."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Longs, Mask
from sim.dtn.reports import BLOCKED, OPEN, Table, states_of
from sim.evacuation.world import Evacuation


def is_same(one: Table, other: Table) -> bool:
    """A table never changes, and nodes that know the same share one. So its address will do."""
    return bool(one.ctypes.data == other.ctypes.data)


def swap_reports(world: Evacuation, node: int, other: int) -> None:
    """Each gets those that it lacks: under a router, whatever is handed over is sent on."""
    for giver, taker in ((node, other), (other, node)):
        offered, held = world.knowledge.table(giver), world.knowledge.table(taker)
        if is_same(offered, held):
            return
        newest, is_held = _newest_rows(held, offered[:, 0])
        is_held[is_held.copy()] = (offered[is_held] == newest).all(axis=1)
        offered = offered[~is_held]
        older = set(map(tuple, held[np.isin(held[:, 0], offered[:, 0])].tolist()))
        _give(world, taker, offered[[tuple(row) not in older for row in offered.tolist()]])


def compare_with_phone(world: Evacuation, dispatcher: int, phone: int) -> bool:
    """A driver reads out the blockages that a phone is sure of, and says which of them are gone.

    Returns whether the dispatcher had not heard of some.
    """
    theirs, ours = world.knowledge.table(phone), world.knowledge.table(dispatcher)
    if is_same(theirs, ours):
        return False
    shown = theirs[(states_of(theirs) == BLOCKED) & (theirs[:, 0] < world.town.roadmap.roads)]
    newest, is_known = _newest_rows(ours, shown[:, 0])
    _give(world, dispatcher, shown[~is_known])
    _give(world, phone, newest[states_of(newest) == OPEN])
    return not is_known.all()


def _newest_rows(table: Table, subjects: Longs) -> tuple[Table, Mask]:
    """The newest report on each subject that the table has, and which subjects those are."""
    rows = table[:, 0].searchsorted(subjects)
    is_held = np.append(table[:, 0], -1)[rows] == subjects
    return table[rows[is_held]], is_held


def _give(world: Evacuation, node: int, reports: Table) -> None:
    if len(reports):
        world.radio.deliver(np.array([node], np.int64), reports)
