"""Stops a study once the interval of a measure is narrow enough."""

from __future__ import annotations

import numpy as np

from sim.experiment.running_stats import RunningStats
from sim.experiment.storage.store import Store
from sim.scenario import Scenario
from sim.scenario.documents import suggestion


class StoppingRule:
    """Sees the replications in order, so where it stops does not depend on the workers."""

    def __init__(self, scenario: Scenario, ids: list[str], store: Store) -> None:
        assert scenario.until is not None
        self.scenario = scenario
        self.target = scenario.until
        self.ids = ids
        self.store = store
        self.stats = RunningStats((len(ids),))
        self.seen = 0

    def is_met_after(self, replication: int) -> bool:
        runs = self.store.runs(replication)
        measures = [runs[name].measures if name in runs else {} for name in self.ids]
        names = {name: None for run in measures for name in run}
        if all(measures) and self.target.measure not in names:
            raise self.scenario.error(
                "until.measure",
                f"the runs have no measure '{self.target.measure}'",
                suggestion(self.target.measure, names),
            )
        self.stats.add(np.array([run.get(self.target.measure, np.nan) for run in measures]))
        self.seen += 1
        allowed = self.target.half_width or np.abs(self.stats.mean) * (self.target.relative or 0)
        # Some points never have the measure, as phones that know all have no inference to score.
        measured = self.stats.count > 0
        narrow = (self.stats.half_width <= allowed)[measured]
        return self.seen >= self.target.at_least and bool(measured.any() and narrow.all())
