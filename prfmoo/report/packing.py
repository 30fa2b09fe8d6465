"""Tables of numbers, made small enough to mail. assets/packing.js reads them back."""

import base64
import math
import zlib
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from prfmoo.arrays import Array

_CODES: Final = 8  # a figure's last three bits: 2 to 8 decimals, or 7 for one that is too long


def packed(values: NDArray[Any], decimals: int | None = None) -> dict[str, Any]:
    """A row for each entry of the first axis; to so many `decimals`, or else as they are."""
    scale = 10 ** (decimals or 0)
    if decimals is not None:
        values = np.round(values * scale)
    is_whole = decimals is not None and np.abs(values).max(initial=0) < 2**31
    columns = values.reshape(len(values), math.prod(values.shape[1:])).T
    columns = columns.astype("<i4" if is_whole else "<f8", order="C")
    # All first bytes, then all second bytes, and so on: the high ones then come in long runs.
    planes = columns.reshape(-1, 1).view(np.uint8).T.tobytes()
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    text = base64.b64encode(deflater.compress(planes) + deflater.flush()).decode()
    return {"isWhole": bool(is_whole), "rows": len(values), "scale": scale, "base64": text}


def in_32_bits(values: Array) -> tuple[Array, Array]:
    """Each figure as its digits and its number of decimals, and those too long for that.

    A long figure has its place in the second array for digits.
    """
    coded, is_long = np.zeros(values.shape), np.ones(values.shape, dtype=bool)
    for code in range(_CODES - 1):
        power = 10.0 ** (code + 2)
        digits = np.round(values * power)
        fits = is_long & (digits / power == values) & (np.abs(digits) < 2**31 / _CODES)
        coded[fits] = digits[fits] * _CODES + code
        is_long &= ~fits
    long, places = np.unique(values[is_long], return_inverse=True)
    coded[is_long] = places * _CODES + _CODES - 1
    return coded, long
