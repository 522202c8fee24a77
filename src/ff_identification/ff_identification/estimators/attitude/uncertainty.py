"""What a converged fit of the attitudes knows, and how surely."""

from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_identification.parameters.linear_evidence import Evidence


class Findings(NamedTuple):
    """Of k parameters π and a plays; a is zero for a fit without play.

    Attributes:
        attitudes: The evidence on π, whatever the other unknowns are.
        log_deviations: Of each log's latency and drags, shape (logs, 3).
        plays: Each arm joint's whole play [rad], shape (a,).
        play_covariance: Shape (a, a).
        cross_covariance: Of π with the plays, shape (k, a).
    """

    attitudes: Evidence
    log_deviations: Array
    plays: Array
    play_covariance: Array
    cross_covariance: Array

    @property
    def play_deviations(self) -> Array:
        """Standard deviations [rad], shape (a,)."""
        return np.sqrt(np.diag(self.play_covariance))

    @property
    def cost_of_ignoring_play(self) -> Array:
        """Independent standard errors of π, if the plays are taken as zero, shape (k, a + 1)."""
        root = np.linalg.cholesky(self.play_covariance)
        per_deviation = np.linalg.solve(root, self.cross_covariance.T).T
        bias = per_deviation @ np.linalg.solve(root, self.plays)
        return np.column_stack([per_deviation, bias / 2])
