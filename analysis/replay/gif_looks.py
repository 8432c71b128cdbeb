"""The colours and marks of the GIF, and which of them a run needs."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image

from analysis.replay.recording import Recording

GROUND, ROAD, TEXT = "#f5f4f0", "#c9c7c0", "#1d2329"
WATER = "#b8ddef"
# By its name in the legend, a layer's colour and marker. Those without a marker are lines.
LOOKS = {
    "Flooded road": ("#3d9bd1", ""),
    "Closed": ("#d92d20", ""),
    "Reopened": ("#12a150", "X"),
    "Blocked": ("#d92d20", "X"),
    "Radio link": ("#00a3ad", ""),
    "Access point": ("#00a3ad", "^"),
    "Evacuee": ("#0a63c9", "o"),
    "Stuck": ("#e08a00", "o"),
    "On dry ground": ("#8a9a1b", "o"),
    "Caught": ("#000000", "v"),
    "Refuge": ("#007a55", "*"),
    "Closed refuge": ("#7a271a", "*"),
    "Flooded refuge": ("#000000", "*"),
    "Crew": ("#f2b705", "s"),
    "Truck": ("#8a4fd3", "s"),
}


def legend_names(recording: Recording, *, has_links: bool) -> list[str]:
    """Those of `LOOKS` that the run can show, after the water."""
    kinds, walks, refuges = recording.vehicles["kind"], recording.walks, recording.refuges
    done = recording.endings[["arrived_s", "caught_s"]].min(axis=1).to_numpy()[walks["evacuee"]]
    causes = set(recording.blockages["cause"])
    needed = {
        "Water": recording.water is not None,
        "Flooded road": "flood" in causes,
        "Closed": "closure" in causes,
        "Reopened": np.isfinite(recording.blockages["reopened_s"]).any(),
        "Radio link": has_links,
        "Access point": len(recording.access_points),
        "Stuck": ((walks["end_s"] < done) & ~walks["ends_dry"]).any(),
        "On dry ground": walks["ends_dry"].any(),
        "Caught": len(recording.caught),
        "Closed refuge": (refuges["closed_s"] < refuges["flooded_s"]).any(),
        "Flooded refuge": np.isfinite(refuges["flooded_s"]).any(),
        "Crew": (kinds == "crew").any(),
        "Truck": (kinds != "crew").any(),
    }
    return [name for name in ("Water", *LOOKS) if needed.get(name, True)]


def palette_of(*, has_water: bool) -> Image.Image:
    """Each ink, thinned towards what it is drawn on. One for all frames: no flicker."""
    inks = dict.fromkeys([ROAD, TEXT, WATER, *(colour for colour, _ in LOOKS.values())])
    papers = (GROUND, "white", WATER) if has_water else (GROUND, "white")
    steps = 256 // (len(inks) * len(papers)) + 1  # each paper is the first shade of every ink
    shades = np.concatenate(
        [np.linspace(to_rgb(paper), to_rgb(ink), steps) for ink in inks for paper in papers]
    )
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.unique(np.round(255 * shades).astype(np.uint8), axis=0).tobytes())
    return palette
