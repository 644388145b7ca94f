"""From labelled values to observations: what is refused, what is averaged, and what a zero means."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from edglab.errors import InputError
from edglab.lab.reading.cells import shown
from edglab.maths.observations import Observations

_NOISE = 1e-6  # of the largest value: what single precision leaves on a diagonal
_ROUNDING = 1e-3  # the relative gap between (i, j) and (j, i) that passes without a warning
_RANGE = 1e150  # beyond this, or its inverse, a square is not a floating-point number


@dataclass(frozen=True, eq=False)
class Distances:
    """What `read_distances` found.

    Attributes
    ----------
    observations : Observations
        The squared distances, ready for `solve`.
    labels : list of str
        The name of each point, in the order of the rows of ``result.points``.
    notes : list of str
        How the source was read, in sentences.
    squared : bool
        Whether the source's values were taken as squared distances.
    positions : ndarray or None
        For a structure, the coordinates in the file.
    """

    observations: Observations
    labels: list[str] = field(repr=False)
    notes: list[str]
    squared: bool = False
    positions: np.ndarray | None = field(default=None, repr=False)


class Entries(NamedTuple):
    """Unchecked values (NaN if missing) between labelled points, with the source's row for each."""

    labels: list[str]
    i: np.ndarray
    j: np.ndarray
    values: np.ndarray
    rows: np.ndarray
    is_matrix: bool

    def where(self, keep: np.ndarray) -> "Entries":
        """Only the entries marked in ``keep``."""
        return Entries(
            self.labels, self.i[keep], self.j[keep], self.values[keep], self.rows[keep], self.is_matrix
        )

    def pair(self, k: int) -> str:
        """The labels of entry ``k``, for a message."""
        return f"{shown(self.labels[self.i[k]])} to {shown(self.labels[self.j[k]])}"


def _without_impossible(entries: Entries, squared: bool) -> Entries:
    def refuse(bad: np.ndarray, cause: str) -> None:
        if bad.any():
            k = int(bad.argmax())
            raise InputError(f"row {entries.rows[k]}: {entries.pair(k)} is {entries.values[k]:.15g}, {cause}")

    values, itself = entries.values, entries.i == entries.j
    refuse(np.isinf(values), "but a distance is finite (leave a missing one empty)")
    largest = values[~itself].max(initial=0)
    refuse(itself & (np.abs(values) > _NOISE * largest), "but a point is at distance 0 from itself")
    refuse(~itself & (values < 0), "but a distance cannot be negative (leave a missing one empty)")
    limit = _RANGE**2 if squared else _RANGE
    if not 1 / limit <= largest <= limit and largest > 0:
        refuse(values == largest, f"and the limits are {1 / limit:.0e} and {limit:.0e}: change the unit")
    return entries.where(~itself)


def _with_zeros_settled(entries: Entries, zeros: str | None, notes: list[str]) -> Entries:
    if entries.is_matrix and entries.values.any():
        for half in (entries.i < entries.j, entries.i > entries.j):
            if half.any() and not entries.values[half].any():
                notes.append("One triangle holds only zeros, and is ignored.")
                entries = entries.where(~half)
                break
    zero = entries.values == 0
    if zeros == "missing":
        notes.append(f"Zeros taken as missing: {zero.sum():,}.")
        return entries.where(~zero)
    if zeros is None and entries.is_matrix and 2 * zero.sum() > len(zero):
        raise InputError(
            f"{zero.mean():.0%} of the matrix off its diagonal is 0, which probably means not measured: "
            "say so with --zeros missing, or give --zeros coincide if those points are in one place"
        )
    if zeros is None and zero.any():
        warnings.warn(
            f"a distance of 0 puts two points in one place ({entries.pair(int(zero.argmax()))}; "
            f"{zero.sum():,} in all): if 0 means not measured, give --zeros missing",
            stacklevel=2,
        )
    return entries


def _symmetrised(entries: Entries, notes: list[str]) -> Entries:
    low, high = np.minimum(entries.i, entries.j), np.maximum(entries.i, entries.j)
    pair = pd.factorize(low.astype(np.int64) * len(entries.labels) + high)[0]
    mean = (np.bincount(pair, entries.values) / np.bincount(pair))[pair]
    gap = 2 * np.abs(entries.values - mean)
    beyond = gap * (gap > _ROUNDING * mean + _NOISE * mean.max())
    if beyond.any():
        k = int(beyond.argmax())
        both = " and ".join(f"{value:.10g}" for value in entries.values[pair == pair[k]])
        warnings.warn(
            f"the matrix is not symmetric, and was averaged; the worst pair is {entries.pair(k)}: {both}",
            stacklevel=2,
        )
    elif gap.any():
        notes.append("The two triangles differ by rounding, and are averaged.")
    return entries._replace(values=mean).where(np.unique(pair, return_index=True)[1])


def checked(entries: Entries, squared: bool, zeros: str | None, notes: list[str]) -> Distances:
    """The observations that ``entries`` stand for."""
    entries = _without_impossible(entries.where(~np.isnan(entries.values)), squared)
    entries = _with_zeros_settled(entries, zeros, notes)
    if not entries.values.size:
        raise InputError("there is no distance between two different points")
    if entries.is_matrix:
        entries = _symmetrised(entries, notes)
    n = len(entries.labels)
    obs = Observations(n, entries.i, entries.j, entries.values if squared else entries.values**2)
    repeats = f" of {len(obs.i):,} pairs" if obs.m > len(obs.i) else ""
    kind = "squared" if squared else "plain"
    notes.append(f"{n:,} points and {obs.m:,} {kind} distance{'s' * (obs.m > 1)}{repeats}.")
    return Distances(obs, entries.labels, notes, squared)
