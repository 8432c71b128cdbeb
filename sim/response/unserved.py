"""The places that no vehicle can ever serve, even on the intact map."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sim.core.arrays import Floats
from sim.core.heap import FAR
from sim.response.driving.believed_roads import BelievedRoads
from sim.response.driving.streets import MM_PER_METRE, Streets
from sim.response.driving.trees import grow
from sim.response.places import Places, Spot
from sim.roads.places.tally import listing
from sim.scenario.sections import relief as keys
from sim.scenario.sections.response import Response


def unserved_places(rules: Response, streets: Streets, places: Places) -> Iterator[str]:
    """A warning for each kind of place and each cause."""
    nothing = np.zeros(len(streets.pieces), np.bool_)
    if rules.supply and (trucks := sum(kind.count for kind in rules.supply.vehicles)):
        intact = BelievedRoads(streets, rules.supply.start, nothing, nothing, nothing)
        driven = np.min([intact.times_from(at.parking) for at in places.centres[:trucks]], axis=0)
        yield from _out_of_reach(intact, driven, places.centres, "No truck can ever load at")
        parkings = {intact.parking(centre, driven) for centre in places.centres} - {-1}
        times = np.min([intact.round_trips(parking) for parking in parkings], axis=0)
        yield from _out_of_reach(intact, times, places.refuges, "No truck can ever serve")
        yield from _too_far(intact, times, places.refuges, rules.supply)
    if rules.delivery and rules.delivery.vehicles:
        intact = BelievedRoads(streets, rules.delivery.start, nothing, nothing, nothing)
        times = intact.round_trips(places.delivery_depot[0].parking)
        loads = list(dict.fromkeys(place for place, _ in places.loads))
        yield from _out_of_reach(intact, times, loads, "No vehicle can ever bring a load to")


def _out_of_reach(
    intact: BelievedRoads, times: Floats, places: Sequence[Spot], opening: str
) -> Iterator[str]:
    if not (missed := [place for place in places if intact.parking(place, times) < 0]):
        return
    streets, names = intact.streets, []
    walks = grow(streets.graph, streets.millimetres, np.flatnonzero(np.isfinite(times))).cost
    for place in missed:
        walk = int(walks[list(place.entrances)].min())
        far = f"{-(-walk // MM_PER_METRE):,} m on foot" if walk < FAR else "no road leads there"
        names.append(f"{place.name} ({far})")
    yield (
        f"{opening} {listing(names)}. Goods are carried at most "
        f"{streets.carry_mm / MM_PER_METRE:,g} m from where a vehicle can drive. "
        "Raise `response.carry_distance`, or correct the map."
    )


def _too_far(
    intact: BelievedRoads, times: Floats, refuges: Sequence[Spot], rules: keys.Supply
) -> Iterator[str]:
    docking = min(kind.docking for kind in rules.vehicles if kind.count)
    names = [
        f"{refuge.name} ({(times[parking] + docking) / 60:,.0f} min)"
        for refuge in refuges
        if (parking := intact.parking(refuge, times)) >= 0
        and times[parking] + docking > rules.shift
    ]
    if names:
        yield (
            f"No truck can serve {listing(names)} and be back within a shift of "
            f"{rules.shift / 60:,.0f} min. Raise `response.supply.shift`, or add a nearer centre."
        )
