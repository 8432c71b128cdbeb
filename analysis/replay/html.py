"""The replay page: the recording, packed, and the viewer in `page/`, as one file."""

from __future__ import annotations

import base64
import zlib
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.replay.recording import FORMAT, Recording, spread
from analysis.replay.timeline import timeline

MOST_DRAWN = 10_000
MOST_OUTLINE_VERTICES = 400_000

_SCRIPTS = (
    *("unpack", "run", "links", "camera", "backdrop", "water"),
    *("painter", "slider", "story", "cards", "main"),
)
_TIME, _METRE, _SHARE = 100, 20, 100_000  # steps to the unit, as the page stores them
_NEVER = -1
_STRETCH = {"line": 1, "from_share": _SHARE, "to_share": _SHARE}


def replay_page(
    recording: Recording,
    title: str,
    subtitle: str,
    *,
    evacuee: int | None = None,
    warning: str = "",
) -> bytes:
    """The page. It opens with `evacuee` selected, and shows `warning` under its title."""
    folder = Path(__file__).with_name("page")
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    times, shares = timeline(recording)
    drawn = recording.evacuees["phone_recorded"].to_numpy(copy=True)
    drawn[spread(len(drawn), MOST_DRAWN)] = True
    tables = _map_tables(recording, drawn) | _people_tables(recording, drawn)
    data = {
        "format": FORMAT,
        "range": recording.radio_range_m,
        "inference": recording.inference,
        "forecast": recording.forecast,
        "selected": evacuee,
        "timeline": {"times": times.tolist(), "shares": shares.tolist()},
        "tables": tables | _phone_tables(recording),
    }
    page = pages.from_string((folder / "page.html").read_text("utf-8")).render(
        title=title,
        subtitle=subtitle,
        warning=warning,
        credit=recording.credit,
        data=data,
        style=(folder / "page.css").read_text("utf-8"),
        script="\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    )
    return page.encode(errors="xmlcharrefreplace")


def _map_tables(recording: Recording, drawn: NDArray[np.bool_]) -> dict[str, Any]:
    corner = recording.vertices[["x", "y"]].min()

    def placed(table: pd.DataFrame, **steps: float | None) -> dict[str, Any]:
        moved = table.assign(x=table["x"] - corner["x"], y=table["y"] - corner["y"])
        return _packed(moved, x=_METRE, y=_METRE, **steps)

    outlines, vertices = recording.outlines, recording.vertices
    shown = np.append(np.ones(len(recording.roads), bool), drawn)
    wet_s, box = recording.water or (np.empty((0, 0)), ())
    corners = pd.DataFrame(np.reshape(box, (-1, 2)), columns=["x", "y"])
    # Each corner of the water's picture also has its column and row.
    cells = np.outer(corners.index, wet_s.shape)
    return {
        "junctions": placed(recording.junctions),
        "vertices": placed(vertices[shown[vertices["line"]]], line=1, share=_SHARE),
        "starts": placed(pd.DataFrame(recording.starts, columns=["x", "y"])),
        "outlines": placed(
            outlines[:0] if len(outlines) > MOST_OUTLINE_VERTICES else outlines, building=1
        ),
        "access_points": placed(recording.access_points, backhaul=1, fails_s=_TIME),
        "roads": _packed(recording.roads, length_m=10, width_m=1, p=1000, name=None),
        "refuges": placed(
            recording.refuges, name=None, capacity=1, closed_s=_TIME, flooded_s=_TIME
        ),
        "water": _packed(pd.DataFrame({"wet_s": wet_s.ravel()}), wet_s=_TIME),
        "water_corners": placed(
            corners.assign(row=cells[:, 0], column=cells[:, 1]), row=1, column=1
        ),
        "relief_sites": placed(recording.relief_sites, name=None, kind=None),
        "blockages": _packed(
            recording.blockages, **_STRETCH, blocked_s=_TIME, reopened_s=_TIME, cause=None
        ),
    }


def _people_tables(recording: Recording, drawn: NDArray[np.bool_]) -> dict[str, Any]:
    evacuees, legs = recording.evacuees, recording.legs
    shown = np.append(drawn, np.ones(len(recording.vehicles), bool))
    return {
        "evacuees": _packed(
            evacuees.assign(drawn=drawn, group=evacuees.get("group", ""), **recording.endings),
            **dict.fromkeys(("refuge", "drawn", "phone_recorded", "distance_m"), 1),
            **dict.fromkeys(("outcome", "app", "group")),
            arrived_s=_TIME,
            caught_s=_TIME,
        ),
        "caught": _packed(recording.caught, evacuee=1, time_s=_TIME, situation=None),
        "walks": _packed(recording.walks, evacuee=1, start_s=_TIME, end_s=_TIME, ends_dry=1),
        "encounters": _packed(recording.encounters, evacuee=1, road=1, time_s=_TIME, blockage=1),
        "legs": _packed(
            legs[shown[legs["mover"]]], mover=1, **_STRETCH, enter_s=_TIME, leave_s=_TIME
        ),
        "vehicles": _packed(recording.vehicles, name=None, kind=None, on_duty_s=_TIME),
        "jobs": _packed(
            recording.jobs,
            vehicle=1,
            start_s=_TIME,
            end_s=_TIME,
            **_STRETCH,
            weight_kg=1,
            work=None,
            place=None,
        ),
    }


def _phone_tables(recording: Recording) -> dict[str, Any]:
    return {
        "routes": _packed(recording.routes, evacuee=1, time_s=_TIME, legs=1, to_dry_ground=1),
        "route_legs": _packed(recording.route_legs, **_STRETCH),
        "fixes": _packed(recording.fixes, evacuee=1, time_s=_TIME, east=_METRE, north=_METRE),
        "beliefs": _packed(
            recording.beliefs, evacuee=1, time_s=_TIME, road=1, firmness=1, witness=1
        ),
    }


def _packed(table: pd.DataFrame, **steps: float | None) -> dict[str, Any]:
    """Some columns, each with its steps to the unit, or None for text."""
    return {name: _column(table[name], step) for name, step in steps.items()}


def _column(values: pd.Series, steps: float | None) -> dict[str, Any]:
    """Whole numbers, as differences, byte plane by byte plane, deflated: see `unpack.js`."""
    column: dict[str, Any] = {}
    if steps is None:
        whole, words = pd.factorize(values.fillna("").astype(str))
        column["words"] = list(words)
    else:
        numbers = values.to_numpy(float)
        finite = np.isfinite(numbers)
        column["steps"] = steps = min(steps, 2**30 / np.abs(numbers[finite]).max(initial=1))
        whole = np.where(finite, np.round(numbers * steps), _NEVER)
        if not finite.all():  # such columns hold nothing negative
            column["never"] = _NEVER
    differences = np.diff(whole.astype(np.int64), prepend=0).astype("<i4")
    planes = differences.view(np.uint8).reshape(-1, 4).T.tobytes()
    return column | {"data": base64.b64encode(zlib.compress(planes)).decode()}
