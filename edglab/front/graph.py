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


def _direct(uses: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Drop each arrow that a longer path implies."""
    below: dict[str, set[str]] = {}
    for name in TopologicalSorter(uses).static_order():
        below[name] = set(uses[name]).union(*(below[used] for used in uses[name]))
    return {name: [a for a in uses[name] if not any(a in below[b] for b in uses[name])] for name in uses}


def _bend(start: np.ndarray, end: np.ndarray, others: np.ndarray) -> float:
    """The gentlest arc that clears the other boxes, or comes nearest to it. All in inches."""
    t, (dx, dy) = np.linspace(0, 1, 60)[:, None], end - start

    def clearance(bend: float) -> float:
        curve = start + t * (end - start) + 2 * t * (1 - t) * bend * np.array([dy, -dx])
        return min(1, (np.abs(curve[:, None] - others) / (0.58, 0.27)).max(axis=2).min(initial=1))

    return max(sorted(np.linspace(-0.4, 0.4, 33), key=abs), key=clearance)


def draw(ledger: Mapping[str, Any]) -> Figure:
    """The numbered statements of the ledger, with a path from each to those whose proofs use it."""
    groups = statements(ledger)
    owner = {entry["id"]: name for name, entries in groups.items() for entry in entries}
    uses = {
        name: sorted({owner[used] for e in entries for used in e["depends"] if used in owner} - {name})
        for name, entries in groups.items()
    }
    uses = _direct(uses)
    verdicts, places = {name: overall(entries) for name, entries in groups.items()}, _places(uses)
    fig, ax = plots.figure("Which statement uses which, and which need a repair", size=(12, 6))
    boxes = {}
    for name, place in places.items():
        box = {"boxstyle": "round,pad=0.35", "facecolor": _COLOURS[verdicts[name]], "linewidth": 0.6}
        label = f"{name}\n{verdicts[name]}"
        boxes[name] = ax.text(*place, label, ha="center", va="center", size=8.5, bbox=box, parse_math=False)
    columns = max(x for x, _ in places.values()) + 1
    inches = {name: np.multiply(place, (12 / columns, 5.3)) for name, place in places.items()}
    for name, used in [(user, used) for user in uses for used in uses[user]]:
        others = np.reshape([inches[other] for other in uses if other not in (name, used)], (-1, 2))
        bend = _bend(inches[used], inches[name], others)
        arrow = {"arrowstyle": "-|>", "color": plots.GREY, "lw": 0.7, "connectionstyle": f"arc3,rad={bend}"}
        ends = {"patchA": boxes[used].get_bbox_patch(), "patchB": boxes[name].get_bbox_patch()}
        ax.annotate("", places[name], places[used], arrowprops=arrow | ends, zorder=4)
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(0, 1))
    ax.set_axis_off()
    legend = [
        Patch(color=colour, label=name) for name, colour in _COLOURS.items() if name in verdicts.values()
    ]
    fig.legend(handles=legend, loc="outside lower center", ncols=len(legend))
    return fig
