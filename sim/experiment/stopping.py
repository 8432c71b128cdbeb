"""Stops a study once the interval of a measure is narrow enough."""

from __future__ import annotations

import numpy as np

from sim.core.arrays import Mask
from sim.experiment.running_stats import OVER_EVERYBODY, RunningStats
from sim.experiment.storage.store import Store
from sim.experiment.workers.job import Job
from sim.scenario import Scenario
from sim.scenario.documents import suggestion
from sim.scenario.sections.study import Precision


def is_narrow(stats: RunningStats, target: Precision) -> Mask:
    return stats.half_width <= (target.half_width or np.abs(stats.mean) * (target.relative or 0))


def is_trusted(stats: RunningStats) -> Mask:
    """Whether there are enough values for Student's interval, given how lopsided they are.

    The first condition is Cochran's rule, which asks to see a rare outcome about 25 times. The
    second is for rare values on both sides of the usual one, whose skewness cancels.
    """
    skewness, kurtosis = stats.skewness_and_kurtosis
    return (stats.count >= 25 * skewness**2) & (stats.count >= 10 * kurtosis)


class StoppingRule:
    """Sees the replications in order, so where it stops does not depend on the workers."""

    def __init__(self, scenario: Scenario, job: Job, store: Store) -> None:
        assert scenario.until is not None
        self.scenario = scenario
        self.target = scenario.until
        self.ids = job.ids
        self.store = store
        self.stats = RunningStats((len(job.ids),))
        self.incomplete = np.zeros(len(job.ids), dtype=bool)
        self.always_zero = np.array([_is_zero(self.target.measure, s) for s, _ in job.points])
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
        values = np.array([run.get(self.target.measure, np.nan) for run in measures])
        self.stats.add(values)
        self.seen += 1
        if self.target.measure in OVER_EVERYBODY:
            self.incomplete |= np.isnan(values) & [bool(run) for run in measures]
        met = (is_narrow(self.stats, self.target) & is_trusted(self.stats))[self._awaited()]
        return self.seen >= self.target.at_least and bool(met.size and met.all())

    def shortfall(self) -> str:
        """Why the study has not stopped, and what to do."""
        measure, awaited, after = (
            self.target.measure,
            self._awaited(),
            f"{self.seen:,} replications",
        )
        if not awaited.any() and not self.always_zero.any():
            return f"{measure} has no mean after {after}, as runs lack it. Choose another measure."
        varied = awaited & self.stats.varies
        if (varied & ~is_narrow(self.stats, self.target)).any():
            return (
                f"The interval of {measure} is still too wide after {after}. Raise `replications`."
            )
        if (varied & ~is_trusted(self.stats)).any():
            return (
                f"The interval of {measure} rests on a few unusual runs after {after}, so it may "
                "be too narrow. Raise `replications`."
            )
        if varied.any() and (varied == awaited).all():
            return f"`until.at_least` is more than the {after}. Raise `replications`."
        return (
            f"{measure} never varied in {after}{' at some sweep points' * int(varied.any())}, so "
            "it has no interval. Either it cannot vary, or a different value has a chance of at "
            f"most {100 * (1 - 0.05 ** (1 / self.seen)):.2g}% (with 95% confidence). If it cannot "
            "vary, leave out `until` or choose another measure."
        )

    def _awaited(self) -> Mask:
        """The sweep points that can have an interval."""
        # Some points never have the measure, as phones that know all have no inference to score.
        measured = (self.stats.count > 0) & ~self.incomplete
        return measured & (self.stats.varies | ~self.always_zero)


def _is_zero(measure: str, scenario: Scenario) -> bool:
    """Whether the measure is 0 by construction: nobody meets what every phone already knows."""
    people = scenario.evacuees
    unguided = people.without_app or people.ignore_advice
    unguided = unguided or any(group.without_app or group.ignore_advice for group in people.groups)
    surprises = scenario.aftershocks or scenario.closures or scenario.guidance.gps_loss
    return (
        measure == "encounters" and scenario.network.mode == "ideal" and not (unguided or surprises)
    )
