"""Reports, and the scan that pools them."""

import itertools
import math
from typing import NamedTuple

import networkx as nx

INFERRED, OPEN, SEEN = range(3)


class Report(NamedTuple):
    millisecond: int
    kind: int
    first: float = 0.0  # offsets
    last: float = 0.0

    def bars(self, leg):
        if self.kind == INFERRED:
            return leg.covers(self.first) and leg.covers(self.last)
        return self.kind == SEEN and (leg.covers(self.first) or leg.covers(self.last))

    def rank(self):
        return self.millisecond, self.kind, -self.first, self.last


class Radio:
    def __init__(self, xy=None):
        self.xy, self.reports, self.full = xy, {}, set()

    def keep(self, road, report):
        self.reports[road] = max(report, self.reports.get(road, report), key=Report.rank)

    def report(self, road, time, kind, *offsets):
        held = self.reports.get(road)
        if held and held.kind == kind == SEEN:
            offsets = (*offsets, held.first, held.last)
        place = min(offsets, default=0.0), max(offsets, default=0.0)
        self.keep(road, Report(round(1000 * time), kind, *place))

    def bars(self, leg, kinds=(INFERRED, SEEN)):
        report = self.reports.get(leg.road)
        return report is not None and report.kind in kinds and report.bars(leg)


def scan(phones, access_points, reach):
    links = nx.path_graph(access_points)
    links.add_edges_from(
        (a, b)
        for a, b in itertools.combinations(phones + access_points, 2)
        if math.dist(a.xy, b.xy) <= reach
    )
    for group in nx.connected_components(links):
        pool = Radio()
        for radio in group:
            pool.full |= radio.full
            for road, report in radio.reports.items():
                pool.keep(road, report)
        for radio in group:
            radio.reports, radio.full = dict(pool.reports), set(pool.full)
