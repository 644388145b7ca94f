"""The checks that notebooks call. Each compares, shows the outcome, and leaves `Evidence`.

A false formula does not raise: it is evidence against the claim, and the runner compares the verdict
with the manifest. A check that could not have failed (no instances, or values that are not numbers)
does raise. Every check takes the claim's id first, then a few words on what is compared;
``repair=True`` says that it tests our repaired form, not the printed one.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edglab.lab.evidence import Evidence
from edglab.theory.bound import Bound
from edglab.theory.statistics import clopper_pearson

ROUNDING = 1e-9  # the relative error that floating point is forgiven


def _require(condition: object, claim: str, problem: str) -> None:
    if not condition:
        raise AssertionError(f"claim {claim}: {problem}")


def _instances(count: int) -> str:
    return f"{count:,} instance{'s' * (count != 1)}"


def equal(
    claim: str, what: str, sides: Iterable[tuple[Any, Any]], *, tol: float = ROUNDING, repair: bool = False
) -> None:
    """Check left = right for each (left, right) in ``sides``.

    Numbers and arrays may differ by ``tol`` times their largest entry (or times 1, if the right side
    is zero). Fractions must agree exactly.
    """
    gaps, holds, exact = [], True, True
    for left, right in sides:
        left, right = np.asarray(left), np.asarray(right)
        _require(
            left.size and right.shape in (left.shape, ()), claim, "the sides are empty or differ in shape"
        )
        scale = max(np.max(np.abs(left)), np.max(np.abs(right))) if np.any(right != 0) else 1
        gaps.append(float(np.max(np.abs(left - right)) / scale))
        rounded = "f" in (left.dtype.kind, right.dtype.kind)
        holds &= gaps[-1] <= (tol if rounded else 0)
        exact &= not rounded
    _require(gaps and np.isfinite(gaps).all(), claim, "there are no instances, or a side is not finite")
    gap = "equal in exact arithmetic" if exact and holds else f"largest relative gap {max(gaps):.2g}"
    figures = {"instances": len(gaps), "gap": max(gaps)}
    Evidence(claim, "instances", repair, bool(holds), what, f"{_instances(len(gaps))}, {gap}", figures).show()


def bound(
    claim: str, what: str, cases: Iterable[tuple[float, Bound | float]], *, repair: bool = False
) -> None:
    """Check measured <= bound for each (measured, bound) in ``cases`` that meets the hypotheses.

    If the bound may fail with some probability, it holds unless the violations are significantly more
    frequent than that, by a 99.9% Clopper-Pearson interval; the 95% interval is the one reported.
    """
    cases = list(cases)
    rows = [(value, limit if isinstance(limit, Bound) else Bound(limit)) for value, limit in cases]
    rows = [(value, limit) for value, limit in rows if limit.applies and limit.log_failure < 0]
    _require(rows, claim, f"none of {_instances(len(cases))} meets the hypotheses")
    measured, limit, log_failure = np.array(
        [(value, b.value, b.log_failure) for value, b in rows], dtype=float
    ).T
    _require(
        np.isfinite([measured, limit]).all() and (limit > 0).all(),
        claim,
        "a value is not finite, or a bound not positive",
    )
    slack, failure = measured / limit, np.exp(log_failure)
    over = slack > 1 + ROUNDING
    figures: dict[str, Any] = {"instances": len(rows), "slack": slack.max(), "violations": over.sum()}
    summary = f"{_instances(len(rows))}, worst measured / bound = {slack.max():.3g}"
    if len(rows) < len(cases):
        summary += f" ({len(cases) - len(rows)} more do not meet the hypotheses)"
    holds = not over[failure == 0].any()
    if failure.any():
        low, high = clopper_pearson(over.sum(), len(rows))
        holds = holds and clopper_pearson(over.sum(), len(rows), 0.999)[0] <= failure.mean()
        figures |= {"interval": [low, high], "allowed": failure.mean()}
        summary += f"; {over.sum()} over the bound, a failure rate in [{low:.2g}, {high:.2g}] at 95%"
        summary += f" against {failure.mean():.2g} allowed"
        if over.any() and holds:  # the bound expects some violations, so its slack is in their rate
            figures["slack"] = over.mean() / failure.mean()
        if high > failure.mean() and holds:
            summary += " (consistent with it; too few trials to establish it)"
    Evidence(claim, "instances", repair, bool(holds), what, summary, figures).show()


def outcome(
    claim: str, what: str, measured: float, limit: Bound, log_probability: float, *, repair: bool = False
) -> None:
    """Check a probabilistic bound against one outcome whose probability is known exactly.

    The bound fails if the outcome breaks it and is likelier than the bound allows failure to be. This
    reaches probabilities that no number of trials could.
    """
    _require(
        limit.applies and np.isfinite([measured, log_probability]).all(), claim, "a hypothesis is not met"
    )
    slack = measured / limit.value
    holds = slack <= 1 + ROUNDING or log_probability <= limit.log_failure
    actual, allowed = log_probability / np.log(10), limit.log_failure / np.log(10)
    summary = (
        f"measured / bound = {slack:.3g} on an outcome of probability 10^({actual:.4g}), "
        f"where failure is allowed 10^({allowed:.4g})"
    )
    figures = {"instances": 1, "log10_probability": actual, "log10_allowed": allowed}
    if slack <= 1 or not holds:
        figures["slack"] = slack
    Evidence(claim, "instances", repair, bool(holds), what, summary, figures).show()


def holds(claim: str, what: str, outcomes: ArrayLike, *, repair: bool = False) -> None:
    """Check that a condition is true on every instance."""
    truth = np.ravel(outcomes)
    _require(truth.size and truth.dtype == bool, claim, "outcomes must be one or more booleans")
    summary = f"true on {truth.sum():,} of {_instances(truth.size)}"
    figures = {"instances": truth.size, "violations": (~truth).sum()}
    Evidence(claim, "instances", repair, bool(truth.all()), what, summary, figures).show()


def proof(
    claim: str, what: str, *, zero: Sequence[Any] = (), nonnegative: Sequence[Any] = (), repair: bool = False
) -> None:
    """Have SymPy show that expressions are zero, or never negative, under their symbols' assumptions.

    An expression that SymPy can neither establish nor contradict raises: being stuck refutes nothing.
    """
    from edglab.theory.symbolic import decide

    _require(len(zero) + len(nonnegative), claim, "a proof needs at least one step")
    found = [decide(step, "zero") for step in zero] + [decide(step, "nonnegative") for step in nonnegative]
    witnesses = [witness for witness in found if witness]
    summary = witnesses[0] if witnesses else f"{len(found)} exact step{'s' * (len(found) > 1)} by SymPy"
    Evidence(claim, "proof", repair, not witnesses, what, summary, {"steps": len(found)}).show()


def measurement(claim: str, what: str, **values: float | str) -> None:
    """Record named values about which nothing is true or false."""
    _require(values and not any(value != value for value in values.values()), claim, "no values, or a NaN")
    shown = {key: f"{value:.3g}" if isinstance(value, float) else value for key, value in values.items()}
    summary = ", ".join(f"{key.replace('_', ' ')} = {value}" for key, value in shown.items())
    Evidence(claim, "measurement", False, None, what, summary, dict(values)).show()


def out_of_reach(claim: str, what: str, *, needs: float, limit: float, conclusion: ArrayLike) -> None:
    """Record that the hypotheses need a size beyond ``limit``, and how the conclusion fared regardless."""
    truth = np.ravel(conclusion)
    _require(needs > limit and truth.size, claim, "the hypotheses are within reach, or nothing was tried")
    summary = (
        f"the hypotheses need {needs:.3g}, and {limit:.3g} is within reach; "
        f"without them the conclusion was true on {truth.sum()} of {_instances(truth.size)}"
    )
    figures = {"needs": needs, "limit": limit, "instances": truth.size, "violations": (~truth).sum()}
    Evidence(claim, "out-of-reach", False, None, what, summary, figures).show()
