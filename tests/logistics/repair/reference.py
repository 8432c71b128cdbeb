"""Small random problems, and slow, obvious ways to time and to solve them."""

import itertools
import math

import numpy as np

from sim.logistics.repair import Crew, Network, Problem, Site


def line(times, sites, crews, **options):
    """Junctions 0, 1, 2... in a row."""
    ends = range(len(times) + 1)
    one_way = options.pop("one_way", False)
    return Problem(Network(ends[:-1], ends[1:], times, one_way=one_way), sites, crews, **options)


def random_problem(seed, sites=4, crews=2, junctions=6, one_way=0.2):
    """A tree and a few more roads. Some are one-way, and a site may be under repair."""
    random = np.random.default_rng(seed)
    extra = junctions // 3
    u = [
        *(random.integers(j) for j in range(1, junctions)),
        *random.integers(junctions, size=extra),
    ]
    v = [*range(1, junctions), *random.integers(junctions, size=extra)]
    network = Network(u, v, random.uniform(0.5, 6, len(u)), one_way=random.random(len(u)) < one_way)
    places = [{"junction": j} for j in range(junctions)] + [{"road": r} for r in range(len(u))]
    damage = [
        Site(
            **places[place],
            repair_time=random.uniform(1, 10),
            deadline=random.uniform(0, 5 * sites / crews),
            weight=random.choice([0, 1, 10]),
            opens=random.uniform(0, 15) if random.random() < 0.15 else None,
        )
        for place in random.permutation(len(places))[:sites]
    ]
    teams = [
        Crew(junction=int(random.integers(junctions)), ready=random.choice([0, 0, 4.5]))
        for _ in range(crews)
    ]
    return Problem(network, damage, teams, lateness_at=random.choice(["arrival", "finish"]))


def node_of(problem, site):
    site = problem.sites[site]
    return site.junction if site.road is None else problem.network.junctions + site.road


def earliest(problem, opens, start, now):
    """Bellman and Ford's method, with a node halfway along every road."""
    network = problem.network
    closed = {node_of(problem, site): time for site, time in enumerate(opens)}
    arcs = []
    for road, (u, v, time) in enumerate(zip(network.u, network.v, network.time, strict=True)):
        middle = network.junctions + road
        for a, b in [(u, v)] if network.one_way[road] else [(u, v), (v, u)]:
            arcs += [(int(a), middle, float(time) / 2), (middle, int(b), float(time) / 2)]
    times, before = [math.inf] * (network.junctions + network.roads), None
    times[start] = now
    while times != before:
        before = list(times)
        for a, b, time in arcs:
            times[b] = min(times[b], max(times[a], closed.get(a, 0)) + time)
    return times


def cost_of(problem, routes):
    """Start with every site blocked for ever, and bring times forward until none moves."""
    opens, before = [math.inf if s.opens is None else s.opens for s in problem.sites], None
    while opens != before:
        before, cost = list(opens), 0.0
        for crew, route in zip(problem.crews, routes, strict=True):
            at, now = crew.junction, crew.ready
            for index in route:
                site, goal = problem.sites[index], node_of(problem, index)
                arrive = earliest(problem, opens, at, now)[goal]
                if arrive == math.inf:
                    cost = math.inf
                    break
                opens[index] = arrive + site.repair_time
                moment = arrive if problem.lateness_at == "arrival" else opens[index]
                cost += arrive - now + site.weight * max(0, moment - site.deadline)
                at, now = goal, opens[index]
    return cost


def all_routes(sites, crews):
    for order in itertools.permutations(sites):
        for cuts in itertools.combinations_with_replacement(range(len(order) + 1), crews - 1):
            yield [order[a:b] for a, b in itertools.pairwise([0, *cuts, len(order)])]


def brute_force(problem):
    """The fewest sites left unserved, and then the least cost."""
    wanted = [index for index, site in enumerate(problem.sites) if site.opens is None]
    for left in range(len(wanted) + 1):
        least = min(
            cost_of(problem, routes)
            for served in itertools.combinations(wanted, len(wanted) - left)
            for routes in all_routes(served, len(problem.crews))
        )
        if least < math.inf:
            return left, least
    raise AssertionError("serving nothing is always possible")
