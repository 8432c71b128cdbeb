import numpy as np
import pytest
import shapely

from sim.evacuation.phone.nearest import nearest_place, new_road_grid
from sim.roads.places.snapping import snap
from sim.roads.positions import points_along
from tests.towns import grid


def test_the_grid_finds_the_place_that_shapely_does_on_and_off_the_map():
    roadmap = grid(9, seed=3)
    xy, roads = np.random.default_rng(0).uniform(-400, 1200, (400, 2)), new_road_grid(roadmap)
    road, offset = np.array([nearest_place(roads, roadmap.shapes, x, y) for x, y in xy]).T
    found = points_along(roadmap, road, offset / roadmap.length[road.astype(int)])
    distance = shapely.distance(shapely.points(found), shapely.points(xy))
    assert distance == pytest.approx(snap(roadmap, xy).distance)
