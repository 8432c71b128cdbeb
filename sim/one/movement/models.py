"""Movement models by the names that settings give them."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sim.one.movement import buses, external, on_map, open_space, working_day
from sim.one.movement.custom import MovementModel, users_movers
from sim.one.movement.world import Mover, World
from sim.one.settings.classes import is_users, users_class
from sim.one.settings.language import Settings

MODELS: dict[str, Callable[[Settings, World], Iterator[Mover]]] = {
    "StationaryMovement": open_space.stationary,
    "LinearFormation": open_space.linear_formation,
    "GridLocation": open_space.grid,
    "LinearMovement": open_space.Linear,
    "RandomWaypoint": open_space.RandomWaypoint,
    "ClusterMovement": open_space.Cluster,
    "RandomWalk": open_space.RandomWalk,
    "RandomDirection": open_space.RandomDirection,
    "ModifiedRandomDirection": open_space.ModifiedRandomDirection,
    "MapBasedMovement": on_map.MapBased,
    "CarMovement": on_map.MapBased,  # with no working day to give it goals
    "ShortestPathMapBasedMovement": on_map.ShortestPathMapBased,
    "MapRouteMovement": on_map.MapRoute,
    "BusMovement": buses.Bus,
    "BusTravellerMovement": buses.BusTraveller,
    "WorkingDayMovement": working_day.WorkingDay,
    "ExternalMovement": external.positions,
    "ExternalPathMovement": external.paths,
}


def movers_of(group: Settings, world: World) -> Iterator[Mover]:
    """A group's hosts, each placed when it is asked for."""
    if not is_users(group.text("movementModel")):
        return group.choice("movementModel", MODELS, "a movement model")(group, world)
    make = users_class(group, "movementModel", MovementModel, "movement model", ("start", "path"))
    return users_movers(make, group, world)
