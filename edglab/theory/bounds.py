"""Every bound of the paper as printed, with its hypotheses. `repairs` holds our repaired forms.

``distance`` is always |X_l - X|_F / sigma_min(X), and ``epsilon`` is the paper's epsilon_0.
"""

from math import log, sqrt

from edglab.theory import samples
from edglab.theory.bound import Bound, Setting
from edglab.theory.coherence import DIVISORS
from edglab.theory.measure import Norms


def incoherence(s: Setting, name: str) -> Bound:
    """Assumption 5.1 and Remark 2: the Frobenius norm of one of the six projections."""
    return Bound(sqrt(s.nu * s.r / (DIVISORS[name] * s.n)))


def largest_entry(s: Setting) -> Bound:
    """Remark 3: mu_1."""
    return Bound(s.nu * sqrt(s.r) / 128)


def rip(s: Setting) -> Bound:
    """Theorem 5.4: |(L/m) P_T R P_T - P_T|, and the same for R*."""
    least = samples.rip(s.n, s.r, s.nu, s.beta)
    return Bound(sqrt(least / s.m), s.m >= least, s.log_failure(2))


def basin(s: Setting, epsilon: float) -> float:
    """The largest ``distance`` that Lemma B.3 and Theorem 5.5 admit."""
    return sqrt(s.m) * epsilon / (16 * s.n**1.25 * sqrt(s.beta * s.nu * s.r * log(s.n)))


def rate(epsilon: float) -> float:
    """delta of Theorem 5.5."""
    return 18 * epsilon / (1 - 4 * epsilon)


def _loose_norm(s: Setting) -> float:
    """The bound on |R| in Lemmas B.2, B.3 and Theorem 5.5: Lemma A.3's without its 3."""
    return s.m / s.L + 4 * sqrt(8 * s.m * log(s.n) / s.n)


def _one_sided(s: Setting, factor: float) -> float:
    return s.m / s.L * (1 + sqrt(s.n) * sqrt(factor * s.beta * s.nu * s.r * s.nlogn / (3 * s.m)))


def _local(s: Setting, norms: Norms, epsilon: float, distance: float, right_factor: float) -> bool:
    return (
        norms.rip <= epsilon
        and distance <= basin(s, epsilon)
        and norms.whole <= _loose_norm(s)
        and norms.right <= _one_sided(s, right_factor)
        and norms.left <= _one_sided(s, 16)
    )


def local_convergence(s: Setting, norms: Norms, epsilon: float, distance: float, step: int) -> Bound:
    """Theorem 5.5: |X_step - X|_F / |X_0 - X|_F, from a start at this distance."""
    return Bound(rate(epsilon) ** (step - 1), epsilon < 1 / 22 and _local(s, norms, epsilon, distance, 1))


def error_term(s: Setting, norms: Norms, epsilon: float, distance: float, term: int) -> Bound:
    """The proof of Theorem 5.5: I_term / |X_l - X|_F, for term = 1, 2 or 3."""
    applies = local_convergence(s, norms, epsilon, distance, 1).applies
    return Bound((16 if term == 1 else 1) * epsilon / (1 - 4 * epsilon), applies)


def one_step(s: Setting) -> Bound:
    """Lemma 5.6: |X_0 - X|_F / |X|."""
    value = sqrt(320 * s.r**2 * s.mu**2 * s.nlogn / (3 * s.m))
    return Bound(value, s.m >= 40 / 3 * s.beta * s.nlogn, s.log_failure(2))


def one_step_recovery(s: Setting, epsilon: float) -> Bound:
    """Theorem 5.7: the factor by which a step of Algorithm 2 shrinks the error."""
    least = samples.one_step_guarantee(s.n, s.r, s.nu, s.mu, s.kappa, s.beta, epsilon)
    return Bound(rate(epsilon), epsilon < 1 / 22 and s.beta > 1 and s.m >= least, s.log_failure(10))


def resampling(s: Setting, rounds: int) -> Bound:
    """Lemma 5.8: |Z_S - X|_F / sigma_min(X), where m counts all S + 1 groups."""
    applies = s.beta > 1 and s.m / (rounds + 1) >= samples.resampling_group(s.n, s.r, s.nu, s.mu, s.kappa)
    return Bound((5 / 6) ** rounds / (256 * s.kappa**2), applies, s.log_failure(2 + 4 * rounds))


def resampled_recovery(s: Setting, epsilon: float) -> Bound:
    """Theorem 5.9: the factor by which a step of Algorithm 2 shrinks the error."""
    least = samples.resampled_guarantee(s.n, s.r, s.nu, s.mu, s.kappa, s.beta, epsilon)
    applies = epsilon < 1 / 22 and s.beta > 1 and s.m >= least
    return Bound(rate(epsilon), applies, s.log_failure(6 + 4 * samples.rounds(s.n, epsilon)))


def bernstein(n: int, variance: float, c: float, t: float, *, simplified: bool = False) -> Bound:
    """Theorem A.1: |sum of n x n matrices| is at most t, but for the stated probability."""
    exponent = 3 * t**2 / (8 * variance) if simplified else t**2 / 2 / (variance + c * t / 3)
    return Bound(t, t < variance / c, log(2 * n) - exponent)


def sampling_norm(s: Setting) -> Bound:
    """Lemma A.3: |R|."""
    value = s.m / s.L + 4 * sqrt(8 * s.m * log(s.n) / (3 * s.n))
    return Bound(value, s.m >= 8 / 3 * s.beta * s.nlogn, s.log_failure(2))


def projected_gram(s: Setting) -> Bound:
    """Lemma A.4: the largest eigenvalue of H tilde."""
    return Bound(s.nu * s.r)


def projected_sum(largest_eigenvalue: float) -> Bound:
    """Lemma A.5: the sum of <X P_U, P_U w>^2 for |X|_F = 1, by the largest eigenvalue of H tilde."""
    return Bound(largest_eigenvalue)


def right_norm(s: Setting) -> Bound:
    """Lemma B.1: |R P_T|."""
    return Bound(_one_sided(s, 8), s.m >= 16 / 3 * s.nu * s.r * s.nlogn, s.log_failure(2))


def left_norm(s: Setting) -> Bound:
    """Lemma B.1: |P_T R|."""
    return right_norm(s)._replace(value=_one_sided(s, 16))


def nearby_left_norm(s: Setting, norms: Norms, distance: float) -> Bound:
    """Lemma B.2: |P_{T_l} R|."""
    applies = norms.whole <= sampling_norm(s).value and norms.left <= _one_sided(s, 16)
    return Bound(_loose_norm(s) * 2 * distance + _one_sided(s, 16), applies)


def local_rip(s: Setting, norms: Norms, epsilon: float, distance: float) -> Bound:
    """Lemma B.3: |P_{T_l} - (L/m) P_{T_l} R P_{T_l}|."""
    return Bound(4 * epsilon, epsilon < 1 and _local(s, norms, epsilon, distance, 8))


def asymmetric_rip(s: Setting) -> Bound:
    """Lemma B.4, where s.nu must bound both clouds in that lemma's own normalisation."""
    least = 4 / 3 * s.beta * s.nu**2 * s.r**2 * s.nlogn
    return Bound(sqrt(least / s.m), s.beta > 1 and s.m >= least, s.log_failure(2))


def step_size(local_constant: float) -> Bound:
    """Lemma C.1, as |(L/m) / alpha - 1|. The argument is the local RIP constant, 4 epsilon."""
    return Bound(local_constant, local_constant < 1)


def contraction(local_constant: float) -> Bound:
    """Lemma C.2: |P_{T_l} - alpha P_{T_l} R P_{T_l}|. The argument is 4 epsilon."""
    return Bound(2 * local_constant / (1 - local_constant), local_constant < 1)


def trimmed_incoherence(s: Setting, spectral_distance: float, name: str) -> Bound:
    """Lemma D.1: the norm of one of the three P_U projections after trimming."""
    return Bound(10 / 9 * incoherence(s, name).value, spectral_distance <= 1 / (10 * sqrt(2)))


def trimmed_error(s: Setting, spectral_distance: float) -> Bound:
    """Lemma D.1: |trim(Z) - X|_F / |Z - X|_F."""
    return Bound(8 * s.kappa, spectral_distance <= 1 / (10 * sqrt(2)))


def projections(distance: float, which: int) -> Bound:
    """Lemma E.1: its four bounds in order, the third divided by sigma_min(X)."""
    return Bound((distance, sqrt(2) * distance, distance**2, 2 * distance)[which])
