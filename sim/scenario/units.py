"""Types for scenario keys. A quantity is written with or without a unit, and is held in SI.

Bounds go in the key's `Field`, as in `speed: Speed = Field(1.0, gt=0)`.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainSerializer,
    ValidationInfo,
    WithJsonSchema,
)
from pydantic_core import CoreSchema, core_schema

from sim.core.errors import InputError

_QUANTITY = re.compile(r"([-+]?[0-9.,]*[0-9]\.?(?:[eE][-+]?[0-9]{1,3})?)\s*([^0-9]*[23]?)")
_DIGIT_GAP = re.compile(r"(?<=[0-9])[ _'](?=[0-9]{3}(?![0-9]))")
_INFINITE = ("inf", ".inf", "infinity", "unlimited", "∞")


@dataclass(frozen=True, eq=False)
class Unit:
    """Marks a float as a quantity. `factors` holds each unit's size; the first is the default."""

    kind: str
    example: str
    factors: Mapping[str, Fraction | int]
    infinite: bool = False

    def parse(self, value: Any) -> float:
        """The value in the default unit."""
        if self.infinite and str(value).strip().lower() in _INFINITE:
            return math.inf
        text = unicodedata.normalize("NFKC", str(value)).strip().replace("−", "-")
        match = _QUANTITY.fullmatch(_DIGIT_GAP.sub("", text)) if len(text) < 100 else None
        if not match:
            shown = "an empty value" if value is None else f"'{text[:40]}'"
            raise InputError(f"{shown} is not a {self.kind}", f"Write it like {self.example}.")
        try:
            # Exact arithmetic, so that 3.6 km/h and 1 m/s are the same float.
            return float(_decimal(match[1]) * self._factor(match[2].replace(" ", "")))
        except OverflowError:
            raise InputError(f"'{text}' is too large", f"Write it like {self.example}.") from None

    def _factor(self, unit: str) -> Fraction | int:
        if not unit or unit in self.factors:
            return self.factors.get(unit, 1)
        # In "Mb" and "MB" the case is the difference between bits and bytes.
        if not ("B" in "".join(self.factors) and re.fullmatch(r"[kKMG]i?b(/s)?", unit)):
            word = _SPELLINGS.get(unit.lower().removesuffix("s"), unit.lower())
            for name, factor in self.factors.items():
                if name.lower() == word:
                    return factor
        names = ", ".join(name for name in self.factors if name) or "a number without a unit"
        raise InputError(f"'{unit}' is not a unit of {self.kind}", f"Use {names}.")

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            self.parse,
            handler(source),
            serialization=core_schema.plain_serializer_function_ser_schema(
                _spell_infinity, when_used="json"
            ),
        )

    def __get_pydantic_json_schema__(self, _: CoreSchema, __: GetJsonSchemaHandler) -> Any:
        return {
            "type": ["number", "string"],
            "x-kind": self.kind,
            "x-unit": next(iter(self.factors)),
        }


def _decimal(text: str) -> Fraction:
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", text):
        raise InputError(
            f"the comma in '{text}' could mark thousands or decimals",
            f"Write {text.replace(',', '')} or {text.replace(',', '.')}.",
        )
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", text):
        text = text.replace(",", "")
    try:
        return Fraction(Decimal(text.replace(",", ".")))
    except ArithmeticError:
        raise InputError(f"'{text}' is not a number", "Write it like 1234.5.") from None


def _spell_infinity(value: float) -> float | str:
    return "inf" if value == math.inf else value


_SPELLINGS = {
    word: unit
    for unit, words in {
        "m": "metre meter",
        "km": "kilometre kilometer",
        "s": "sec second 秒",
        "min": "min minute 分",
        "h": "hr hour 時間",
        "d": "day 日",
        "km/h": "kph kmh km/hr",
        "t": "tonne",
        "l": "litre liter",
        "b": "byte",
    }.items()
    for word in words.split()
}
_BYTES = {"B": 1, "kB": 10**3, "MB": 10**6, "GB": 10**9, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30}
_BITS = {"bit": 1, "kbit": 10**3, "Mbit": 10**6, "Gbit": 10**9}
_RATES: dict[str, Fraction | int] = {
    **{f"{name}/s": size for name, size in _BYTES.items()},
    **{f"{name}/s": Fraction(size, 8) for name, size in _BITS.items()},
    **{name.replace("it", "ps"): Fraction(size, 8) for name, size in _BITS.items()},
}
_MILE = Fraction("1609.344")

LENGTH = Unit(
    "length",
    "100 m",
    {"m": 1, "km": 1000, "cm": Fraction(1, 100), "ft": Fraction("0.3048"), "mi": _MILE},
)
TIME = Unit("time", "50 s", {"s": 1, "ms": Fraction(1, 1000), "min": 60, "h": 3600, "d": 86400})
SPEED = Unit(
    "speed",
    "4 km/h",
    {"m/s": 1, "km/h": Fraction(5, 18), "m/min": Fraction(1, 60), "mph": _MILE / 3600},
)
SHARE = Unit("share", "0.25 or 25%", {"": 1, "%": Fraction(1, 100)})
MASS = Unit("mass", "500 kg", {"kg": 1, "g": Fraction(1, 1000), "t": 1000})
VOLUME = Unit("volume", "2 m3", {"m3": 1, "L": Fraction(1, 1000), "mL": Fraction(1, 10**6)})
DATA_SIZE = Unit("data size", "5 MB", _BYTES, infinite=True)
DATA_RATE = Unit("data rate", "250 kB/s", _RATES, infinite=True)
NUMBER = Unit("number", "1.5", {"": 1})


def from_0_to_1(share: float) -> float:
    if not 0 <= share <= 1:
        raise InputError(f"{share:g} is not between 0 and 1", "Write it like 0.25 or 25%.")
    return share


Length = Annotated[float, LENGTH]
Time = Annotated[float, TIME]
Speed = Annotated[float, SPEED]
Share = Annotated[float, SHARE, AfterValidator(from_0_to_1)]
Mass = Annotated[float, MASS]
Volume = Annotated[float, VOLUME]
Bytes = Annotated[float, DATA_SIZE]  # may be inf
ByteRate = Annotated[float, DATA_RATE]  # may be inf
Number = Annotated[float, NUMBER]


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"{str(value).lower()} is not a number", "Give a whole number.")
    if isinstance(value, str):
        text = _DIGIT_GAP.sub("", unicodedata.normalize("NFKC", value).strip())
        # A whole number has no decimals, so here a comma can only mark thousands.
        grouped = re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", text)
        return text.replace(",", "") if grouped else text
    return value


def _count_or_infinity(value: Any) -> int | float:
    text = str(_whole(value)).lower()
    if text in _INFINITE:
        return math.inf
    if not re.fullmatch(r"\+?0*[1-9][0-9]{0,17}(\.0*)?", text):
        raise InputError(f"'{text[:40]}' is not valid", "Give a whole number from 1, or inf.")
    return int(text.partition(".")[0])


Whole = Annotated[int, BeforeValidator(_whole)]
CountOrInfinity = Annotated[
    int | float,
    BeforeValidator(_count_or_infinity),
    PlainSerializer(_spell_infinity, return_type=Any, when_used="json"),
    WithJsonSchema(
        {
            "anyOf": [{"type": "integer", "minimum": 1}, {"const": "inf"}],
            "x-kind": "whole number from 1, or `inf`",
        },
    ),
]


def _junction_or_length(value: Any) -> str | float:
    if str(value).strip().lower() == "junction":
        return "junction"
    try:
        length = LENGTH.parse(value)
    except InputError as error:
        raise InputError(error.cause, f"{error.remedy} Or write `junction`.") from None
    if length < 0:
        raise InputError("a distance cannot be negative", "Write it like 30 m, or `junction`.")
    return length


Sight = Annotated[
    Literal["junction"] | float,
    BeforeValidator(_junction_or_length),
    WithJsonSchema(
        {"type": ["number", "string"], "x-kind": "length, or `junction`", "x-unit": "m"}
    ),
]


def as_text(value: Any) -> str:
    if isinstance(value, bool | dict | list | tuple) or value is None:
        raise InputError("a single name or number is needed here", "Put a name in quotes.")
    return str(value)


def _as_written(node: str) -> int | str:
    return int(node) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", node) else node


Text = Annotated[str, BeforeValidator(as_text)]  # a name that may look like a number
NodeId = Annotated[
    str,  # as in `RoadMap.node_ids`
    BeforeValidator(as_text),
    PlainSerializer(_as_written, return_type=Any, when_used="json"),
    WithJsonSchema({"type": ["integer", "string"], "x-kind": "node id"}),
]


class TypedText(str):
    """Text from the command line, where a path may also start from the current folder."""


def locate(value: str | Path, info: ValidationInfo) -> Path:
    """The absolute path that a scenario means, whether or not the file exists."""
    folders = [(info.context or {}).get("folder", Path())]
    if isinstance(value, TypedText | Path):
        folders.insert(0, Path())
    spellings = [str(value), str(value).replace("\\", "/")]
    spellings += [unicodedata.normalize(form, spellings[1]) for form in ("NFC", "NFD")]
    try:
        paths = [folder / Path(text).expanduser() for folder in folders for text in spellings]
        return Path(next((path for path in paths if path.exists()), paths[0])).resolve()
    except (OSError, RuntimeError) as error:
        raise InputError(f"'{str(value)[:60]}' is not a usable path: {error}") from None


def existing_file(value: Any, info: ValidationInfo) -> Path:
    """The absolute path of a file that a scenario names."""
    if not isinstance(value, str | Path) or not str(value).strip():
        raise InputError("a file name is needed here", "Give a path, relative to the scenario.")
    path = locate(value, info)
    if not path.exists():
        raise InputError(f"there is no file {path}", "Paths are relative to the scenario file.")
    return path


# Every `Path` in a scenario is hashed into the manifest of its results.
InputFile = Annotated[
    Path, BeforeValidator(existing_file), WithJsonSchema({"type": "string", "x-kind": "file"})
]
