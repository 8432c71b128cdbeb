"""Access points: which are wired to the backhaul, and which fail."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np
import simpy

from sim.core.arrays import Mask
from sim.core.clock import snap
from sim.core.streams import Randomness
from sim.evacuation.parameters import Outage
from sim.evacuation.radio.radio import Radio


def install_access_points(radio: Radio, nodes: slice, randomness: Randomness) -> None:
    """Put these nodes on the air, and have some of them fail if there is an outage."""
    stations, parameters, clock = radio.stations[nodes], radio.parameters, radio.app.clock
    stations["on_air"] = True
    stations["backhaul"] = _share_of(len(stations), parameters.backhaul, randomness, "backhaul")

    def fail(outage: Outage) -> Generator[simpy.Event]:
        failing = _share_of(len(stations), outage.share, randomness, "outage")
        yield clock.timeout(snap(outage.time))
        stations["on_air"][failing] = stations["backhaul"][failing] = False
        radio.schedule_scan()

    if parameters.outage:
        clock.process(fail(parameters.outage))


def _share_of(count: int, share: float, randomness: Randomness, purpose: str) -> Mask:
    """A random share of some things, to the nearest one. A greater share includes a lesser."""
    if share in (0, 1):
        return np.full(count, bool(share))
    ranks = randomness(purpose, 0).random(count).argsort().argsort()
    return ranks < round(share * count)
