"""What each of the two contact finders buys, on the other's work as well as its own.

    python benchmarks/contacts.py

`contacts.py` looks at 31 scans at once, so it needs tracks that are known in advance. `groups.py`
looks at one instant, so it serves people who change course, and it need not list pairs.
"""

import time

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sim.core.kernels import kernel
from sim.dtn import cells as grid
from sim.dtn import groups
from sim.dtn.contacts import Tracks, find_contacts

RANGE_M = 100.0


@kernel
def pairs_by_grid(stations, cells, x, y):
    """Only lists who is in range at each scan, which is less than finding what has changed."""
    total = 0
    for scan in range(x.shape[1]):
        for node in range(len(stations)):
            stations[node].x, stations[node].y = x[node, scan], y[node, scan]
        used = grid.sort_into_cells(stations, cells)
        for node in range(len(stations)):
            total += grid.list_in_range(stations, cells, node)
        grid.empty_cells(cells, used)
    return total


def groups_by_grid(found):
    """Nobody moves, so the knots of a survey are the connected groups."""
    groups.make_survey(found, grid.list_in_use(found.stations, found.cells), 0.0, 1.0)


def walkers(count, side):
    rng, times = np.random.default_rng(1), np.arange(0, 3601, 300.0)
    places = rng.uniform(0, side, (count, 1, 2)) + rng.normal(0, 200, (count, 13, 2)).cumsum(1)
    stations = np.zeros(count, grid.STATION)
    stations["on_air"], stations["x"], stations["y"] = True, *places[:, 0].T
    tracks = Tracks.of([np.column_stack([times, way]) for way in places])
    return tracks, stations, grid.new_cells(count, RANGE_M)


def by_windows(tracks, times):
    count = len(tracks.first) - 1
    return [c for c, _ in find_contacts(tracks, np.arange(count), np.full(count, RANGE_M), times)]


def groups_by_windows(tracks):
    (links,) = by_windows(tracks, np.zeros(1))
    shape = (len(tracks.first) - 1,) * 2
    connected_components(coo_array((links.up, (links.a, links.b)), shape), directed=False)


def best_ms(work):
    def once():
        start = time.perf_counter()
        work()
        return 1000 * (time.perf_counter() - start)

    return min(once() for _ in range(4))


def main():
    print("| work | `contacts.py` | `groups.py` |\n|---|---|---|")
    tracks, stations, cells = walkers(1000, 4000)
    times = np.arange(3600.0)
    windows = best_ms(lambda: by_windows(tracks, times))
    by_grid = best_ms(lambda: pairs_by_grid(stations, cells, *tracks.at(times)))
    print(f"| links of 1,000 known walks, 3,600 scans | {windows:.1f} ms | {by_grid:.1f} ms |")
    crowd, stations, cells = walkers(10_000, 1000)
    found = groups.new_groups(stations, RANGE_M)
    windows = best_ms(lambda: groups_by_windows(crowd))
    by_grid = best_ms(lambda: groups_by_grid(found))
    print(
        f"| connected groups of 10,000 in 1 km², one scan | {windows:.1f} ms | {by_grid:.1f} ms |"
    )


if __name__ == "__main__":
    main()
