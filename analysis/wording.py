"""Keys, measures and numbers as text for people to read."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable

from analysis.results import Results, Value, Where

MAIN_MEASURES = ("encounters", "mean_time_s", "max_time_s")

_KEYS = {
    "guidance.k": "k",
    "guidance.selector": "selector",
    "guidance.gps_interval": "GPS interval",
    "guidance.inference": "inference",
    "network.mode": "mode",
    "network.range": "radio range",
    "network.router": "router",
    "response.crews.count": "crews",
    "response.crews.method": "repair method",
    "evacuees.count": "evacuees",
    "evacuees.speed": "walking speed",
}
_MEASURES = {
    "mean_time_s": "mean evacuation time",
    "max_time_s": "maximum evacuation time",
    "cut_off_person_hours": "person-hours cut off",
}
_UNITS = {"_s": "s", "_m": "m", "_kg": "kg", "_h": "h", "_m3": "m³"}


def key_name(key: str) -> str:
    return _KEYS.get(key, key)


def key_label(results: Results, key: str) -> str:
    """A key's label for an axis or a column: `radio range (m)`."""
    unit = results.manifest["axes"][key]["unit"]
    name = sentence_case(key_name(key)) if key in _KEYS and key != "guidance.k" else key_name(key)
    return f"{name} ({unit})" if unit and not isinstance(results.swept[key][0], str) else name


def measure_name(measure: str) -> str:
    bare = measure.rpartition("_")[0] if measure_unit(measure) else measure
    return _MEASURES.get(measure, bare.replace("_", " "))


def measure_unit(measure: str) -> str:
    return next((unit for end, unit in _UNITS.items() if measure.endswith(end)), "")


def measure_label(measure: str) -> str:
    """A measure's label for an axis or a column: `Mean evacuation time (s)`."""
    name, unit = sentence_case(measure_name(measure)), measure_unit(measure)
    return f"{name} ({unit})" if unit else name


def axis_label(measure: str) -> str:
    per_run = measure in ("encounters", "bytes_sent")
    return measure_label(measure) + (" per run" if per_run else "")


def value_text(results: Results, key: str, value: Value, *, unit: bool = False) -> str:
    """A swept value, short but distinct from the key's other values."""
    symbol = results.manifest["axes"][key]["unit"] if unit and not isinstance(value, str) else ""
    for digits in (3, 6, 17):
        if len({_text(other, digits) for other in results.swept[key]}) == len(results.swept[key]):
            break
    return f"{_text(value, digits)} {symbol}".rstrip()


def point_text(results: Results, where: Where) -> str:
    """A sweep point as text, `k = 25, mode = mobile`, without the keys that have one value."""
    return ", ".join(
        f"{key_name(key)} = {value_text(results, key, value, unit=True)}"
        for key, value in where.items()
        if len(results.swept[key]) > 1
    )


def number(value: float, like: float | None = None) -> str:
    """A number with three significant digits, or with as many decimals as `like` would get."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else str(value).replace("inf", "∞")
    size = abs(like if like is not None and math.isfinite(like) and like else value)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 6) if size else 0
    return f"{value:z,.{decimals}f}".replace("-", "−")


def plus_minus(mean: float, high: float, like: float | None = None) -> str:
    like = like or mean
    interval = f" ± {number(high - mean, like)}" if math.isfinite(high) else ""
    return number(mean, like) + interval


def percent(share: float, *, signed: bool = False) -> str:
    if not math.isfinite(share):
        return "–"
    return f"{100 * share:{'+' if signed else ''}z,.1f}%".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(phrases: Iterable[str]) -> str:
    *first, last = phrases
    return f"{', '.join(first)} and {last}" if first else last


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def _text(value: Value, digits: int) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        if math.isinf(value):
            return "∞"
        whole = value == int(value) or abs(value) >= 10**digits
        return f"{value:.0f}" if whole else f"{value:.{digits}g}"
    if digits == 17:
        return value
    if value[:1] in ("{", "["):
        try:
            return _compound(json.loads(value), digits)
        except ValueError:
            return value
    is_path = re.match(r"/|[A-Za-z]:\\", value)
    return re.split(r"[/\\]", value)[-1] if is_path else value


def _compound(value: object, digits: int) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{k}: {_nested(v, digits)}" for k, v in value.items()) or "default"
    return _nested(value, digits)


def _nested(value: object, digits: int) -> str:
    if isinstance(value, dict):
        return f"{{{_compound(value, digits)}}}"
    if isinstance(value, list):
        return f"[{', '.join(_nested(item, digits) for item in value)}]"
    return _text(value, digits) if isinstance(value, Value) else "none"
