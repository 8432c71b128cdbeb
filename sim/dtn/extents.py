"""Where on its road a report places a blockage, packed into one integer.

An extent runs between two shares of the road. If it was *seen*, the road is blocked at both ends of
it. If it was inferred, the road is blocked somewhere in it. Of two, the wider is the greater.
"""

from __future__ import annotations

from sim.core.kernels import inline_kernel, int64, lean_kernel

_WHOLE, _SEEN, _LOW_BITS = 1 << 30, 1 << 62, (1 << 31) - 1

ANYWHERE = _WHOLE << 31 | _WHOLE  # also that of a report that places nothing


@inline_kernel
def _marks(start: float, end: float, length: float) -> tuple[int, int]:
    if length <= 0:
        return int64(0), int64(_WHOLE)
    low, high = max(min(start, end) / length, 0.0), min(max(start, end) / length, 1.0)
    return int64(low * _WHOLE + 0.5), int64(high * _WHOLE + 0.5)


@inline_kernel
def _unpacked(extent: int) -> tuple[int, int]:
    return _WHOLE - (extent >> 31 & _LOW_BITS), extent & _LOW_BITS


@lean_kernel
def extent_of(start: float, end: float, length: float, seen: bool) -> int:
    """Between two offsets on a road of this length."""
    low, high = _marks(start, end, length)
    return seen * _SEEN | (_WHOLE - low) << 31 | high


def joined(a: int, b: int) -> int:
    """The extent from the first to the last of two seen ones."""
    return max(a >> 31, b >> 31) << 31 | max(a & _LOW_BITS, b & _LOW_BITS)


def blocked_shares(extent: int) -> list[float]:
    """The shares of the road at which it is said to be blocked; none if the extent does not say."""
    low, high = _unpacked(extent)
    return [low / _WHOLE, high / _WHOLE] if extent & _SEEN or low == high else []


@lean_kernel
def bars(extent: int, start: float, end: float, length: float) -> bool:
    """Whether the way between two offsets is sure to hold the blockage.

    Somebody who is exactly at a blockage is on the side of the road's `u`.
    """
    near, far = _marks(start, end, length)
    low, high = _unpacked(extent)
    far += far == _WHOLE
    if extent & _SEEN or low == high:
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
    far += far == _WHOLE
    return low < far and (near < high or (near == high and (low == high or extent >= _SEEN)))
