"""How time and memory grow: an iteration of Algorithm 1 against m, and whole solves against n.

Run: python benchmarks/scaling.py. docs/benchmarks.md gives the method.
"""

import multiprocessing
import resource
import sys
import time

import common  # isort: split

import numpy as np

import edglab
from edglab.maths import geometry, sampling
from edglab.maths.manifold import gram_error


def problem(n, m, seed=0):
    rng = np.random.default_rng(seed)
    points = geometry.gaussian_cloud(n, 3, rng)
    return points, sampling.uniform(points, m, rng)


def iteration_time(obs):
    """The median CPU time between iterates of Algorithm 1."""
    stamps = []
    edglab.solve(obs, 3, "frame", max_iter=15, tol=0, callback=lambda *_: stamps.append(time.process_time()))
    return np.median(np.diff(stamps))


def whole_solves(method, n, max_iter, trials):
    """Median seconds, the last result's description, and the peak memory of this process in MiB."""
    edglab.solve(problem(300, 2500)[1], 3, method)  # load the kernels
    seconds = []
    for seed in range(trials):
        points, obs = problem(n, 20 * n, seed)
        began = time.process_time()
        result = edglab.solve(obs, 3, method, max_iter=max_iter)
        seconds.append(time.process_time() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return np.median(seconds), len(result.history), gram_error(result.points, points), result.uniqueness, peak


def against_n():
    common.header("method", "n", "pairs", "time", "iterations", "Gram error", "verdict", "peak memory")
    times = {}
    for method, n, max_iter, trials in [
        ("auto", 10_000, None, 5),
        ("auto", 100_000, None, 3),
        ("frame", 100_000, 100, 1),
    ]:
        with multiprocessing.get_context("spawn").Pool(1) as fresh:  # so that the peak is this row's own
            seconds, steps, error, verdict, peak = fresh.apply(whole_solves, (method, n, max_iter, trials))
        times[method, n] = seconds
        cells = f"{seconds:.2f} s", steps, f"{error:.0e}", verdict, f"{peak:.0f} MiB"
        common.row(method, f"{n:,}", f"{20 * n:,}", *cells)
    growth = times["auto", 100_000] / times["auto", 10_000]
    print(f"\nTen times the points take auto {growth:.1f} times as long (target 15, in under 1024 MiB).")


def against_m():
    common.header("m, at n = 10,000", "an iteration of Algorithm 1")
    sizes, costs = 250_000 * 2 ** np.arange(5), []
    for m in sizes:
        costs.append(iteration_time(problem(10_000, m)[1]))
        common.row(f"{m:,}", f"{1e3 * costs[-1]:.1f} ms")
    (slope, fixed), fit = np.polyfit(sizes, costs, 1), np.corrcoef(sizes, costs)[0, 1] ** 2
    print(f"\nA line fits with R^2 = {fit:.3f}: {1e3 * fixed:.1f} ms, plus {1e9 * slope:.1f} ns a pair.")


if __name__ == "__main__":
    against_n()
    against_m()
