"""Sampling models: which distances of a known cloud get observed."""

import numpy as np

from edglab.errors import InputError, require_integer
from edglab.maths.geometry import pair_count
from edglab.maths.limits import require_dense
from edglab.maths.observations import Observations


def observe(
    points: np.ndarray, i: np.ndarray, j: np.ndarray, counts: np.ndarray | None = None
) -> Observations:
    """The exact squared distances of the pairs (i, j)."""
    squared = sum((column[i] - column[j]) ** 2 for column in points.T)
    return Observations(len(points), i, j, squared, counts=counts)


def every_pair(points: np.ndarray, counts: np.ndarray | None = None) -> Observations:
    """All L pairs, once each or ``counts`` times, in the order of `basis.pairs`."""
    require_dense("the list of pairs", pair_count(len(points)), 2)
    i, j = np.triu_indices(len(points), 1)
    return observe(points, i, j, counts)


def uniform_counts(n: int, m: int, rng: np.random.Generator) -> np.ndarray:
    """How often each of the L pairs comes up in m uniform draws. The cost does not grow with m."""
    L = pair_count(n)
    require_dense("the list of pairs", L, 2)
    return rng.multinomial(m, np.full(L, 1 / L))


def uniform(points: np.ndarray, m: int, rng: np.random.Generator) -> Observations:
    """m pairs drawn uniformly with replacement: the paper's model. m may far exceed L."""
    n, m = len(points), require_integer("the number of samples m", m, 1)
    if m > pair_count(n):
        return every_pair(points, uniform_counts(n, m, rng))
    i = rng.integers(n, size=m)
    return observe(points, i, (i + rng.integers(1, n, size=m)) % n)


def at_rate(points: np.ndarray, rate: float, rng: np.random.Generator) -> Observations:
    """`uniform` with m = rate * L; the rate is the paper's gamma."""
    return uniform(points, round(rate * pair_count(len(points))), rng)


def partition(obs: Observations, groups: int, rng: np.random.Generator) -> list[Observations]:
    """Deal the m samples at random into groups of m // groups each."""
    if obs.m < groups:
        raise InputError(f"{obs.m} samples cannot fill {groups} groups")
    if obs.m >= 10**9:  # the limit of NumPy's hypergeometric sampler
        raise InputError(f"cannot split {obs.m:,} samples: the limit is 10^9")
    left, parts = obs.counts.copy(), []
    for _ in range(groups):
        counts = rng.multivariate_hypergeometric(left, obs.m // groups)
        left -= counts
        parts.append(Observations(obs.n, obs.i, obs.j, obs.squared, counts=counts))
    return parts
