"""The model, written the slow and obvious way: every second, every fix, every pair of radios.

It shares no code with the simulator, and takes its routes from NetworkX. It needs a map without
parallel roads or equally long routes.
"""

import itertools
import math

import networkx as nx

SUSPECTED, WALKED, BLOCKED = range(3)


class Map:
    def __init__(self, roadmap, refuges):
        self.refuges = set(refuges)
        self.xy = list(zip(roadmap.x.tolist(), roadmap.y.tolist(), strict=True))
        self.graph, self.lines = nx.Graph(), {}
        for road in range(roadmap.roads):
            u, v = int(roadmap.u[road]), int(roadmap.v[road])
            span = slice(*roadmap.shape_first[road : road + 2])
            line = list(
                zip(roadmap.shape_x[span].tolist(), roadmap.shape_y[span].tolist(), strict=True)
            )
            self.lines[u, v], self.lines[v, u] = line, line[::-1]
            length, p = float(roadmap.length[road]), float(roadmap.attributes["p"][road])
            self.graph.add_edge(u, v, road=road, length=length, p=p)
        self.to_refuge = nx.multi_source_dijkstra_path_length(
            self.graph, self.refuges, weight="length"
        )

    def roads(self, path):
        return [self.graph.edges[pair]["road"] for pair in itertools.pairwise(path)]

    def length(self, path):
        return sum(self.graph.edges[pair]["length"] for pair in itertools.pairwise(path))

    def point(self, path, metres):
        for pair in itertools.pairwise(path):
            for a, b in itertools.pairwise(self.lines[pair]):
                if metres <= math.dist(a, b):
                    part = metres / math.dist(a, b)
                    return a[0] + part * (b[0] - a[0]), a[1] + part * (b[1] - a[1])
                metres -= math.dist(a, b)
        return self.xy[path[-1]]

    def metres_along(self, pair, point):
        """Where a point lies on a road, if it does."""
        before = 0.0
        for a, b in itertools.pairwise(self.lines[pair]):
            if math.dist(a, point) + math.dist(point, b) < math.dist(a, b) + 1e-9:
                return before + math.dist(a, point)
            before += math.dist(a, b)
        return None

    def without(self, roads):
        graph = self.graph.copy()
        graph.remove_edges_from([(u, v) for u, v, r in self.graph.edges(data="road") if r in roads])
        return graph

    def route(self, source, avoid, k):
        graph = self.without(avoid)
        distance = nx.single_source_dijkstra_path_length(graph, source, weight="length")
        if not self.refuges & set(distance):
            return None
        refuge = min(self.refuges & set(distance), key=distance.get)
        paths = itertools.islice(nx.shortest_simple_paths(graph, source, refuge, "length"), k)
        return min(
            paths,
            key=lambda path: sum(
                -math.log1p(-graph.edges[e]["p"]) for e in itertools.pairwise(path)
            ),
        )


def match(world, route, metres, stride, fix):
    """The likeliest walk from `metres` along a route to a fix.

    Returns its junctions, the metres to the fix, and the index of the junction at which it leaves
    the route (None if it does not, −1 if it turns round in mid-road).
    """
    reach, found = 1.1 * stride + 2.005, []

    def weigh(path, since, cost, left):
        along = world.metres_along(tuple(path[-2:]), fix)
        if along is not None:
            behind = since + stride - world.length(path[:-1]) - along
            pace = (behind / (0.5 + 0.02 * stride)) ** 2 / 2
            cost += min(pace, 8.0) if behind > 0 else pace
            found.append((cost, path, world.length(path[:-1]) + along, left))

    def wander(path, since, cost, left, planned):
        graph = world.without(planned)
        for tail in nx.single_source_dijkstra_path(graph, path[-1], weight="length").values():
            if world.length(path + tail[1:]) <= since + reach:
                for ahead in graph[tail[-1]]:
                    whole = [*path, *tail[1:], ahead]
                    turns_back = (
                        len(whole) > 2 and whole[-3] == ahead and (len(tail) > 1 or left < 0)
                    )
                    weigh(whole, since, cost + 0.5 * len(tail) + 2.5 * turns_back, left)

    first = 1 if metres > 0 else 0
    for index in range(first, len(route)):
        path, kept = route[: index + 1], 0.01 * (index - first)
        if index:
            weigh(path, metres, kept, None)
        if world.length(path) > metres + reach:
            break
        planned = route[index : index + 2]
        p = world.graph.edges[planned]["p"] if len(planned) == 2 else math.exp(-3)
        wander(path, metres, kept - math.log(max(p, 0.02)), index, world.roads(planned))
    if metres > 0:
        back = [route[1], route[0]]
        weigh(back, world.length(back) - metres, 12.0, -1)
        wander(back, world.length(back) - metres, 12.0, -1, [])
    return min(found)[1:]


class Radio:
    def __init__(self, place):
        self.place, self.reports = place, {}

    def note(self, road, report):
        self.reports[road] = max(report, self.reports.get(road, report))

    def blocked(self, states=(SUSPECTED, BLOCKED)):
        return {road for road, (_, state) in self.reports.items() if state in states}


class Walker(Radio):
    """A person and their phone."""

    def __init__(self, world, start, truth, speed, k, direct):
        super().__init__(world.xy[start])
        self.world, self.truth, self.speed, self.k, self.direct = world, truth, speed, k, direct
        # The person: the junctions passed (the last may still be ahead), and those to come.
        self.passed, self.way, self.own_way, self.seen = [start], [], False, []
        self.reaches_at, self.stopped_at, self.arrived = 0.0, None, False
        # The phone: its route from the road of its last fix, and the metres and time of that.
        self.route, self.metres, self.fixed_at, self.blamed = [start], 0.0, 0.0, set()

    def walk(self, until):
        while self.stopped_at is None and self.reaches_at <= until:
            here, now = self.passed[-1], self.reaches_at
            if here in self.world.refuges or not self.way:
                self.stopped_at, self.arrived = now, here in self.world.refuges
            elif (road := self.world.roads([here, self.way[0]])[0]) in self.truth:
                self.seen.append(road)
                if self.direct:
                    self.blamed.add(road)
                    self.note(road, (round(now * 1000), BLOCKED))
                    self.replan(now)
                else:
                    self.go_own_way()
            else:
                self.passed.append(self.way.pop(0))
                self.reaches_at += self.world.length(self.passed[-2:]) / self.speed
        short = max(self.reaches_at - until, 0.0) * self.speed
        self.distance = self.world.length(self.passed) - short
        last = self.passed[-2:]
        self.place = self.world.point(last, self.world.length(last) - short)

    def go_own_way(self):
        self.way = (self.world.route(self.passed[-1], self.seen, 1) or [None])[1:]
        self.own_way = True

    def ahead(self, now):
        """The index on its route of the junction that the phone takes to be next."""
        if self.direct:
            return len(self.passed) - 1
        metres = self.metres + self.speed * (now - self.fixed_at)
        indexes = range(len(self.route))
        far = (i for i in indexes if self.world.length(self.route[: i + 1]) > metres - 1e-9)
        return next(far, indexes[-1])

    def replan(self, now):
        if self.stopped_at is not None:
            return
        index = self.ahead(now)
        junction = self.route[index]
        new = self.world.route(junction, self.blocked(), self.k)
        new = new or self.world.route(junction, self.blocked([BLOCKED]), self.k) or [junction]
        self.route = self.route[:index] + new
        first = index if self.direct else 1 if self.metres > 0 else 0
        joins = [i for i in range(first, len(self.route)) if self.route[i] == self.passed[-1]]
        same_road = [i for i in joins if self.route[max(i - 1, 0) : i + 1] == self.passed[-2:]]
        rest = self.route[same_road[0] if same_road else joins[-1] :] if joins else None
        if rest and not set(self.world.roads(rest)) & set(self.seen):
            self.way, self.own_way = rest[1:], False
        elif not self.own_way:
            self.go_own_way()

    def fix(self, now):
        world, stride = self.world, self.speed * (now - self.fixed_at)
        if len(self.route) == 1:
            return
        metres, path, left = min(self.metres + stride, world.length(self.route)), self.route, None
        if math.dist(world.point(path, metres), self.place) > 0.003:
            path, metres, left = match(world, self.route, self.metres, stride, self.place)

        def stamp(index):
            at = self.fixed_at + (world.length(path[: index + 1]) - self.metres) / self.speed
            return round(1000 * min(max(at, 0), now))

        begun = [i for i in range(len(path) - 1) if world.length(path[: i + 1]) < metres - 0.002]
        for index in begun if left != -1 else ():
            if (road := world.roads(path[index : index + 2])[0]) in self.blocked():
                self.note(road, (stamp(index), WALKED))
        if left is not None and 0 <= left < len(self.route) - 1:
            road = world.roads(self.route[left : left + 2])[0]
            self.blamed.add(road)
            self.note(road, (stamp(left), SUSPECTED))
        current = max(begun, default=0)  # nothing is begun by somebody who is walled in at home
        self.route = self.route[current:] if left is None else path[-2:]
        self.metres, self.fixed_at = metres - world.length(path[: current + 1]), now
        if left is not None:
            self.replan(now)

    def hear(self, before, now):
        rest, graph = self.route[self.ahead(now + 1e-6) :], self.world.graph
        bars = (self.blocked() - before) & set(self.world.roads(rest))
        shortens = any(
            math.dist(self.world.xy[rest[0]], self.world.xy[a])
            + road["length"]
            + self.world.to_refuge[b]
            < self.world.length(rest) - 1e-3
            for u, v, road in graph.edges(data=True)
            if road["road"] in before - self.blocked()
            for a, b in ((u, v), (v, u))
        )
        if bars or shortens:
            self.replan(now + 1e-6)


def simulate(roadmap, starts, refuges, blocked, access_points, parameters, speed=1.3):
    """The walkers as they are at the end."""
    world, guidance, network = Map(roadmap, refuges), parameters.phones, parameters.radio
    direct = guidance.direct_inference
    walkers = [
        Walker(world, s, blocked, speed, guidance.selector_options.k, direct) for s in starts
    ]
    wired = [Radio(place) for place in access_points] if network.mode == "infra+mobile" else []
    for walker in walkers:
        if network.mode == "ideal":
            walker.reports = dict.fromkeys(blocked, (0, BLOCKED))
        walker.replan(0.0)

    for now in range(int(parameters.duration) + 1):
        for walker in walkers:
            walker.walk(now)
            moving = walker.stopped_at is None or now <= walker.stopped_at + guidance.gps.interval
            if moving and not direct and now and now % guidance.gps.interval == 0:
                walker.fix(now)
        if "mobile" in network.mode and now % network.scan_interval == 0:
            links = nx.path_graph(wired)
            links.add_edges_from(
                (a, b)
                for a, b in itertools.combinations(walkers + wired, 2)
                if math.dist(a.place, b.place) <= network.range
            )
            before = {walker: walker.blocked() for walker in walkers}
            for group in nx.connected_components(links):
                pooled = Radio(None)
                for road, report in itertools.chain(*(radio.reports.items() for radio in group)):
                    pooled.note(road, report)
                for radio in group:
                    radio.reports = dict(pooled.reports)
            for walker in walkers:
                if walker.blocked() != before[walker]:
                    walker.hear(before[walker], now)
        if all((w.stopped_at or 0) + guidance.gps.interval < now for w in walkers) and all(
            w.stopped_at is not None for w in walkers
        ):
            break
    return walkers
