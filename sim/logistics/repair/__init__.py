"""Road repair crews, after Chen, Chou, Ho and Wang (2011)."""

from sim.logistics.repair.cautions import cautions
from sim.logistics.repair.checker import check
from sim.logistics.repair.display import describe, plot
from sim.logistics.repair.file import read, write
from sim.logistics.repair.generator import generate
from sim.logistics.repair.horizon.roads import with_drives
from sim.logistics.repair.problem import (
    Crew,
    Drive,
    Network,
    Plan,
    Problem,
    Site,
    Step,
    TravelChange,
    Visit,
)
from sim.logistics.repair.solver import METHODS, solve

__all__ = [
    "METHODS",
    "Crew",
    "Drive",
    "Network",
    "Plan",
    "Problem",
    "Site",
    "Step",
    "TravelChange",
    "Visit",
    "cautions",
    "check",
    "describe",
    "generate",
    "plot",
    "read",
    "solve",
    "with_drives",
    "write",
]
