"""From a scenario's `flood` section to the times at which the water reaches the town."""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from sim.core.arrays import Floats, Mask
from sim.evacuation.people import Homes
from sim.experiment.inputs.places import blamed_on
from sim.roads.files import read_for
from sim.roads.flood.reading import read_water
from sim.roads.flood.sampling import Layer, Rasters
from sim.roads.flood.series import timed
from sim.roads.flood.wetting import Water
from sim.roads.places.tally import listing
from sim.roads.roadmap import RoadMap
from sim.scenario import Scenario
from sim.scenario.sections.flood import Flood

log = logging.getLogger(__name__)


def water_of(
    scenario: Scenario,
    roadmap: RoadMap,
    homes: Homes,
    refuge_xy: Floats,
    names: tuple[str, ...],
    towers: Mask,
) -> Water:
    """A tower counts as a refuge that the water never reaches."""
    assert scenario.flood is not None
    with blamed_on(scenario, "flood.depth"):
        rasters = rasters_of(scenario.flood)
    with blamed_on(scenario, "flood"), read_for(rasters.key):
        water = read_water(rasters, roadmap, homes.xy, homes.road_xy, refuge_xy)
    water = replace(water, refuges=np.where(towers, np.inf, water.refuges))
    if len(unsafe := np.flatnonzero(water.refuges < np.inf)):
        log.warning(
            "The water reaches %d refuge(s), and catches whoever is in them: %s. If one is a tower "
            "or an upper floor, give it `tower: true`.",
            *(len(unsafe), listing([f"{names[n]} at {water.refuges[n]:g} s" for n in unsafe])),
        )
    return water


def rasters_of(flood: Flood) -> Rasters:
    layers = [Layer(flood.arrival.file)] if flood.arrival else []
    for depth in flood.depth:
        if depth.file is not None:
            layers.append(Layer(depth.file, depth.time or 0.0))
        else:
            assert depth.files is not None and depth.interval is not None
            series = timed(depth.files, depth.interval, depth.start)
            layers += [Layer(file, time, depth.interval, len(series) > 1) for file, time in series]
    critical_depth = None if flood.arrival else flood.critical_depth
    layers.sort(key=lambda layer: layer.time)
    return Rasters(layers, critical_depth, flood.crs, flood.unit, flood.no_data)
