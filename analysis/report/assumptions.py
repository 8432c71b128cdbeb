"""What the findings rest on that is made up, or true by construction."""

from __future__ import annotations

from analysis.point_settings import point_settings
from analysis.results import Results

_HAZARDS = {
    "road_class": "is illustrative (road_class)",
    "buildings": "rests on an assumed collapse rate (hazard.collapse)",
}


def sentences(results: Results) -> list[str]:
    points = point_settings(results)
    models = {point.hazard_model for point in points}
    said = []
    if hazards := [text for model, text in _HAZARDS.items() if model in models]:
        said.append(
            f"The hazard {' or '.join(hazards)}. Use these results to compare options, not as a "
            "forecast for this town."
        )
    facts = {
        "phones know each road's exact chance of being blocked": models != {None},
        "an encounter costs no walk up to the blockage (sight: junction)": any(
            point.sight == "junction" for point in points
        ),
        "people who follow an all-knowing phone have no encounters (mode: ideal)": any(
            point.mode == "ideal" for point in points
        ),
        "inference has a precision of 1 (inference: direct)": any(
            point.inference == "direct" for point in points
        ),
    }
    if true := [fact for fact, holds in facts.items() if holds]:
        said.append(f"By construction, {'; '.join(true)}.")
    return said
