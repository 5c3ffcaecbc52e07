"""Picks one tree out of a plan and links its nodes, for drawing."""

import re
from dataclasses import dataclass
from typing import Any

import pyarrow.compute as pc

from chainbatch._errors import usage
from chainbatch._nodes import SAME_OPTIONS, Nodes, count_up, group_rows


@dataclass(frozen=True)
class Tree:
    """Nodes in depth-first order, so node 0 is the root and parents come before children."""

    forest: dict[str, Any]
    rows: list[dict[str, Any]]
    parents: list[int]
    chains: list[int]  # each node's head


def pick(nodes: Nodes, forest: object, root: object) -> Tree:
    """Returns the largest tree of that forest and with that root. None matches any."""
    table = nodes.table
    trees = group_rows(
        [table[name].combine_chunks() for name in ("forest", "tree_root")], count_up(len(table))
    )
    trees = trees.take(pc.array_sort_indices(pc.list_value_length(trees), order="descending"))
    firsts = pc.list_element(trees, 0)
    names = ["forest_row"] if nodes.lists else nodes.keys.column_names
    wanted = [spell(key) for key in (forest if isinstance(forest, tuple) else (forest,))]
    keys = [nodes.keys[name].take(firsts) for name in names]
    for i, tree_root in enumerate(table["tree_root"].take(firsts)):
        key = [column[i].as_py() for column in keys]
        if (forest is None or [spell(part) for part in key] == wanted) and (
            root is None or spell(tree_root.as_py()) == spell(root)
        ):
            rows = table.take(trees[i].values).to_pylist()
            return _link(dict(zip(names, key, strict=True)), rows)
    asked = [f"{k}={v!r}" for k, v in (("forest", forest), ("root", root)) if v is not None]
    raise usage(f"the plan has no planned tree{' with ' if asked else ''}{' and '.join(asked)}")


def _link(forest: dict[str, Any], rows: list[dict[str, Any]]) -> Tree:
    by_id = {spell(row["id"]): row for row in rows}
    root = spell(rows[0]["tree_root"])
    children: dict[str, list[str]] = {}
    for node, row in by_id.items():
        if node != root:
            children.setdefault(spell(row["parent"]), []).append(node)

    ordered: list[dict[str, Any]] = []
    parents, chains = [], []
    heads: dict[str, int] = {}
    stack = [(root, 0)] if root in by_id else []
    while stack:
        node, parent = stack.pop()
        stack += [(child, len(ordered)) for child in reversed(children.get(node, ()))]
        chains.append(heads.setdefault(spell(by_id[node]["chain_id"]), len(ordered)))
        parents.append(parent)
        ordered.append(by_id[node])
    if len(ordered) != len(rows):
        raise usage(
            f"the rows under root {root} are not one tree; keep it whole, and {SAME_OPTIONS}"
        )
    return Tree(forest, ordered, parents, chains)


def spell(value: object) -> str:
    """Spells an id so that 7, 7.0 and " 7" are one, as they are to the binary."""
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return re.sub(r"^(-?\d+)\.0+$", r"\1", str(value).strip())
