"""What data say about some linear parameters, with no prior mixed in."""

from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array


class Evidence(NamedTuple):
    """The misfit of parameters x is ‖`root` x − `target`‖², in standard deviations squared."""

    root: Array
    target: Array

    @classmethod
    def none(cls, size: int) -> "Evidence":
        """Says nothing about `size` parameters."""
        return cls(np.zeros((0, size)), np.zeros(0))

    @classmethod
    def of_rows(cls, rows: Array, unwanted: int = 0) -> "Evidence":
        """From weighted equations [A | b], with the first `unwanted` unknowns left free."""
        upper = triangular(rows)[unwanted:-1, unwanted:]
        return cls(upper[:, :-1], upper[:, -1])

    def misfit(self, parameters: Array) -> Array:
        """In standard deviations."""
        return self.root @ parameters - self.target

    def blurred(self, deviations: Array) -> "Evidence":
        """The evidence, if what the data saw is off by these standard deviations."""
        spread = self.root * deviations
        factor = np.linalg.cholesky(np.eye(len(spread)) + spread @ spread.T)
        return Evidence(np.linalg.solve(factor, self.root), np.linalg.solve(factor, self.target))


def triangular(rows: Array) -> Array:
    """The square R of a QR decomposition, which stands for all rows in least squares."""
    width = rows.shape[1]
    padded = np.vstack([rows, np.zeros((max(width - len(rows), 0), width))])
    return np.asarray(np.linalg.qr(padded, mode="r"))
