"""Round trips from distribution centres, after Berkoune, Renaud, Rekik and Ruiz."""

from sim.logistics.supply.checker import check
from sim.logistics.supply.display import describe, plot
from sim.logistics.supply.file import read, write
from sim.logistics.supply.generator import generate
from sim.logistics.supply.problem import Centre, Plan, Point, Problem, Product, Trip, VehicleType
from sim.logistics.supply.robust import Trial, adapt, robustness
from sim.logistics.supply.shortage import cautions
from sim.logistics.supply.solver import METHODS, solve

__all__ = [
    "METHODS",
    "Centre",
    "Plan",
    "Point",
    "Problem",
    "Product",
    "Trial",
    "Trip",
    "VehicleType",
    "adapt",
    "cautions",
    "check",
    "describe",
    "generate",
    "plot",
    "read",
    "robustness",
    "solve",
    "write",
]
