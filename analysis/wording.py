"""Keys, measures and numbers as text for people to read."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections.abc import Iterable

from analysis.results import Results, Value, Where

_KEYS = {
    "guidance.k": "k",
    "guidance.selector": "selector",
    "guidance.gps_interval": "GPS interval",
    "guidance.inference": "inference",
    "hazard.sight": "sight",
    "network.mode": "mode",
    "network.range": "radio range",
    "network.router": "router",
    "response.crews.count": "crews",
    "response.crews.method": "repair method",
    "evacuees.count": "evacuees",
    "evacuees.speed": "walking speed",
    "evacuees.start_delay": "start delay",
    "evacuees.refuge": "choice of refuge",
    "evacuees.blockage_cost": "cost of a blockage",
    "congestion": "congestion",
    "crowds": "crowd model",
    "deadline": "deadline",
    "flood.critical_depth": "critical depth",
    "guidance": "guidance",
    "guidance.forecast": "forecast",
    "guidance.forecast_margin": "forecast margin",
    "guidance.prior": "prior",
    "guidance.prior.agreement": "agreement of the prior",
    "hazard.cluster_range": "cluster range",
    "hazard.collapse": "collapse rate",
    "hazard.damage_ratio": "damage ratio",
    "hazard.observed": "observed damage",
    "hazard.reinforced": "reinforced roads",
    "hazard.scale": "hazard scale",
    "hazard.shaking": "shaking",
    "response.delivery.vehicles": "couriers",
}
# Keys of an item in a list, with its number counted from 1.
_ITEM_KEYS = {
    "evacuees.groups.#.start_delay": "start delay of group {}",
    "evacuees.groups.#.start_delay.mean": "mean start delay of group {}",
    "evacuees.groups.#.start_delay.plus": "added delay of group {}",
    "refuges.#.capacity": "capacity of refuge {}",
    "response.supply.vehicles.#.count": "trucks of type {}",
}
_MEASURES = {
    "mean_time_s": "mean evacuation time",
    "max_time_s": "maximum evacuation time",
    "time_p50_s": "time until 50% have arrived",
    "time_p90_s": "time until 90% have arrived",
    "safe_share": "share of evacuees who are safe",
    "safe_in_time_share": "share who are safe in time",
    "caught_share": "share caught by the water",
    "safe_in_time": "people safe in time",
    "caught": "people caught by the water",
    "turned_away": "people turned away",
    "worst_refuge_met": "share of demand met at the worst-served refuge",
    "demand_met": "share of demand met",
    "loads_on_time": "share of urgent loads on time",
    "cut_off_share": "share of places cut off",
    "in_closed_refuge": "people in a closed refuge",
    "arrived": "people who arrived",
    "cut_off_person_hours": "person-hours cut off",
}
_UNITS = {"_s": "s", "_m": "m", "_kg": "kg", "_h": "h", "_m3": "m³"}


def key_name(key: str) -> str:
    item = re.fullmatch(r"(.*\.)(\d+)(\..*)", key)
    if item and (name := _ITEM_KEYS.get(f"{item[1]}#{item[3]}")):
        return name.format(int(item[2]) + 1)
    return _KEYS.get(key, key)


def key_label(results: Results, key: str) -> str:
    """A key's label for an axis or a column: `radio range (m)`."""
    unit = _key_unit(results, key)
    name = key_name(key)
    name = sentence_case(name) if (key in _KEYS or name != key) and name != "k" else name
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
    per_run = measure in ("encounters", "bytes_sent", "false_reports", "arrived")
    per_run |= measure in ("caught", "safe_in_time", "turned_away")
    return measure_label(measure) + (" per run" if per_run else "")


def value_text(results: Results, key: str, value: Value, *, unit: bool = False) -> str:
    """A swept value, short but distinct from the key's other values."""
    symbol, values = _key_unit(results, key), results.swept[key]
    if symbol and isinstance(value, str):  # numbers among words are text, and no label has the unit
        value, unit = _number_or_word(value), True
        values = [_number_or_word(str(other)) for other in values]
    for digits in (3, 6, 17):
        if len({_text(other, digits) for other in values}) == len(values):
            break
    text = _text(value, digits)
    if not isinstance(value, str):
        return f"{text} {symbol if unit else ''}".rstrip()
    # In a sentence, a section's commas must not look like the sentence's own.
    return f"{{{text}}}" if unit and value[:1] == "{" != text[:1] and ", " in text else text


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
    """A mean with the half-width of its interval. One of no width is no interval."""
    like = like or mean
    interval = f" ± {number(high - mean, like)}" if mean < high < math.inf else ""
    return number(mean, like) + interval


def percent(share: float, *, signed: bool = False) -> str:
    if not math.isfinite(share):
        return "–"
    return f"{100 * share:{'+' if signed else ''}z,.1f}%".replace("-", "−")


def share_text(share: float) -> str:
    """A share as a percentage, never rounded to 0% or 100%."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= share < 1 else percent(share)


def distinct_shares(first: float, second: float) -> tuple[str, str]:
    """Two shares as percentages, with enough decimals to tell them apart."""
    for decimals in range(1, 7):
        texts = f"{first:.{decimals}%}", f"{second:.{decimals}%}"
        if texts[0] != texts[1]:
            break
    return texts


def amount(mean: float) -> str:
    """A mean number of people: whole if it is 10 or more, and never rounded to 0."""
    if 0 < mean < 0.05:
        return "under 0.1"
    return f"{mean:,.0f}" if mean >= 10 else f"{round(mean, 1):g}"


def people_text(mean: float) -> str:
    return "1 person" if amount(mean) == "1" else f"{amount(mean)} people"


def time_unit(seconds: float) -> tuple[str, int]:
    """The unit that suits times up to this one, and its size in seconds."""
    return ("h", 3600) if seconds > 4 * 3600 else ("min", 60) if seconds > 600 else ("s", 1)


def duration(seconds: float) -> str:
    in_hours = seconds >= 7200 or seconds == 3600
    unit, size = ("h", 3600) if in_hours else ("min", 60) if seconds >= 60 else ("s", 1)
    return f"{round(seconds / size, 1):g} {unit}"


def name_text(name: str) -> str:
    """A user's name for a place, as it can stand in a sentence.

    One that is written from right to left is quoted and isolated, to keep numbers out of it.
    """
    name = " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in name).split())
    from_right = {"R", "AL", "RLO", "RLE"} & set(map(unicodedata.bidirectional, name))
    return f"“\N{FIRST STRONG ISOLATE}{name}\N{POP DIRECTIONAL ISOLATE}”" if from_right else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(phrases: Iterable[str]) -> str:
    *first, last = phrases
    return f"{', '.join(first)} and {last}" if first else last


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def _key_unit(results: Results, key: str) -> str:
    """The manifest has no unit for `hazard.sight`, which may be a word."""
    return "m" if key == "hazard.sight" else results.manifest["axes"][key]["unit"]


def _number_or_word(text: str) -> Value:
    try:
        return float(text)
    except ValueError:
        return text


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
