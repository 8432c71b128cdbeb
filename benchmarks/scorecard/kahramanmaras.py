"""The hazard models beside the roads that were damaged in Kahramanmaraş, and guidance on them."""

import functools
from collections.abc import Iterator

import numpy as np
import shapely
from rows import NO_FIGURE, Row, Studies, both, changes, percent, verdict
from scipy import stats

from sim.core.streams import stream
from sim.experiment.inputs.debris import debris
from sim.experiment.inputs.hazard import RoadHazard, hazard_of
from sim.experiment.inputs.site import prepare_site
from sim.roads.formats.layers import POINTS, read_layer
from sim.roads.hazards import scaled
from sim.roads.hazards.clusters import ClusterField
from sim.roads.projection import transform

TITLE = "Kahramanmaraş 2023: damaged roads, in the western half; the eastern half"
DATA = "kahramanmaras"

HEIGHTS_M = 6, 12, 24, 36, 48, 72, 96
RANGES_M = 0, 50, 100, 200, 400, 800
SCALES = np.geomspace(1e-3, 1e3, 301)
DISTRICT_M = 500
DRAWS = 20
PAPER_AT_50 = -0.477  # the guidance paper's change in encounters, offline


class City:
    """The map, its damaged roads, and its two halves of equally many roads."""

    def __init__(self, studies: Studies) -> None:
        self.studies, scenario = studies, studies.load("kahramanmaras", {"sweep": {}})
        self.product, site = scenario.hazard.observed.file, prepare_site(scenario)
        self.joined, self.roadmap = site.joined, site.roadmap
        self.damaged = np.isin(np.arange(self.roadmap.roads), site.hazard.fixed.road)
        x = self.roadmap.x[self.roadmap.u] + self.roadmap.x[self.roadmap.v]
        self.halves = x < np.median(x), x >= np.median(x)
        self.field = functools.cache(lambda m: ClusterField(self.roadmap, m) if m else None)
        self._assessed = {}

    def p(self, hazard: dict):
        if (key := str(hazard)) not in self._assessed:
            scenario = self.studies.load("kahramanmaras", {"sweep": {}, "hazard": hazard})
            self._assessed[key] = hazard_of(scenario, self.joined).p
        return self._assessed[key]

    def with_scale(self, p, known):
        """Scaled so that, as nearly as can be, as many known roads are blocked as were damaged."""
        real = self.damaged[known].sum()
        return scaled(p, min(SCALES, key=lambda scale: abs(scaled(p[known], scale).sum() - real)))

    def auc(self, p, roads) -> float:
        hit, spared = p[roads & self.damaged], p[roads & ~self.damaged]
        return stats.mannwhitneyu(hit, spared).statistic / len(hit) / len(spared)

    def clustering(self, draws, roads) -> float:
        """Of the roads that touch a damaged road, the share that are damaged."""
        u, v, size = self.roadmap.u, self.roadmap.v, self.roadmap.junctions
        touching = hit = 0
        for damaged in draws:
            meeting = np.bincount(u, damaged, size) + np.bincount(v, damaged, size)
            own = damaged * np.where(u == v, 4, 2)
            touches = roads & (meeting[u] + meeting[v] > own)
            touching, hit = touching + touches.sum(), hit + (touches & damaged).sum()
        return hit / touching

    def draws(self, p, reach: float) -> list:
        hazard, roads = RoadHazard(p, clusters=self.field(reach)), self.roadmap.roads
        streams = (functools.partial(stream, 1, replication) for replication in range(DRAWS))
        fallen = (debris(self.joined, hazard, 1.0, "damage", 0, own) for own in streams)
        return [np.bincount(one.road, minlength=roads) > 0 for one in fallen]

    def rates(self, known) -> dict:
        """`road_class` with each class's damaged roads per km."""
        classes, km = self.roadmap.attributes["highway"], self.roadmap.length / 1000
        roads = {str(name): known & (classes == name) for name in np.unique(classes[known])}
        rates = {
            name: float(self.damaged[own].sum() / km[own].sum()) for name, own in roads.items()
        }
        return {"fragility": "off", "rates": rates}

    def destroyed_buildings(self, known) -> dict:
        """`buildings`, where those that were destroyed fall, with the height that fits best."""
        where = {"damage_gra": "Destroyed"}
        layer = {"file": self.product, "layer": "builtUpP", "where": where}
        hazards = [{"buildings": layer, "collapse": 1, "default_height": h} for h in HEIGHTS_M]
        return min(hazards, key=lambda keys: ((self.p(keys) - self.damaged)[known] ** 2).sum())

    def tokyo(self, _known) -> dict:
        """Tokyo's formula, with squares for districts and "Damaged" for half destroyed."""
        layer = read_layer(self.product, POINTS, name="builtUpP")
        xy = transform(*shapely.get_coordinates(layer.geometry).T, layer.crs, self.roadmap.crs).T
        squares, square = np.unique(xy // DISTRICT_M * DISTRICT_M, axis=0, return_inverse=True)
        grades = np.array([row["damage_gra"] for row in layer.rows])
        destroyed, half = (
            np.bincount(square, grades == grade) / np.bincount(square)
            for grade in ("Destroyed", "Damaged")
        )
        boxes = shapely.box(*squares.T, *(squares + DISTRICT_M).T)
        lines = [f'"{b}",{d},{h}\n' for b, d, h in zip(boxes, destroyed, half, strict=True)]
        file = self.studies.folder / "kahramanmaras-districts.csv"
        file.write_text("".join(["wkt,destroyed,half_destroyed\n", *lines]))
        return {"model": "tokyo", "file": file.absolute(), "damage_ratio": 0}


def rows(studies: Studies) -> Iterator[Row]:
    city = City(studies)
    yield from _models(city)
    yield Row(
        "`shaking`", "the data has no shaking and no types of building", "not judged", NO_FIGURE
    )
    yield from _guidance(city)


def _models(city: City) -> Iterator[Row]:
    models = {
        "`road_class`, the default": lambda _: {},
        "`road_class`, with fitted rates": city.rates,
        "`tokyo`, told each district's damage": city.tokyo,
        "`buildings`, told which fell": city.destroyed_buildings,
    }
    real = [city.clustering([city.damaged], half) for half in city.halves]
    for name, fit in models.items():
        aucs, apart, together, ranges = [], [], [], []
        for half in city.halves:
            p = city.p(fit(~half))
            aucs.append(city.auc(p, half))
            p = city.with_scale(p, ~half)
            draws = {reach: city.draws(p, reach) for reach in RANGES_M}
            target = city.clustering([city.damaged], ~half)
            ranges.append(min(draws, key=lambda m: abs(city.clustering(draws[m], ~half) - target)))
            apart.append(city.clustering(draws[0], half))
            together.append(city.clustering(draws[ranges[-1]], half))
        agrees = "yes" if min(aucs) >= 0.8 else "partly" if min(aucs) >= 0.65 else "**no**"
        yield Row(f"{name}: AUC", "0.5 is chance", both(aucs, ".2f"), agrees)
        for what, ours in (
            ("its clustering", apart),
            (f"the same, with a `cluster_range` of {both(ranges, 'g')} m", together),
        ):
            yield Row(what, both(real, ".0%"), both(ours, ".0%"), verdict(ours, real))


def _guidance(city: City) -> Iterator[Row]:
    everywhere = np.ones(city.roadmap.roads, bool)
    default = city.studies.run("kahramanmaras")
    studies = {"the default hazard": default}
    for name, what, fit in (
        ("rates", "rates fitted to the whole city", city.rates),
        ("buildings", "the buildings that fell", city.destroyed_buildings),
    ):
        sweep = {"guidance.k": [1, 50], "network.mode": ["offline"]}
        keys = {"guidance.prior": fit(everywhere), "sweep": sweep}
        studies[what] = city.studies.run("kahramanmaras", name, keys)
    for what, results in studies.items():
        row = changes(results, "guidance.k", "encounters", ["network.mode"]).loc["offline", 50]
        yield Row(
            f"whole city: encounters at k = 50 against k = 1, if phones know {what}",
            f"the guidance paper: {both([PAPER_AT_50], '.0%')}",
            percent(row),
            verdict([row.change], [PAPER_AT_50]),
        )
    row = changes(default, "network.mode", "encounters", ["guidance.k"]).loc[1, "mobile"]
    what = "whole city: encounters with sharing between phones against none, at k = 1"
    yield Row(what, NO_FIGURE, percent(row), NO_FIGURE)
