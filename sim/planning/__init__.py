"""Logistics problems from a planner's tables and map, and plans as tables and routes on it."""

from sim.planning.inputs.reading import read
from sim.planning.outputs.writing import plan_file, read_plan
from sim.planning.task import Task

__all__ = ["Task", "plan_file", "read", "read_plan"]
