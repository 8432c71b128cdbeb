"""Parses typed numbers. An empty cell gives NaN; a bad one, a ValueError that says why."""

from __future__ import annotations

import math
import re
import unicodedata
from contextlib import suppress

_BLANK = {"", "-", "--", "ー", "―", "—", "–", "?", "*", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "不明", "未定", "无", "無", "yok", "s/i", "s/d"}  # fmt: skip  # noqa: E501
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e-\d{1,3}|e\+?\d{1,2})?")
_DIGIT_GAP = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")
_SIMPLE = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_PEOPLE = re.compile(
    r"^(約|约|about|ca\.?|~|±)\s*"
    r"|\s*(人|名|people|persons?|personas?|ki̇?şi̇?|orang|jiwa)\s*(\([^()]*\))?$"
)
# The points of the compass in English, Japanese, Chinese, Indonesian, Turkish and Spanish.
_NORTH_OR_EAST = r"[北東东][緯纬経經经]?|lu|bt|[nekd]"
_SOUTH_OR_WEST = r"[南西][緯纬経經经]?|ls|bb|[swgbo]"
_COMPASS = rf"{_NORTH_OR_EAST}|{_SOUTH_OR_WEST}"
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"({_COMPASS})? ?([-+]?{_PART})(?:(?: ?[°度o:-] ?| )({_PART})(?:(?: ?['分:-] ?| )({_PART}))?)?"
    rf" ?(?:[°度'分\"秒]|''|(?<=\d)o)? ?({_COMPASS})?"
)
_ANGLE_SIGNS = str.maketrans(
    dict.fromkeys("º˚⁰", "°") | dict.fromkeys("’‘′´`", "'") | dict.fromkeys("”“″〃", '"')
)


def parse_number(text: str) -> float:
    """A number whose one comma, if it has no point, is a decimal mark."""
    if _SIMPLE.fullmatch(text):
        return float(text)
    text = _tidy(text)
    if text in _BLANK:
        return math.nan
    if "." in text and "," in text:
        text = text.replace("," if text.rfind(".") > text.rfind(",") else ".", "")
    if not _PLAIN.fullmatch(text := text.replace(",", ".")):
        raise ValueError("is not a number")
    return float(text)


def parse_count(text: str, *, decimal_comma: bool = False) -> float:
    """A number of people. The table's decimal mark decides what 1,200 and 1.200 mean."""
    if text.isdecimal() and len(text) < 16:
        return float(text)
    text = _PEOPLE.sub("", _tidy(text))
    thousands, decimal = ".," if decimal_comma else ",."
    if re.fullmatch(rf"[1-9]\d{{0,2}}(\{thousands}\d{{3}})+", text):
        text = text.replace(thousands, "")
    elif re.fullmatch(rf"[1-9]\d{{0,2}}\{decimal}\d\d0", text):
        raise ValueError(
            f"could be {text.replace(decimal, '')} or {text.rstrip('0').rstrip(decimal)}"
        )
    count = parse_number(text)
    if count < 0:
        raise ValueError("is negative")
    return count


def parse_angle(text: str) -> float:
    """Degrees, as a decimal or as in 35°08'32"N, 35 08 32 or 北緯35度8分32秒."""
    with suppress(ValueError):
        return parse_number(text)
    text = unicodedata.normalize("NFKC", text.translate(_ANGLE_SIGNS)).lower().replace("−", "-")
    angle = _ANGLE.fullmatch(" ".join(text.lstrip("'").split()))
    if angle is None:
        raise ValueError("is not a number")
    parts = [parse_number(part) for part in angle.group(2, 3, 4) if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("is not an angle in degrees, minutes and seconds")
    negative = angle[2].startswith("-") or re.fullmatch(_SOUTH_OR_WEST, angle[1] or angle[5] or "")
    return sum(abs(part) / 60**n for n, part in enumerate(parts)) * (-1 if negative else 1)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().lstrip("'").lower().replace("−", "-")
    return _DIGIT_GAP.sub("", text)
