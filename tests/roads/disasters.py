"""Small towns and rasters for the tests of disasters. Positions are as in `builders`."""

import functools

import numpy as np
import rasterio

from sim.core.streams import stream
from sim.experiment.inputs.draws import draw_disaster
from sim.experiment.inputs.site import prepare_site
from sim.scenario import Scenario
from tests.roads.builders import EAST, NORTH, UTM, graphml, write


def town(folder, nodes, edges):
    """A map whose roads keep the order of `edges`, as long as their first nodes do."""
    placed = {name: (EAST + x, NORTH + y) for name, (x, y) in nodes.items()}
    return graphml(folder / "town.graphml", placed, edges, crs=UTM)


def site_of(path, **keys):
    return prepare_site(Scenario.model_validate({"map": path, "refuges": [{"node": 1}]} | keys))


def warnings_of(site):
    return " ".join(message.text for message in site.messages if message.is_warning)


def notes_of(site):
    return " ".join(message.text for message in site.messages)


def blockages(site, replication):
    """The rows of one replication's blockages."""
    return draw_disaster(site, (), (), functools.partial(stream, 1, replication)).blockages.rows


def blocked_roads(site, replications):
    """By replication and road as the user drew it: whether it is blocked."""
    blocked = np.zeros((replications, site.joined.source.roads), bool)
    for replication, row in enumerate(blocked):
        rows = blockages(site, replication)
        row[site.joined.source_roads(rows["road"], rows["start"])] = True
    return blocked


def cells_from(west, north, side):
    return rasterio.Affine(side, 0, EAST + west, 0, -side, NORTH + north)


def geotiff(path, values, transform, crs=UTM, unit=None, scale=None, dtype="float32", **options):
    """`values` has rows from north to south, for one band or for each of several."""
    bands = np.array(values, dtype, ndmin=3)
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, dtype, **options
    ) as raster:
        raster.write(bands)
        if unit:
            raster.units = [unit] * count
        if scale:
            raster.scales = [scale] * count
    return path


def ascii_grid(path, values, west, south, side):
    header = {"ncols": len(values[0]), "nrows": len(values), "xllcorner": EAST + west}
    header |= {"yllcorner": NORTH + south, "cellsize": side, "NODATA_value": -9999}
    rows = [*header.items(), *values]
    return write(path, "".join(" ".join(map(str, row)) + "\n" for row in rows))
