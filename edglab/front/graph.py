"""The proof's dependency graph: arrows from the manifest, colours from the run."""

from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from edglab.front.ledger import overall, statements
from edglab.lab import plots

_COLOURS = {
    "proved": plots.GREEN,
    "confirmed": plots.SKY,
    "corrected": plots.ORANGE,
    "refuted": plots.RED,
    "measured": "#DDDDDD",
    "out-of-reach": plots.PURPLE,
    "no verdict": "white",
}


def _places(uses: Mapping[str, list[str]]) -> dict[str, tuple[float, float]]:
    """A column for each depth; within it, each statement near the height of those it touches."""
    depth: dict[str, int] = {}
    for name in TopologicalSorter(uses).static_order():
        depth[name] = 1 + max((depth[used] for used in uses[name]), default=-1)
    users = {name: [other for other in uses if name in uses[other]] for name in uses}
    for name in reversed(depth):  # move each statement right, up to its first user
        depth[name] = min((depth[user] - 1 for user in users[name]), default=depth[name])
    height = {name: k / len(uses) for k, name in enumerate(uses)}
    for level in 6 * sorted(set(depth.values())):
        column = [name for name in uses if depth[name] == level]
        column.sort(key=lambda name: np.mean([height[other] for other in (name, *uses[name], *users[name])]))
        height |= {name: (k + 0.35 + 0.3 * (level % 2)) / len(column) for k, name in enumerate(column)}
    return {name: (depth[name], height[name]) for name in uses}


def draw(ledger: Mapping[str, Any]) -> Figure:
    """The numbered statements of the ledger, each with an arrow to those whose proofs use it."""
    groups = statements(ledger)
    owner = {entry["id"]: name for name, entries in groups.items() for entry in entries}
    uses = {
        name: sorted({owner[used] for e in entries for used in e["depends"] if used in owner} - {name})
        for name, entries in groups.items()
    }
    verdicts, places = {name: overall(entries) for name, entries in groups.items()}, _places(uses)
    fig, ax = plots.figure("Which statement uses which, and which need a repair", size=(12, 6))
    boxes = {}
    for name, place in places.items():
        box = {"boxstyle": "round,pad=0.35", "facecolor": _COLOURS[verdicts[name]], "linewidth": 0.6}
        label = f"{name}\n{verdicts[name]}"
        boxes[name] = ax.text(*place, label, ha="center", va="center", size=8.5, bbox=box, parse_math=False)
    for name in uses:
        for used in uses[name]:
            arrow = {"arrowstyle": "-|>", "color": "#888888", "lw": 0.7, "connectionstyle": "arc3,rad=0.08"}
            ax.annotate("", (0, 0.5), (1, 0.5), boxes[name], boxes[used], arrowprops=arrow, zorder=1)
    ax.set(xlim=(-0.5, max(x for x, _ in places.values()) + 0.5), ylim=(0, 1))
    ax.set_axis_off()
    legend = [
        Patch(color=colour, label=name) for name, colour in _COLOURS.items() if name in verdicts.values()
    ]
    fig.legend(handles=legend, loc="outside lower center", ncols=len(legend))
    return fig
