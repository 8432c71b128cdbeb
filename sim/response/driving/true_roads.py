"""The damage as vehicles meet it: by road of the driving map, which is cut at their places."""

from __future__ import annotations

from sim.core.arrays import Mask
from sim.evacuation.blockages import pieces_holding
from sim.evacuation.damage import Damage
from sim.evacuation.movement.planning import Pieces


class TrueRoads:
    """Make it before anything else of a response watches the damage."""

    def __init__(self, damage: Damage, pieces: Pieces) -> None:
        self._damage, self._pieces = damage, pieces
        self.blocked: Mask
        self.permanent: Mask  # no crew can reopen these
        self._update()
        damage.watchers.append(lambda blockages, present: self._update())

    def _update(self) -> None:
        present = self._damage.rows[self._damage.rows["present"]]
        self.blocked = pieces_holding(self._pieces, present)
        self.permanent = pieces_holding(self._pieces, present[present["permanent"]])
