"""The two engines that carry a run's messages. Where both can be used, their results are equal."""

from __future__ import annotations

from sim.one.engines.compiled import CompiledEngine, can_compile
from sim.one.engines.general import GeneralEngine
from sim.one.plan import Plan
from sim.one.reports import Run

Engine = CompiledEngine | GeneralEngine


def make_engine(plan: Plan, run: Run) -> Engine:
    return CompiledEngine(plan, run) if can_compile(plan, run) else GeneralEngine(plan, run)
