"""Blockage probabilities. A model is a module here with `probabilities(roadmap, *, keys...)`.

Its keyword-only parameters are named as the keys of a scenario's `hazard` section, where its name
is registered among the choices of `model`. It returns p by road, or else `Threats`.
"""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sim.core.arrays import Floats
from sim.roads.hazards.threats import Threats
from sim.roads.roadmap import RoadMap


def assess(model: str, roadmap: RoadMap, keys: Mapping[str, Any]) -> Floats | Threats:
    """What a model says of a map. The model takes the keys that it knows."""
    function = importlib.import_module(f"{__name__}.{model}").probabilities
    known = inspect.signature(function).parameters
    found: Floats | Threats = function(roadmap, **{key: keys[key] for key in keys if key in known})
    return found


def probabilities(model: str, roadmap: RoadMap, keys: Mapping[str, Any]) -> Floats:
    """By road, the chance that it is blocked."""
    found = assess(model, roadmap, keys)
    return found.by_road(roadmap.roads) if isinstance(found, Threats) else found


def scaled(p: Floats, factor: ArrayLike) -> Floats:
    """The chance of a blockage when `factor` times as many are to be expected."""
    factor = np.asarray(factor)
    with np.errstate(divide="ignore", invalid="ignore"):
        changed = -np.expm1(factor * np.log1p(-p))
    return np.where(factor == 1, p, np.where(factor == 0, 0.0, changed))
