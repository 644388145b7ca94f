"""How many samples each guarantee asks for, as printed."""

from collections.abc import Callable
from math import exp, log, sqrt

from scipy.optimize import brentq


def rip(n: float, r: int, nu: float, beta: float = 2, epsilon: float = 1) -> float:
    """Theorem 5.4: the m that gives the RIP constant epsilon."""
    return 8 / 3 * beta * (nu * r / epsilon) ** 2 * n * log(n)


def one_step_guarantee(
    n: float, r: int, nu: float, mu: float, kappa: float, beta: float = 2, epsilon: float = 1 / 22
) -> float:
    """Theorem 5.7: the m for recovery from the one-step start."""
    larger = max(8 / 3 * sqrt(beta * nu**3 * r) / epsilon, 170 * kappa * mu * n**0.75)
    return larger * sqrt(beta * nu * r**3) / epsilon * n * log(n)


def resampling_group(n: float, r: int, nu: float, mu: float, kappa: float) -> float:
    """Lemma 5.8: the size of each group of Algorithm 3."""
    return max(1.61e5 * nu**2, 7.77e5 * kappa**4 * mu**2) * kappa**2 * r**2 * n * log(n)


def rounds(n: float, epsilon: float) -> float:
    """The number S of resampling rounds in Theorem 5.9."""
    return 6 * log(n**0.75 / (16 * epsilon))


def resampled_guarantee(
    n: float, r: int, nu: float, mu: float, kappa: float, beta: float = 2, epsilon: float = 1 / 22
) -> float:
    """Theorem 5.9: the m for recovery from Algorithm 3. As printed, it does not depend on beta."""
    logarithm = rounds(n, epsilon) / 6
    terms = 8 * nu**2 / (3 * epsilon**2), 2.3e5 * nu**2 * logarithm, 1.2e6 * kappa**4 * mu**2 * logarithm
    return max(terms) * kappa**2 * r**2 * n * log(n)


def break_even(asks: Callable[[float], float]) -> float:
    """The n from which ``asks(n)`` samples are fewer than all n(n - 1)/2 pairs."""
    return exp(brentq(lambda x: log(asks(exp(x)) / (exp(x) * (exp(x) - 1) / 2)), log(4), log(1e100)))
