"""Reports on how hosts move. As in The ONE, they do not leave out the warm-up."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sim.core.arrays import Floats, Longs
from sim.dtn.contacts import Tracks
from sim.one import java
from sim.one.clock import sample_times, warmup_steps
from sim.one.reports.base import StockReport
from sim.one.settings.groups import Group
from sim.one.settings.language import Settings

MAX_VALUES = 200_000_000

_NS2_ZERO = 1e-5  # ns-2 takes no coordinate of 0


class _Sampler(StockReport):
    needs_tracks = True

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        self.interval = settings.positive("sampleInterval", 60.0)
        self.samples: list[Floats] = []
        self.check_size(settings, 2 * groups[-1].addresses.stop, "sampleInterval")

    def check_size(self, settings: Settings, values: int, key: str) -> None:
        scenario = settings.within("Scenario")
        interval = max(self.interval, scenario.number("updateInterval"))
        if values * max(scenario.number("endTime") / interval, 1) > MAX_VALUES:
            cause = f"gives {type(self).__name__} over {MAX_VALUES:,} values to hold"
            raise scenario.error(
                "endTime", cause, f"Shorten the run, or change the report's {key}."
            )

    def sample_times(self) -> Iterator[float]:
        return sample_times(self.run.steps, self.interval)

    def sample(self) -> None:
        self.samples.append(self.run.places())


class RadiusOfGyrationReport(_Sampler):
    """Each host's mean place, and the root of its mean squared distance from there."""

    def finish(self) -> None:
        if self.samples:
            middles = np.mean(self.samples, axis=0)
            radii = np.sqrt(np.var(self.samples, axis=0).sum(axis=1))
            for node, row in zip(self.nodes, np.column_stack([middles, radii]), strict=True):
                self.write(" ".join([str(node.address), node.name, *java.numerals(row)]))


class JumpSizeDistributionReport(_Sampler):
    """The distances between one sample and the next. The first is from where a host was placed."""

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        super().read_keys(settings, groups)
        self._bins = settings.integer("bucketCount", 0, most=10**7)
        self._raw = settings.flag("outputRawData", False)

    def see_tracks(self, tracks: Tracks, since: float, until: float) -> None:
        if not self.samples:
            self.samples.append(np.hstack(tracks.at(np.array([since]))))

    def finish(self) -> None:
        jumps = np.hypot(*np.diff(self.samples, axis=0).T).ravel()
        if self._raw:
            self.write_all(java.numerals(jumps))
        elif jumps.any():
            bins = self._bins or math.ceil(math.sqrt(len(jumps)))
            top = 1.01 * jumps.max()
            counts, width = np.histogram(jumps, bins, (0, top))[0], top / bins
            for n, count in enumerate(counts.tolist()):
                density = java.numeral(count / len(jumps) / width)
                self.write(f"{java.numeral((n + 0.5) * width)} {density} {count}")


class NodeDensityReport(_Sampler):
    """The hosts in each cell of a grid over the world: on average, and at each sample."""

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        self.interval = settings.positive("sampleInterval", 60.0)
        self._shape = tuple(settings.integer(key, 10, least=1) for key in ("xCount", "yCount"))
        self.check_size(settings, math.prod(self._shape), "sampleInterval, xCount or yCount")
        size = settings.within("MovementModel").numbers("worldSize", 2, least=1)
        self._cell = np.divide(size, self._shape)
        self._only_average = settings.flag("onlyAverage", False)
        self._plotted = settings.flag("outputGnuplot", False)
        self._terminal = settings.text("gnuplotTerminal", "png size 1024,768")
        self._suffix = settings.text("gnuplotFileExtension", "png")
        self._counts: list[Longs] = []

    def sample(self) -> None:
        cells = (self.run.places() // self._cell).astype(np.int64)
        flat = np.ravel_multi_index(tuple(cells.T), self._shape, mode="clip")
        self._counts.append(np.bincount(flat, minlength=math.prod(self._shape)))

    def finish(self) -> None:
        columns, rows = self._shape
        if self._plotted:
            self.write_all([f"set terminal {self._terminal}", "set tic scale 0"])
            self.write(f"set xrange [-0.5:{columns - 0.5}]\nset yrange [-0.5:{rows - 0.5}]")
            self.write("$data << EOD")
        for cell, counts in enumerate(np.array(self._counts).T.tolist()):
            each = [] if self._only_average else counts
            mean = java.numeral(sum(counts) / len(counts))
            self.write(" ".join(map(str, [*divmod(cell, rows), mean, *each])))
        if self._plotted:
            self._write_plots()

    def _write_plots(self) -> None:
        name, suffix = (
            t.replace("'", "''").replace("%", "%%") for t in (self.scenario, self._suffix)
        )
        self.write(f"EOD\nset output sprintf('{name}-avrg.{suffix}')")
        self.write("plot '$data' using 2:1:3 with image")
        if not self._only_average:
            self.write(f"do for [ii=4:{len(self._counts) + 3}] {{")
            self.write(f"set output sprintf('{name}%04.0f.{suffix}',ii-3)")
            self.write("plot '$data' using 2:1:ii with image\n}")


class MovementNs2Report(StockReport):
    """Each straight leg as a command for ns-2, at the start of the step in which it begins."""

    needs_tracks = True

    def read_keys(self, settings: Settings, groups: list[Group]) -> None:
        self._node, self._ns = settings.text("nodeArray", "$node_"), settings.text("nsCmd", "$ns_")
        warmup = settings.within("MovementModel").number("warmup", 0.0)
        self._before = warmup_steps(warmup, settings.within("Scenario").number("updateInterval"))

    def see_tracks(self, tracks: Tracks, since: float, until: float) -> None:
        if since == self._before[0]:
            for host, place in enumerate(np.hstack(tracks.at(np.array([since]))).tolist()):
                values = zip("XYZ", [*map(_coordinate, place), "0"], strict=True)
                self.write_all(f"{self._node}({host}) set {axis}_ {at}" for axis, at in values)
        hosts = np.repeat(np.arange(len(self.nodes)), np.diff(tracks.first))
        lengths, begins = np.hypot(np.diff(tracks.x), np.diff(tracks.y)), tracks.t[:-1]
        real = (np.diff(hosts) == 0) & (lengths > 0) & (np.diff(tracks.t) > 0)
        legs = np.flatnonzero(real & (since <= begins) & (begins < until))
        times = np.concatenate([self._before, self.run.steps])
        steps = times[np.searchsorted(times, begins[legs], side="right") - 1]
        speeds = lengths[legs] / np.diff(tracks.t)[legs]
        for row in np.argsort(steps, kind="stable").tolist():
            end = legs[row] + 1
            goal = f"{_coordinate(tracks.x[end])} {_coordinate(tracks.y[end])}"
            command = f"\\{self._node}({hosts[end]}) setdest {goal} {java.numeral(speeds[row])}"
            self.write(f'{self._ns} at {java.numeral(steps[row])} "{command}"')


def _coordinate(value: float) -> str:
    return java.fixed(_NS2_ZERO if abs(value) < _NS2_ZERO else value, 5)
