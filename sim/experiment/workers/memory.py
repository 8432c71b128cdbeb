"""Whether a study's runs fit in this computer's memory, and how many do at once."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from sim.experiment.inputs.site import Site
from sim.scenario import Scenario

log = logging.getLogger(__name__)

# What a process needs, and then for each evacuee: at least, and in a city with crowds and radio.
_PROCESS_BYTES, _LEAST_BYTES, _USUAL_BYTES = 200e6, 3_500, 8_000

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_memory() -> int:
    """The bytes that this computer has, or that its container allows."""
    limits = [int(psutil.virtual_memory().total)]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text("ascii")))
    return min(limits)


def workers_that_fit(scenarios: Sequence[Scenario], sites: Sequence[Site], wanted: int) -> int:
    """Refuses a study if even one of its runs cannot fit."""
    count, scenario = max(
        ((site.evacuee_count, scenario) for scenario, site in zip(scenarios, sites, strict=True)),
        key=lambda pair: pair[0],
    )
    memory, usual = usable_memory(), _PROCESS_BYTES + _USUAL_BYTES * count
    needs = f"{count:,} evacuees need about {usual / 1e9:.1f} GB"
    has = f"this computer has {memory / 1e9:.1f} GB"
    if _PROCESS_BYTES + _LEAST_BYTES * count > memory:
        remedy = "Use fewer evacuees, or a computer with more memory."
        raise scenario.error("evacuees", f"{needs} of memory for one run, and {has}", remedy)
    if (fit := int(memory // usual)) == 0:
        log.warning("%s of memory for one run, and %s. It may run out.", needs, has)
    elif fit < wanted and usual > 2 * _PROCESS_BYTES:
        log.info("%s of memory for each run, and %s: %d run at a time.", needs, has, fit)
    else:
        return wanted
    return max(fit, 1)
