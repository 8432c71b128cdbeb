"""A k = 25 query on aleppo-centre with 30 roads known blocked, beside SciPy's `yen`."""

import time

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from sim.experiment.inputs.site import prepare_site
from sim.routing.planner import Planner
from sim.scenario import load_scenario

K, QUERIES, BLOCKED = 25, 100, 30


def as_matrix(roadmap, avoid):
    """SciPy has no parallel roads, so each later one goes through a junction of its own."""
    lengths, junctions = {}, roadmap.junctions
    for road in np.setdiff1d(np.flatnonzero(roadmap.u != roadmap.v), avoid):
        u, v = sorted((roadmap.u[road], roadmap.v[road]))
        if (u, v) in lengths:
            lengths[u, junctions] = lengths[v, junctions] = roadmap.length[road] / 2
            junctions += 1
        else:
            lengths[u, v] = roadmap.length[road]
    ends = np.array(list(lengths), np.int32).T
    matrix = csr_array((list(lengths.values()), tuple(ends)), shape=(junctions, junctions))
    return matrix + matrix.T


def main():
    site = prepare_site(load_scenario("k-sweep"))
    roadmap, refuge, rng = site.roadmap, int(site.refuges.junction[0]), np.random.default_rng(1)
    planner = Planner(roadmap, site.p)
    goals = planner.goals((refuge,))
    queries = [
        (
            int(rng.integers(roadmap.junctions)),
            rng.choice(roadmap.roads, BLOCKED, False).astype(np.int32),
        )
        for _ in range(QUERIES)
    ]
    planner.best_by_k(refuge, (refuge,), queries[0][1], K)  # load the kernel

    began = time.process_time()
    for source, avoid in queries:
        planner.best_by_k(source, (refuge,), avoid, K)
    ours = (time.process_time() - began) / QUERIES

    theirs = 0.0
    for source, avoid in queries:
        matrix = as_matrix(roadmap, avoid)
        began = time.process_time()
        expected = yen(matrix, source, refuge, K)
        theirs += (time.process_time() - began) / QUERIES
        routes = planner.k_shortest(source, goals, avoid, K)
        np.testing.assert_allclose(
            [roadmap.length[r >> 1].sum() for r in routes], expected, atol=1e-3
        )

    print(f"evacsim, choosing the route too: {ours * 1e3:.3f} ms a query")
    print(f"SciPy yen, its matrix ready:     {theirs * 1e3:.1f} ms a query")
    print(f"{theirs / ours:.0f} times faster; all {QUERIES} lists of lengths agree")


if __name__ == "__main__":
    main()
