"""The one gate through which every torque leaves for the motors."""

from operator import lt

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault


def gated(torque: Array, limit: Array, arm: Array) -> Array:
    """`torque` within ±`limit`, both of shape (n,) [N m]. One within them passes unchanged.

    The entries at the indices `arm` shrink together, which keeps the direction of the arm's
    acceleration. The others are clipped one by one.

    Raises:
        Fault: If a torque is not finite. The motors must then get zero.
    """
    if all(map(lt, map(abs, torque.tolist()), limit.tolist())):
        return torque.copy()
    if not np.isfinite(torque).all():
        raise Fault("A non-finite torque was asked for.")
    passed = torque.copy()
    passed[arm] *= share_within(torque[arm], limit[arm])
    return np.minimum(np.maximum(passed, -limit), limit)


def share_within(torque: Array, limit: Array) -> float:
    """The largest share of `torque`, up to all of it, that stays within ±`limit`."""
    share = 1.0
    for index, size in enumerate(map(abs, torque.tolist())):
        if size:
            share = min(share, limit.item(index) / size)
    return share
