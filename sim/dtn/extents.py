"""Where on its road a blockage lies, packed into one integer.

An extent runs between two shares of the road. An inferred one is blocked somewhere. One that was
*seen* is blocked at both ends, and a *solid* one all along. Of two, the wider is the greater.
People, phones and the true roads all ask `bars`, so they cannot disagree by rounding.
"""

from __future__ import annotations

from sim.core.kernels import inline_kernel, int64, lean_kernel

INFERRED, SEEN, SOLID = 0, 1 << 61, 1 << 61 | 1

_WHOLE, _FIELD = 1 << 29, (1 << 30) - 1

ANYWHERE = _WHOLE << 31 | _WHOLE << 1  # also that of a report that places nothing


@inline_kernel
def _marks(start: float, end: float, length: float) -> tuple[int, int]:
    if length <= 0:
        return int64(0), int64(_WHOLE)
    low, high = max(min(start, end) / length, 0.0), min(max(start, end) / length, 1.0)
    return int64(low * _WHOLE + 0.5), int64(high * _WHOLE + 0.5)


@inline_kernel
def _unpacked(extent: int) -> tuple[int, int]:
    return _WHOLE - (extent >> 31 & _FIELD), extent >> 1 & _FIELD


@lean_kernel
def extent_of(start: float, end: float, length: float, kind: int) -> int:
    """Between two offsets on a road of this length."""
    low, high = _marks(start, end, length)
    return kind | (_WHOLE - low) << 31 | high << 1


@lean_kernel
def joined(a: int, b: int) -> int:
    """The extent from the first to the last of two seen ones."""
    both = max(a >> 31, b >> 31) << 31 | max(a >> 1 & _FIELD, b >> 1 & _FIELD) << 1
    return both | 1 if both | 1 in (a, b) else both


def blocked_shares(extent: int) -> list[float]:
    """The shares of the road at which it is said to be blocked; none if the extent does not say."""
    low, high = _unpacked(extent)
    return [low / _WHOLE, high / _WHOLE] if extent & SEEN or low == high else []


@lean_kernel
def bars(extent: int, start: float, end: float, length: float) -> bool:
    """Whether the way between two offsets is sure to hold the blockage.

    Somebody who is exactly at a blockage is on the side of the road's `u`.
    """
    near, far = _marks(start, end, length)
    low, high = _unpacked(extent)
    far += far == _WHOLE
    if extent & 1 or low == high:
        return low < far and near <= high
    if extent & SEEN:
        return near <= low < far or near <= high < far
    return near <= low and high <= far


@lean_kernel
def lies_within(extent: int, start: float, end: float, length: float) -> bool:
    near, far = _marks(start, end, length)
    low, high = _unpacked(extent)
    return near <= low and high <= far


@lean_kernel
def overlaps(extent: int, start: float, end: float, length: float) -> bool:
    """Whether the way between two offsets may hold the blockage."""
    near, far = _marks(start, end, length)
    low, high = _unpacked(extent)
    return (low < far and near < high) or bars(extent, start, end, length)
