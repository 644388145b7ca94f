"""A piece of evidence, how it travels in a notebook's outputs, and the verdict that pieces add up to."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from edglab.lab import datasets

VERDICTS = ("proved", "confirmed", "corrected", "refuted", "measured", "out-of-reach")
_KEY = "edglab_evidence"


def as_text(text: str) -> str:
    """Escape what Markdown would act on."""
    return re.sub(r"[\\*_|<>\[\]$`]", r"\\\g<0>", " ".join(text.split()))


@dataclass(frozen=True)
class Evidence:
    """The outcome of one check.

    ``kind`` is "proof", "instances", "measurement" or "out-of-reach". ``repair`` tells a check of our
    repaired form from a check of the printed one. ``holds`` is None where nothing is true or false.
    """

    claim: str
    kind: str
    repair: bool
    holds: bool | None
    what: str
    summary: str
    figures: dict[str, Any] = field(default_factory=dict)
    data: str = field(default_factory=datasets.provenance)

    def show(self) -> None:
        """Display the outcome under the cell. The record rides in the output's metadata, for the runner."""
        from IPython.display import display

        mark = {True: "✓ holds", False: "✗ fails", None: "• measured"}[self.holds]
        form = " (repaired form)" if self.repair else ""
        stand_in = " Stand-in data." if self.data == "stand-in" else ""
        text = f"{self.what}{form}: {self.summary}.{stand_in}"
        record = json.loads(json.dumps(asdict(self), default=lambda value: value.tolist(), allow_nan=False))
        escaped = as_text(text)
        bundle = {"text/markdown": f"> **{mark}** `{self.claim}` {escaped}", "text/plain": f"{mark}: {text}"}
        display(bundle, raw=True, metadata={_KEY: record})


def carried_by(output: Mapping[str, Any]) -> Evidence | None:
    """The evidence in one output of an executed notebook, if it has any."""
    record = output.get("metadata", {}).get(_KEY)
    return Evidence(**record) if record else None


def verdict(pieces: Sequence[Evidence]) -> str | None:
    """The verdict that the evidence supports, or None if it supports none.

    One failed check of the printed form is a counterexample. A repair counts only if all its checks
    hold, and a failed repair beside a sound printed form is a fault of ours, with no verdict.
    """
    printed = [piece for piece in pieces if not piece.repair]
    repairs = [piece.holds for piece in pieces if piece.repair]
    if any(piece.holds is False for piece in printed):
        return "corrected" if repairs and all(repairs) else "refuted"
    if not all(repairs):
        return None
    kinds = {piece.kind for piece in printed}
    order = {
        "proof": "proved",
        "instances": "confirmed",
        "out-of-reach": "out-of-reach",
        "measurement": "measured",
    }
    return next((name for kind, name in order.items() if kind in kinds), None)
