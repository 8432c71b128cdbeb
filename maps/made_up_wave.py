"""Writes the made-up wave and districts of the scenario `tsunami`. They describe no real hazard.

The sea is the open ground that touches the map's south-east corner. The wave reaches its edge
after 12 minutes, and runs 300 m inland at 1 m/s, as if the town were flat.
"""

from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage

from sim.roads import load_map
from sim.roads.places.snapping import distance_to_roads

CELL_M, SHORE_M, INLAND_M, FIRST_WAVE_S = 25, 120, 300, 720
FOLDER = Path(__file__).parents[1] / "scenarios" / "data"


def main():
    town = load_map("monaco")
    west, south, east, north = (
        round(edge, -2) for edge in np.add(town.extent, [-200, -200, 200, 200])
    )
    x, y = np.meshgrid(np.arange(west, east, CELL_M), np.arange(north - CELL_M, south - 1, -CELL_M))
    middles = np.column_stack([x.ravel(), y.ravel()]) + CELL_M / 2
    is_open = distance_to_roads(town, middles).reshape(x.shape) > SHORE_M
    is_open &= (x - west) / (east - west) > (y - south) / (north - south)
    regions = ndimage.label(is_open)[0]
    inland = ndimage.distance_transform_edt(regions != regions[-1, -1]) * CELL_M - SHORE_M
    arrival = np.where(inland <= INLAND_M, FIRST_WAVE_S + 5 * np.round(inland / 5), -1)
    FOLDER.mkdir(exist_ok=True)
    header = (
        f"ncols {x.shape[1]}\nnrows {len(x)}\nxllcorner {west:.0f}\nyllcorner {south:.0f}\n"
        f"cellsize {CELL_M}\nNODATA_value -1"
    )
    np.savetxt(FOLDER / "made-up-wave.asc", arrival, "%d", header=header, comments="")

    edges = np.linspace(south, north, 7)[[0, 2, 3, 4, 6]].round()
    names = "South", "Harbour", "Centre", "North"
    rows = [
        f'{name},"{shapely.box(west, low, east, high).wkt}"\n'
        for name, low, high in zip(names, edges, edges[1:], strict=False)
    ]
    (FOLDER / "made-up-districts.csv").write_text("name,wkt\n" + "".join(rows))


if __name__ == "__main__":
    main()
