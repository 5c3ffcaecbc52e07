"""Places a tree on a grid so that each chain is a straight line and no edges cross.

This is Reingold and Tilford's method: a subtree is pushed against the outline of its siblings,
level by level. Here a parent lines up with one of its children instead of being centred over them.
Joining two outlines takes time in the shorter one, so the whole takes O(n log n), for the sorting.
"""

from dataclasses import dataclass


@dataclass
class _Outline:
    """The lowest and highest lane at each level of a subtree, deepest first, less the shift."""

    levels: list[tuple[int, int]]
    shift: int = 0

    def join(self, other: "_Outline") -> int:
        """Takes in a sibling on the side where it lies closer, and returns that one's lane."""
        pairs = list(zip(reversed(self.levels), reversed(other.levels), strict=False))
        gap = self.shift - other.shift
        above = gap + max(mine[1] - theirs[0] for mine, theirs in pairs) + 1
        below = gap + min(mine[0] - theirs[1] for mine, theirs in pairs) - 1
        # A deeper sibling leans back towards the middle, or a long stem would drift off the page.
        lean = sum(other.levels[0]) + 2 * other.shift if len(other.levels) > len(pairs) else 0
        lane = above if above + below + lean <= 0 else below
        other.shift += lane
        if len(other.levels) > len(self.levels):
            self.levels, other.levels = other.levels, self.levels
            self.shift, other.shift = other.shift, self.shift
        gap = other.shift - self.shift
        for k, (low, high) in enumerate(reversed(other.levels), 1):
            least, most = self.levels[-k]
            self.levels[-k] = min(least, low + gap), max(most, high + gap)
        return lane


def place(parents: list[int], chains: list[int]) -> tuple[list[int], list[int]]:
    """Returns each node's depth and lane. Node 0 is the root, and parents come before children."""
    n = len(parents)
    children: list[list[int]] = [[] for _ in range(n)]
    for v in range(1, n):
        children[parents[v]].append(v)

    lanes = [0] * n  # at first, relative to the parent's
    outlines: dict[int, _Outline] = {}
    for v in reversed(range(n)):
        order = sorted((chains[c] != chains[v], -len(outlines[c].levels), c) for c in children[v])
        outline = outlines.pop(order[0][2]) if order else _Outline([])
        for _, _, child in order[1:]:
            lanes[child] = outline.join(outlines.pop(child))
        outline.levels.append((-outline.shift, -outline.shift))
        outlines[v] = outline

    depths = [0] * n
    for v in range(1, n):
        depths[v] = depths[parents[v]] + 1
        lanes[v] += lanes[parents[v]]
    lowest = min(lanes)
    return depths, [lane - lowest for lane in lanes]
