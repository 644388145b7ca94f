"""What every bound of the paper returns."""

from typing import NamedTuple


class Bound(NamedTuple):
    """A bound on one instance.

    ``value`` is the right-hand side, ``applies`` says whether the instance meets the hypotheses, and
    ``failure`` is the probability with which the statement allows itself to fail.
    """

    value: float
    applies: bool = True
    failure: float = 0.0
