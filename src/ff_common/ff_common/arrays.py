"""The array type, and the one place where shapes are checked."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ff_common.errors import FreefloatError

Array = NDArray[Any]


def as_vector(values: ArrayLike, size: int, name: str, labels: Sequence[str] = ()) -> Array:
    """`values` as a new vector of `size` finite numbers, or an error that names it."""
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise FreefloatError(f"{name} must be numbers, not {values!r}.") from None
    if vector.shape != (size,):
        given = vector.size if vector.ndim == 1 else f"an array of shape {vector.shape}"
        each = f": one for each of {', '.join(labels)}" * bool(labels)
        raise FreefloatError(f"{name} needs {size} value{'s' * (size != 1)}, not {given}{each}.")
    if not all(map(math.isfinite, vector.tolist())):
        raise FreefloatError(f"{name} must be finite, not {vector.tolist()}.")
    return vector


def as_rows(values: ArrayLike, width: int, name: str) -> Array:
    """`values` as a new table of finite numbers, shape (T, width), or an error that names it."""
    try:
        rows = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise FreefloatError(f"{name} must be rows of {width} numbers each.") from None
    if rows.ndim != 2 or rows.shape[1] != width:
        raise FreefloatError(f"{name} needs shape (T, {width}), not {rows.shape}.")
    if not np.isfinite(rows).all():
        raise FreefloatError(f"{name} must hold only finite numbers.")
    return rows


def brief(values: ArrayLike) -> str:
    """An array for a `repr`: its numbers if they are few, or else its shape."""
    array = np.asarray(values)
    if array.ndim != 1 or array.size > 8:
        return f"<{' × '.join(map(str, array.shape))}>" if array.ndim else f"{array:.4g}"
    return f"[{', '.join(f'{value:z.4g}' for value in array)}]"


def one_or_each(values: Sequence[float], size: int, name: str) -> Array:
    """`as_vector`, where a single value stands for all."""
    return as_vector([*values] * size if len(values) == 1 else values, size, name)
