"""A user's classes, for the mixes."""

import math

import sim


class KReliable(sim.Selector):
    def choose(self, request):
        if request.k == math.inf:
            return request.safest()
        return min(request.shortest(request.k), key=lambda route: route.risk)


class Whimsical(sim.Selector):
    def choose(self, request):
        routes = request.shortest(3)
        return routes[request.random.integers(len(routes))]


class Hesitant(sim.Behaviour):
    def start_delay(self, person):
        return person.start_delay_s + person.random.uniform(0, 40)

    def refuge(self, person):
        return person.refuges[0] if person.number % 3 == 0 else None

    def follows_phone(self, person):
        return person.follows_phone and person.number != 1


class Listener(sim.Observer):
    def __init__(self):
        self.met = self.other = 0

    def on_encounter(self, event):
        self.met += 1

    def on_replan(self, event):
        self.other += self.random.random()

    on_departure = on_report = on_stop = on_arrival = on_caught = on_repair = on_replan

    def measures(self):
        return {"met": self.met}


class ByLength(sim.HazardModel):
    def probabilities(self, roads):
        return 1 - self.random.uniform(0.8, 0.9) ** (roads["length"] / 100)
