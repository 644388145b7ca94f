"""Our repaired forms of the paper's bounds, and one new bound. The notebooks derive each."""

from math import ceil, log, sqrt

from edglab.theory import bounds, samples
from edglab.theory.bound import Bound, Setting
from edglab.theory.measure import Norms


def sampling_norm(s: Setting) -> Bound:
    """Lemma A.3 with beta under the root."""
    value = s.m / s.L + 4 * sqrt(8 * s.beta * s.m * log(s.n) / (3 * s.n))
    return bounds.sampling_norm(s)._replace(value=value)


def tangent_sum(largest_eigenvalue: float) -> Bound:
    """Lemma A.5 as the proofs use it: the sum of <X, P_T w>^2 needs a factor of 2."""
    return Bound(2 * largest_eigenvalue)


def right_norm(s: Setting) -> Bound:
    """Lemma B.1, |R P_T|, with beta in the condition on m."""
    return bounds.right_norm(s)._replace(applies=s.m >= 16 / 3 * s.beta * s.nu * s.r * s.nlogn)


def left_norm(s: Setting) -> Bound:
    """Lemma B.1, |P_T R|, with beta in the condition on m."""
    return bounds.left_norm(s)._replace(applies=right_norm(s).applies)


def basin(s: Setting, epsilon: float) -> float:
    """The neighbourhood of Theorem 5.5, capped so that it does not grow without limit with m."""
    return min(bounds.basin(s, epsilon), epsilon / (16 * s.n**0.25))


def local_rip(s: Setting, norms: Norms, epsilon: float, distance: float) -> Bound:
    """Lemma B.3 in the capped neighbourhood, where its constant also halves."""
    applies = bounds.local_rip(s, norms, epsilon, distance).applies and distance <= basin(s, epsilon)
    return Bound(2 * epsilon, applies)


def local_convergence(s: Setting, norms: Norms, epsilon: float, distance: float, step: int) -> Bound:
    """Theorem 5.5 for a centred start in the capped neighbourhood, assuming what A.3 and B.1 supply."""
    applies = (
        norms.rip <= epsilon < 1 / 22
        and distance <= basin(s, epsilon)
        and norms.whole <= sampling_norm(s).value
        and norms.right <= right_norm(s).value
        and norms.left <= left_norm(s).value
    )
    return Bound(bounds.rate(epsilon) ** step, applies)


def one_step(s: Setting) -> Bound:
    """Lemma 5.6 with beta under the root."""
    printed = bounds.one_step(s)
    return printed._replace(value=sqrt(s.beta) * printed.value)


def one_step_samples(s: Setting, epsilon: float) -> float:
    """The m that the proof of Theorem 5.7 supports: sqrt(beta) more, and a term for the cap."""
    start = s.kappa * s.mu * s.r / epsilon
    printed_basin, cap = 170 * start * sqrt(s.nu * s.r) * s.n**0.75, 27400 * start**2 * sqrt(s.n)
    return max(samples.rip(s.n, s.r, s.nu, s.beta, epsilon), s.beta * max(printed_basin, cap) * s.nlogn)


def one_step_recovery(s: Setting, epsilon: float) -> Bound:
    """Theorem 5.7 with `one_step_samples`."""
    printed = bounds.one_step_recovery(s, epsilon)
    return printed._replace(applies=printed.applies and s.m >= one_step_samples(s, epsilon))


def trimming_radius(s: Setting) -> float:
    """The row length that Lemma D.1 needs Algorithm 4 to trim to."""
    return sqrt(s.nu * s.r / (128 * s.n))


def trimmed_incoherence(s: Setting, distance: float, name: str) -> Bound:
    """Lemma D.1 for `trimming_radius` and a re-centred factor, with the distance in Frobenius norm."""
    return Bound(11 / 9 * bounds.incoherence(s, name).value, distance <= 1 / (10 * sqrt(2)))


def resampling_group(s: Setting) -> float:
    """The group size that the proof of Lemma 5.8 supports."""
    return s.beta * max(4e4 * s.nu**2, 7e6 * s.kappa**4 * s.mu**2) * s.kappa**2 * s.r**2 * s.nlogn


def resampling(s: Setting, rounds: int) -> Bound:
    """Lemma 5.8 with `resampling_group` samples a group and the repaired trimming."""
    applies = s.beta > 1 and s.m / (rounds + 1) >= resampling_group(s)
    return bounds.resampling(s, rounds)._replace(applies=applies)


def resampled_samples(s: Setting, epsilon: float) -> float:
    """The m that the proof of Theorem 5.9 supports."""
    groups = ceil(samples.rounds(s.n, epsilon)) + 1
    return max(samples.rip(s.n, s.r, s.nu, s.beta, epsilon), groups * resampling_group(s))


def resampled_recovery(s: Setting, epsilon: float) -> Bound:
    """Theorem 5.9 with `resampled_samples`, and every event of its proof counted."""
    applies = epsilon < 1 / 22 and s.beta > 1 and s.m >= resampled_samples(s, epsilon)
    return Bound(bounds.rate(epsilon), applies, s.log_failure(10 + 4 * ceil(samples.rounds(s.n, epsilon))))


def frame_concentration(s: Setting) -> Bound:
    """In place of Remark 1: how far (L/m) P_T F P_T is from its expectation E, relative to E."""
    least = s.nu * s.r * s.n * (s.beta * log(s.n) + log(s.r)) / 12
    return Bound(sqrt(least / s.m), s.m >= least, s.log_failure(2))


def frame_spectrum(r: int, n: int, largest_leverage: float) -> Bound:
    """The largest eigenvalue of that expectation on T. The smallest is at least 2."""
    return Bound(2 + r + 2 * n * largest_leverage)
