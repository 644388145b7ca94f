"""The descent loop that Algorithms 1 and 2 share."""

import numpy as np

from edglab.maths.manifold import LowRank, Tangent, retract, tangent_projection
from edglab.maths.observations import Observations
from edglab.maths.operators import VSum, WSum, v_coefficients, w_coefficients
from edglab.solvers.result import Callback, Run, Step

_ROUNDING = 1e-14  # a relative residual this small is noise, and so is any step computed from it


def curvature(obs: Observations, direction: Tangent, dual: bool) -> float:
    """The step size's denominator: <T, R T> if ``dual``, else <T, F T>."""
    along_w = w_coefficients(obs, direction)
    return float((obs.counts * along_w) @ (v_coefficients(obs, direction) if dual else along_w))


def descend(
    obs: Observations,
    X: LowRank,
    *,
    dual: bool,
    rule: str = "largest",
    max_iter: int = 1000,
    tol: float = 1e-5,
    callback: Callback | None = None,
) -> Run:
    """Algorithm 2 (operator R) if ``dual``, else Algorithm 1 (operator F), from the iterate X.

    It stops, as the paper does, when an iteration changes X by less than ``tol`` in relative
    Frobenius norm. ``callback(l, X_l)`` sees every iterate, the first and the last included.
    """
    counts = obs.counts.astype(float)
    size = np.sqrt(counts @ obs.squared**2) or 1.0
    history: list[Step] = []
    if callback:
        callback(0, X)
    for iteration in range(1, max_iter + 1):
        misfit = obs.squared - w_coefficients(obs, X)
        weights = counts * misfit
        residual = float(np.sqrt(weights @ misfit) / size)
        if residual < _ROUNDING:
            return Run(X, True, "the sampled distances are matched to rounding", history)
        direction = tangent_projection(X, VSum(obs, weights) if dual else WSum(obs, weights))
        numerator = direction.squared_norm()
        if numerator == 0:
            return Run(X, True, "the projected gradient is zero", history)
        denominator = curvature(obs, direction, dual)
        if not denominator > 0:
            return Run(X, False, f"the step's denominator is not positive at iteration {iteration}", history)
        step, before = numerator / denominator, X.norm()
        X, moved = retract(X, direction, step, rule)
        history.append(Step(residual, moved / (before or moved or 1.0), step))
        if callback:
            callback(iteration, X)
        if history[-1].change < tol:
            return Run(X, True, f"the relative change fell below {tol:g}", history)
        if residual > 1 / _ROUNDING:
            return Run(X, False, f"the iterates diverged by iteration {iteration}", history)
    return Run(X, False, f"the limit of {max_iter} iterations was reached", history)
