"""Draws the solvers' time against the size of the tree."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure


def growth(timings: list[dict[str, Any]], path: Path) -> None:
    figure = Figure(figsize=(6.4, 4), dpi=120, layout="constrained")
    axes = figure.subplots()
    for method, colour in (("scan", "#D55E00"), ("heap", "#0072B2")):
        nodes = [t["nodes"] for t in timings if method in t["seconds"]]
        seconds = [t["seconds"][method] for t in timings if method in t["seconds"]]
        axes.loglog(nodes, seconds, "o-", color=colour, label=method)
    axes.set_title("One path with random costs; a quarter of it fits in a chain")
    axes.set_xlabel("nodes")
    axes.set_ylabel("seconds to solve")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path)
