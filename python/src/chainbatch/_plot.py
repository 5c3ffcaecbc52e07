"""Draws a tree with its chains in colour."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Unpack

from chainbatch._frames import frame_of
from chainbatch._layout import place
from chainbatch._nodes import nodes_of
from chainbatch._options import Options
from chainbatch._tree import Tree, pick, spell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point = tuple[float, float]

# After Okabe and Ito's colours for colour-blind readers. Grey is kept for the edges between chains.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#5d3a9b", "#8c8c00")
_GREY = "#a0a0a0"

_MOST_LABELS = 60  # nodes
_MOST_LANES = 160  # that a page has room for; a wider tree is bent round its root
_MOST_LEVELS = 120  # likewise; a deeper tree is wrapped, like text
_BAND_GAP = 4  # lanes
_PAGE = (14, 10)  # inches, at most


@dataclass(frozen=True)
class _Drawing:
    points: list[Point]
    edges: list[list[Point]]  # from each node's parent to it
    cells: Point  # how many nodes must fit across, and down
    round: bool = False


def plot(
    plan: Any,
    *,
    forest: object = None,
    root: object = None,
    labels: bool | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[Options],
) -> "Axes":
    """Draws one tree of a plan, by default the largest, and returns the matplotlib Axes.

    `forest` is a forest's key (a tuple for several columns, the row in the list layout) and `root`
    a tree's root. `labels` writes each node's id and each chain's weight and cost; by default
    small trees have them. The options are only needed if the table has lost its settings.
    """
    try:
        import matplotlib.pyplot as plt
        from matplotlib.collections import LineCollection
    except ImportError as error:
        raise ImportError("chainbatch.plot needs matplotlib, which the extra 'plot' has") from error

    tree = pick(nodes_of(frame_of(plan), options), forest, root)
    n = len(tree.rows)
    labels = n <= _MOST_LABELS if labels is None else labels
    drawing = _arrange(tree)
    across, down = drawing.cells
    if ax is None:
        size = min(max(across * 0.8, 6), _PAGE[0]), min(max(down * 0.6 + 0.6, 2.5), _PAGE[1])
        _, ax = plt.subplots(figsize=(12, 12) if drawing.round else size, layout="constrained")

    # Sizes are in points, and follow from the room that a node has.
    scale = 72 / ax.figure.dpi
    room_across, room_down = ax.bbox.width * scale / across, ax.bbox.height * scale / down
    dot = min(max(0.7 * min(room_across, room_down), 2.4), 22 if labels else 10)
    width = min(max(0.45 * room_down, 1.2), 0.6 * dot, 7)
    colours = _colour(tree)
    heads = [v for v in range(n) if tree.chains[v] == v]
    inner = [v for v in range(n) if tree.chains[v] != v]

    cuts = [drawing.edges[v] for v in heads[1:]]
    ax.add_collection(LineCollection(cuts, colors=_GREY, linewidths=min(0.4 * width, 1.2)))
    links = [drawing.edges[v] for v in inner]
    ax.add_collection(LineCollection(links, colors=[colours[v] for v in inner], linewidths=width))
    for group, marker, side in ((inner, "o", dot if labels else 0.8 * dot), (heads, "s", dot)):
        xs, ys = ([drawing.points[v][axis] for v in group] for axis in (0, 1))
        ax.scatter(xs, ys, side**2, [colours[v] for v in group], marker=marker, lw=0, zorder=3)
    if labels:
        _label(ax, tree, drawing, dot)

    cost = sum(tree.rows[v]["chain_cost"] for v in heads)
    where = [f"{name} {spell(key) or 'null'}" for name, key in tree.forest.items()]
    title = ", ".join([*where, f"root {spell(tree.rows[0]['id'])}"])
    title += f": {_count(n, 'node')} in {_count(len(heads), 'chain')}, cost {_brief(cost)}"
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)
    xs, ys = ([point[axis] for point in drawing.points] for axis in (0, 1))
    ax.set_xlim(min(xs) - 0.6, max(xs) + 0.6)
    ax.set_ylim(max(ys) + 0.7, min(ys) - 0.7)
    ax.set_aspect("equal" if drawing.round else "auto")
    ax.set_axis_off()
    return ax


def _arrange(tree: Tree) -> _Drawing:
    depths, lanes = place(tree.parents, tree.chains)
    levels, wide = max(depths) + 1, max(lanes) + 1
    if wide > _MOST_LANES and wide > 4 * levels:
        return _bend(tree, depths, lanes)

    bands = range(1, 25 if levels > _MOST_LEVELS else 2)
    drawings = (_wrap(tree, depths, lanes, math.ceil(levels / n)) for n in bands)
    return min(drawings, key=lambda d: max(d.cells[0] / _PAGE[0], d.cells[1] / _PAGE[1]))


def _wrap(tree: Tree, depths: list[int], lanes: list[int], span: int) -> _Drawing:
    """Lays the levels from left to right, in bands of so many each."""
    used: list[list[int]] = [[] for _ in range(max(depths) // span + 1)]
    for v, parent in enumerate(tree.parents):
        used[depths[v] // span] += lanes[v], lanes[parent]
    shifts, bottom = [], -_BAND_GAP
    for band_lanes in used:
        shifts.append(bottom + _BAND_GAP - min(band_lanes))
        bottom = shifts[-1] + max(band_lanes)

    points: list[Point] = []
    edges = []
    for v, parent in enumerate(tree.parents):
        band, x = divmod(depths[v], span)
        points.append((x, shifts[band] + lanes[v]))
        edges.append([(x - 1, shifts[band] + lanes[parent]), points[v]])
    return _Drawing(points, edges, (span, bottom + 1))


def _bend(tree: Tree, depths: list[int], lanes: list[int]) -> _Drawing:
    """Makes rings of the levels and rays of the lanes."""
    # Lanes are crowded towards the middle, so the rings start some way out.
    turn, hole = 2 * math.pi / (max(lanes) + 2), max(depths) / 3

    def at(depth: float, lane: float) -> Point:
        return (hole + depth) * math.cos(lane * turn), (hole + depth) * math.sin(lane * turn)

    points = [(0.0, 0.0)] + [at(depths[v], lanes[v]) for v in range(1, len(lanes))]
    edges = []
    for v, parent in enumerate(tree.parents):
        if parent == 0:
            edges.append([points[0], points[v]])
            continue
        lane, sideways = lanes[parent], lanes[v] - lanes[parent]
        steps = 1 + int(abs(sideways) * turn * 20)
        edges.append(
            [at(depths[parent] + k / steps, lane + sideways * k / steps) for k in range(steps + 1)]
        )
    return _Drawing(points, edges, (2 * (hole + max(depths)), max(lanes) / 2.5), round=True)


def _colour(tree: Tree) -> list[str]:
    """Takes the colours in turn, but never that of the chain that a chain hangs from."""
    colours: list[str] = []
    turn = 0
    for v, head in enumerate(tree.chains):
        if head != v:
            colours.append(colours[head])
            continue
        if v > 0 and _COLOURS[turn % len(_COLOURS)] == colours[tree.parents[v]]:
            turn += 1
        colours.append(_COLOURS[turn % len(_COLOURS)])
        turn += 1
    return colours


def _label(ax: "Axes", tree: Tree, drawing: _Drawing, dot: float) -> None:
    ids = [spell(row["id"]) for row in tree.rows]
    inside = max(map(len, ids)) * 5.5 <= dot
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "parse_math": False}
    for v, (row, point) in enumerate(zip(tree.rows, drawing.points, strict=True)):
        if inside:
            ax.annotate(ids[v], point, (0, 0), va="center", c="w", size=8, weight="bold", **style)
        else:
            short = ids[v] if len(ids[v]) <= 12 else f"{ids[v][:5]}…{ids[v][-6:]}"
            ax.annotate(short, point, (0, dot / 2 + 1), va="bottom", size=8, **style)
        if tree.chains[v] == v:
            note = f"w {_brief(row['chain_weight'])}, c {_brief(row['chain_cost'])}"
            text = ax.annotate(note, point, (0, -dot / 2 - 2), va="top", size=7, **style)
            text.set_bbox({"color": "white", "pad": 0.3, "linewidth": 0})  # over any edge


def _brief(number: float | Decimal) -> str:
    return f"{number:,.6g}" if isinstance(number, float) else f"{number:,}"


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
