"""How often the interval at which `until` stops covers the true mean, on made-up measures."""

import argparse

import numpy as np

from sim.experiment.running_stats import RunningStats
from sim.experiment.stopping import is_narrow, is_trusted
from sim.scenario.sections.study import Precision


def rare(p):
    return lambda random, size: 1.0 * (random.random(size) < p)


def rare_loss(random, size):
    """100 people arrive, except that in one run of twenty a group of any size is cut off."""
    return 100.0 - (random.random(size) < 0.05) * random.geometric(0.1, size)


# The measure, how to draw it, its true mean, and the targets.
CASES = [
    ("1 with p = 0.05, else 0", rare(0.05), 0.05, [{"relative": 0.2}, {"half_width": 0.05}]),
    ("1 with p = 0.01, else 0", rare(0.01), 0.01, [{"relative": 0.3}, {"half_width": 0.01}]),
    ("100, less a rare loss", rare_loss, 99.5, [{"relative": 0.05}]),
    ("1 with p = 0.5, else 0", rare(0.5), 0.5, [{"relative": 0.2}, {"half_width": 0.1}]),
    ("normal", lambda r, n: r.normal(100, 15, n), 100, [{"relative": 0.05}, {"half_width": 2}]),
    ("exponential", lambda r, n: r.exponential(1, n), 1, [{"relative": 0.1}, {"half_width": 0.3}]),
]


def coverage(draw, truth, target, studies, random):
    """The share of studies whose interval holds the truth at the stop, and their median length."""
    stats, target = RunningStats((studies,)), Precision(**target)
    running, seen = np.ones(studies, dtype=bool), 0
    while running.any():
        stats.add(np.where(running, draw(random, studies), np.nan))
        seen += 1
        if seen >= target.at_least:
            running &= ~(is_narrow(stats, target) & is_trusted(stats))
    return np.mean(np.abs(stats.mean - truth) <= stats.half_width), np.median(stats.count)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000)
    studies, random = parser.parse_args().studies, np.random.default_rng(1)
    for name, draw, truth, targets in CASES:
        for target in targets:
            covered, length = coverage(draw, truth, target, studies, random)
            print(f"{name:25} {target!s:22} covers {covered:.1%} after {length:,.0f} replications")


if __name__ == "__main__":
    main()
