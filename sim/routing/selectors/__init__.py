"""The rules by which a phone chooses its route."""

from sim.routing.selectors.base import Crowding, Memo, Selector, SelectorOptions
from sim.routing.selectors.detour import WithinDetour
from sim.routing.selectors.expected_time import CongestionAware, LeastExpectedTime
from sim.routing.selectors.k_reliable import KReliable

__all__ = ["SELECTORS", "Crowding", "Memo", "Selector", "SelectorOptions"]

SELECTORS: dict[str, type[Selector]] = {
    "k_reliable": KReliable,
    "detour": WithinDetour,
    "expected_time": LeastExpectedTime,
    "congestion_aware": CongestionAware,
}
