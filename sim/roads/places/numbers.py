"""Parses typed numbers. An empty cell gives NaN; a bad one, a ValueError that says why."""

from __future__ import annotations

import math
import re
import unicodedata

_BLANK = {"", "-", "--", "ー", "―", "—", "–", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "不明", "未定"}  # fmt: skip  # noqa: E501
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e-\d{1,3}|e\+?\d{1,2})?")
_DIGIT_GAP = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")
_PEOPLE = re.compile(r"^(約|about|ca\.?|~)\s*|\s*(人|名|people|persons?)\s*(\([^()]*\))?$")
_ANGLE = re.compile(
    r"([nsew]?)\s*(-?[\d.,]+)\s*[°度o]?\s*(?:([\d.,]+)\s*['′分]\s*)?"
    r"(?:([\d.,]+)\s*(?:\"|′′|''|秒)\s*)?([nsew]?)"
)


def parse_number(text: str) -> float:
    """A number whose one comma, if it has no point, is a decimal mark."""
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
    """Degrees, as a decimal or as in 35°08'32"N."""
    angle = _ANGLE.fullmatch(_tidy(text))
    if angle is None:
        return parse_number(text)
    degrees, minutes, seconds = (parse_number(part or "0") for part in angle.group(2, 3, 4))
    negative = angle[2].startswith("-") or (angle[1] or angle[5]) in ("s", "w")
    return (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().lstrip("'").lower().replace("−", "-")
    return _DIGIT_GAP.sub("", text)
