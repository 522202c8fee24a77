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
    def play_effects(self) -> Array:
        """How π moves with independent errors of the plays, of one deviation each, shape (k, a)."""
        return np.linalg.solve(np.linalg.cholesky(self.play_covariance), self.cross_covariance.T).T
