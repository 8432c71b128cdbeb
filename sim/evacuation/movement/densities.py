"""How fast a crowd walks at each density."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

from sim.core.bundles import bundle
from sim.core.kernels import lean_kernel

# The two constants of Kladek's formula, in persons/m². Weidmann's are from a survey of studies in
# streets. Jülich's are our least-squares fit to nine runs in a laboratory's corridor.
CONSTANTS = {"weidmann": (1.913, 5.4), "juelich": (3.24, 3.73)}


@bundle
class Relation(NamedTuple):
    shape: float
    jam_density: float
    critical_density: float  # that of the greatest flow
    peak_flow: float  # persons/m/s for each m/s of free speed


def speed_share(density: float, shape: float, jam_density: float) -> float:
    """Walking speed as a share of free speed, at a density in persons/m²."""
    return 1 - math.exp(-shape * (1 / density - 1 / jam_density)) if density > 0 else 1.0


compiled_speed_share = lean_kernel(speed_share)


@functools.cache
def relation(name: str) -> Relation:
    constants = CONSTANTS[name]
    densities = (step / 1000 for step in range(1000, 3000))
    flow, critical = max((d * speed_share(d, *constants), d) for d in densities)
    return Relation(*constants, critical, flow)
