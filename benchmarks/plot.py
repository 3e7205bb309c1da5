"""Draws how far each figure is from its target."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from benchmarks.comparison import Comparison

_WIDEST = 16


def draw(comparisons: Sequence[Comparison], file: Path) -> None:
    """Write a bar for each: to the right of the line it is met, and to the left missed."""
    figure = Figure(figsize=(9, 1 + 0.45 * len(comparisons)), layout="constrained")
    axes = figure.subplots()
    for row, one in enumerate(comparisons):
        end, met = min(one.margin, _WIDEST), one.margin >= 1
        axes.barh(row, end - 1, left=1, height=0.6, color="#2c6e9b" if met else "#b3401f")
        times = f"over {_WIDEST}" if one.margin > _WIDEST else f"{one.margin:.2f}"
        axes.text(max(end, 1) * 1.06, row, f"{times}, {'met' if met else 'missed'}", va="center")
    labels = (textwrap.fill(f"{one.work} ({one.baseline_name})", 58) for one in comparisons)
    axes.set_yticks(range(len(comparisons)), list(labels), fontsize=9)
    axes.invert_yaxis()
    axes.set_xscale("log")
    axes.set_xticks(ticks := [0.25, 0.5, 1, 2, 4, 8, 16], [f"{tick:g}" for tick in ticks])
    axes.set_xlim(0.2, 4 * _WIDEST)
    axes.set_xlabel("Times better than the target")
    axes.minorticks_off()
    axes.axvline(1, color="black", linewidth=1)
    axes.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(
            file, metadata={"Date": None, "Creator": None} if file.suffix == ".svg" else {}
        )
