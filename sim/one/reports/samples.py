"""Reports that sample all hosts at intervals."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Generator, Iterator

import numpy as np
import simpy

from sim.core.arrays import Floats
from sim.dtn.rounds import Moment
from sim.one.reports.base import Report, Run
from sim.one.settings.language import Settings

_POSITIONS_AT_ONCE = 1 << 18


class BufferOccupancyReport(Report):
    """The mean share of the buffers in use, in per cent, and a hundredth of its variance."""

    def __init__(self, settings: Settings, scenario: str) -> None:
        super().__init__(settings, scenario)
        interval = settings.number("occupancyInterval", -1, least=float("-inf"))
        self.interval = interval if interval >= 0 else 5.0

    def open(self, run: Run) -> None:
        super().open(run)
        run.network.env.process(self._watch())

    def _watch(self) -> Generator[simpy.Event, None, None]:
        nodes = self.run.network.nodes
        room = np.array([node.capacity or 1e-300 for node in nodes])
        for time in _sample_times(self.run.steps, self.interval, 0.0, aligned=False):
            yield Moment(self.run.network.env, time, Moment.AFTER_ROUND)
            shares = 100 * (np.minimum([node.used for node in nodes], room) / room)
            mean = shares.sum() / len(nodes)
            spread = max((shares @ shares / len(nodes) - mean * mean) / 100, 0.0)
            self.write(f"{self.fixed(time)} {self.fixed(mean)} {self.fixed(spread)}")


class LocationSnapshotReport(Report):
    """`[time]`, then `host x y` for each host."""

    def __init__(self, settings: Settings, scenario: str) -> None:
        super().__init__(settings, scenario)
        self.interval = settings.positive("granularity")
        self.chosen = set(settings.integers("nodes")) if "nodes" in settings else None

    def finish(self) -> None:
        nodes = self.run.network.nodes
        shown = [node for node in nodes if self.chosen is None or node.address in self.chosen]
        times = list(_sample_times(self.run.steps, self.interval, self.warmup, aligned=True))
        stride = max(_POSITIONS_AT_ONCE // len(nodes), 1)
        for start in range(0, len(times), stride):
            some = times[start : start + stride]
            xs, ys = self.run.tracks().at(np.array(some))
            for time, x, y in zip(some, xs.T.tolist(), ys.T.tolist(), strict=True):
                places = (
                    f"{node.name} {self.fixed(x[node.address])} {self.fixed(y[node.address])}"
                    for node in shown
                )
                self.write("\n".join([f"[{int(time)}]", *places]))


def _sample_times(steps: Floats, interval: float, start: float, aligned: bool) -> Iterator[float]:
    """Each step that is `interval` after the last sample, or after the multiple before that."""
    times = steps.data
    last, step = 0.0, bisect_left(times, start)
    while True:
        step = bisect_left(times, interval, step, key=lambda time: time - last)
        if step == len(times):
            return
        yield times[step]
        last = times[step] - times[step] % interval if aligned else times[step]
        step += 1
