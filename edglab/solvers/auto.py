"""The method "auto": descend in extra dimensions, come back down, finish with Newton, then diagnose."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from edglab.errors import DisconnectedError
from edglab.maths import graph as graphs
from edglab.maths.geometry import centre
from edglab.maths.manifold import LowRank
from edglab.maths.observations import Observations
from edglab.maths.rigidity import Diagnosis, diagnose
from edglab.solvers import outliers
from edglab.solvers.misfit import Misfit, principal, radius
from edglab.solvers.result import Callback, Run, Step

EXACT = 1e-11  # an RMS misfit below this fraction of the cloud's radius is a match
LIFT = 3  # extra dimensions at the first attempt
_NEIGHBOURS = 8  # a dimension: what a point keeps of its readings while the rough shape is sought


class _OutOfSteps(Exception):
    """The caller's limit on iterations was reached; the argument is the last iterate."""


def auto(
    obs: Observations,
    dim: int,
    rank: int,
    rng: np.random.Generator,
    *,
    robust: bool,
    max_iter: int | None,
    tol: float,
    callback: Callback | None,
) -> tuple[Run, Diagnosis]:
    """Fit the plain distances, and say what they leave open. docs/solver.md describes the steps."""
    graph = graphs.adjacency(obs.n, obs.i, obs.j, np.sqrt(obs.squared))
    linked, *others = graphs.groups(graph)
    if others:
        raise DisconnectedError([linked, *others])
    i, j, squared, counts = obs.readings
    if len(linked) < obs.n:  # a point with no distance at all is left at the centre
        graph = graph[linked][:, linked]
        i, j = (np.searchsorted(linked, index).astype(np.int32) for index in (i, j))
    history: list[Step] = []

    def gram_of(points: np.ndarray) -> LowRank:
        everyone = np.zeros((obs.n, points.shape[1]))
        everyone[linked] = centre(points)
        return LowRank.from_points(everyone)

    def report(points: np.ndarray, rms: float, move: np.ndarray, size: float) -> None:
        if len(history) == max_iter:
            raise _OutOfSteps(points - move.reshape(points.shape))
        change = np.sqrt(np.vdot(move, move) / (np.vdot(points, points) or 1))
        history.append(Step(rms / typical, float(change), size))
        if callback:
            callback(len(history), gram_of(points))

    typical = float(np.sqrt(squared.mean()))
    misfit = Misfit(len(linked), i.copy(), j.copy(), np.sqrt(squared), counts / counts.mean(), report)
    search = _Search(misfit, graph, dim, robust, tol, rng)
    try:
        points, converged, reason = search.run(rank)
    except _OutOfSteps as stop:
        points = principal(stop.args[0])[:, :dim] if search.best is None else search.best
        converged, reason = False, f"the limit of {max_iter} iterations was reached"

    used = search.used(points) if converged else misfit
    if len(used.i) < len(i):  # readings that were set aside fix nothing
        graph = graphs.adjacency(misfit.n, used.i, used.j)
    loose, uniqueness = diagnose(graph, points, used.rms(points) <= EXACT * radius(points), rng)
    undetermined = np.ones(obs.n, bool)
    undetermined[linked] = loose
    uniqueness = "not unique" if undetermined.any() else uniqueness if converged else "not checked"
    return Run(gram_of(points), converged, reason, history), Diagnosis(undetermined, uniqueness)


class _Search:
    """Attempts from several starts, until one matches the data or the data is seen to have no match."""

    def __init__(
        self, misfit: Misfit, graph: csr_array, dim: int, robust: bool, tol: float, rng: np.random.Generator
    ) -> None:
        self.misfit, self.graph, self.dim = misfit, graph, dim
        self.robust, self.tol, self.rng = robust, tol, rng
        self.best: np.ndarray | None = None
        self.local = graphs.is_local(graph)
        self.length = float(np.median(misfit.given[:: len(misfit.i) // 1000 + 1]) or misfit.given.max())

    def run(self, rank: int) -> tuple[np.ndarray, bool, str]:
        """The best points found, whether they can be trusted to be the best fit, and why."""
        if not self.length:
            return np.zeros((self.misfit.n, self.dim)), True, "every distance is zero"
        scores: list[float] = []
        attempts = int(np.clip(2e5 / len(self.misfit.i), 3, 12))
        for attempt in range(attempts):
            points = self.attempt(attempt, rank if attempt < 2 else 2 * rank)
            used = self.used(points)
            aside = len(self.misfit.i) - len(used.i)
            note = f", with {aside:,} set aside as gross errors" if aside else ""
            scores.append(self.score(points))
            if scores[-1] <= min(scores):
                self.best = points
            if self.matched(used, points) and not aside:
                return points, True, "the distances are matched" + " to rounding" * (self.tol <= EXACT)
            assert self.best is not None
            agreeing = sum(score <= 1.001 * min(scores) for score in scores)
            if agreeing >= 2 and self.is_noise(self.best, 2 * rank, agreeing, attempt == attempts - 1):
                break
        else:
            assert self.best is not None
            if not self.is_noise(self.best, 2 * rank, agreeing, True):
                reason = (
                    f"{attempts} starts left a misfit that may be a fold in the answer, not noise in the data"
                )
                return self.best, False, reason
        used = self.used(self.best)
        points, at_rest = used.newton(self.best, 200, 1e-10)
        aside = len(self.misfit.i) - len(used.i)
        note = f", with {aside:,} set aside as gross errors" if aside else ""
        if not at_rest:
            return points, False, "the misfit was still falling"
        return points, True, f"no points match the distances, and this is the best fit found{note}"

    def matched(self, misfit: Misfit, points: np.ndarray) -> bool:
        return misfit.rms(points) <= max(self.tol, EXACT) * radius(points)

    def used(self, points: np.ndarray) -> Misfit:
        return self.misfit.only(outliers.trusted(self.misfit, points)) if self.robust else self.misfit

    def score(self, points: np.ndarray) -> float:
        if not self.robust:
            return self.misfit.rms(points)
        return float(np.mean(np.minimum(np.abs(self.misfit.errors(points)), 0.05 * self.length)))

    def attempt(self, number: int, rank: int) -> np.ndarray:
        misfit, dim, effort = self.misfit, self.dim, min(number, 3)
        rough = self.thinned() if not (number or self.robust) else misfit
        if self.local != (number % 3 == 2):
            points = graphs.path_embedding(self.graph, rank, self.rng)
            points += 0.05 * self.length * self.rng.standard_normal(points.shape)
        else:
            points = self.length / np.sqrt(2 * rank) * self.rng.standard_normal((misfit.n, rank))
        steps, goal, stall = 100 * 3**effort, 1e-2 * self.length / 10**effort, 0.1 / 4**effort
        if self.local:
            goal, stall = goal / 10, stall / 2
        if self.robust:
            for _ in range(8 + 4 * effort):
                rough = outliers.softened(misfit, points, dim)
                points = rough.descend(points, 15, goal, stall)
        points = principal(rough.descend(points, steps, goal, stall))
        for spring in np.geomspace(0.1 / 10**effort, 0.1, 1 + 2 * effort) if rank > dim else ():
            points = rough.descend(points, steps // 3, goal, stall, spring * (np.arange(rank) >= dim))
        points = np.ascontiguousarray(points[:, :dim])
        if self.robust:
            points = outliers.consensus(misfit, points, 40, self.rng)
            for _ in range(2):
                points = self.used(points).newton(points, 30, 1e-5)[0]
            return points
        points = self.finish(rough, points)
        return points if rough is misfit else self.finish(misfit, points)

    def finish(self, misfit: Misfit, points: np.ndarray) -> np.ndarray:
        goal = self.tol * radius(points) * (self.tol > EXACT)
        points = misfit.newton(points, 60, 3e-2, goal)[0]
        if not self.matched(misfit, points) and _spread(misfit, points) < 0.3:
            mended = misfit.newton(outliers.consensus(misfit, points, 12, self.rng), 60, 3e-2, goal)[0]
            points = min(points, mended, key=misfit.rms)
        if not self.matched(misfit, points):
            points = misfit.newton(points, 60, 1e-5, goal)[0]
        return self.flattened(misfit, points)

    def flattened(self, misfit: Misfit, points: np.ndarray) -> np.ndarray:
        """Flat data holds its points to the plane only to second order, so try them exactly flat."""
        turned = principal(points)
        sizes = np.linalg.norm(turned, axis=0)
        for kept in range(1, self.dim):
            if 0 < sizes[kept] < 1e-2 * sizes[0]:
                flat = misfit.newton(turned * (np.arange(self.dim) < kept), 30, 3e-2)[0]
                if misfit.rms(flat) <= max(misfit.rms(points), 1e-14 * radius(points)):
                    return flat
        return points

    def thinned(self) -> Misfit:
        """A random share of the readings, if the points have many more than the rough shape needs."""
        misfit, wanted = self.misfit, _NEIGHBOURS * self.dim
        if self.local or len(misfit.i) < 0.75 * wanted * misfit.n:
            return misfit
        share = wanted / np.diff(self.graph.indptr)
        return misfit.only(self.rng.random(len(misfit.i)) < np.maximum(share[misfit.i], share[misfit.j]))

    def is_noise(self, points: np.ndarray, rank: int, agreeing: int, last: bool) -> bool:
        """Whether the misfit that remains belongs to the data, and is not a fold."""
        misfit = self.misfit
        if self.robust:
            return True
        rms = misfit.rms(points)
        extra = np.sqrt(rms * self.length) * self.rng.standard_normal((misfit.n, rank - self.dim))
        lifted = misfit.descend(np.c_[points, extra], 2000, rms / 30, 1e-3)
        return misfit.rms(lifted) > rms / 30 or (last and _spread(misfit, points) > 0.3)


def _spread(misfit: Misfit, points: np.ndarray) -> float:
    """Median over root mean square of the errors: 0.67 for Gaussian noise, and near 0 for a local fault."""
    errors = np.abs(misfit.errors(points))
    return float(np.median(errors) / (np.sqrt(np.mean(errors**2)) or 1))
