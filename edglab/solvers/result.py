"""What a solver returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edglab.maths.manifold import LowRank

Callback = Callable[[int, LowRank], object]


class Step(NamedTuple):
    """One iteration: the relative residual it started from, the relative change it made, its step size."""

    residual: float
    change: float
    size: float


class Run(NamedTuple):
    """How one method's iteration ended."""

    gram: LowRank
    converged: bool
    reason: str
    history: list[Step]


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `solve`.

    Attributes
    ----------
    points : ndarray
        The (n, dim) coordinates, centred.
    converged : bool
        Whether the method met its stopping rule.
    reason : str
        Why it stopped.
    history : list
        One ``(residual, change, size)`` named tuple an iteration.
    undetermined : ndarray
        The indices of the points that the data cannot fix.
    gram : LowRank
        The last iterate at its full rank, as ``gram.U`` and ``gram.values``.
    """

    points: np.ndarray = field(repr=False)
    converged: bool
    reason: str
    history: list[Step] = field(repr=False)
    undetermined: np.ndarray
    gram: LowRank = field(repr=False)
