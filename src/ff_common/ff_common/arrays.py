"""The array type, and the one place where shapes are checked."""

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
        wanted = f"{size} value{'s' * (size != 1)}" + f" ({', '.join(labels)})" * bool(labels)
        given = vector.size if vector.ndim == 1 else f"an array of shape {vector.shape}"
        raise FreefloatError(f"{name} needs {wanted}, not {given}.")
    if not np.isfinite(vector).all():
        raise FreefloatError(f"{name} must be finite, not {vector.tolist()}.")
    return vector


def one_or_each(values: Sequence[float], size: int, name: str) -> Array:
    """`as_vector`, where a single value stands for all."""
    return as_vector([*values] * size if len(values) == 1 else values, size, name)
