"""A plan with one row a chain."""

from typing import Any, Unpack

import pyarrow as pa
import pyarrow.compute as pc

from chainbatch._errors import usage
from chainbatch._frames import frame_of
from chainbatch._nodes import SAME_OPTIONS, group_rows, nodes_of
from chainbatch._options import Options


def chains(plan: Any, **options: Unpack[Options]) -> Any:
    """Returns one row for each chain, in the order of their heads in the plan.

    The columns are the forest keys, tree_root, chain_id, chain_size, chain_weight, chain_cost and
    chain_nodes, which lists the ids from the head down. The options are only needed if the table
    has lost the settings that it was planned with.
    """
    frame = frame_of(plan)
    nodes = nodes_of(frame, options)
    table = nodes.table
    order = pc.sort_indices(table["chain_pos"])
    members = group_rows(
        [table[name].combine_chunks().take(order) for name in ("forest", "chain_id")], order
    )
    members = members.take(pc.sort_indices(pc.list_element(members, 0)))
    heads = pc.list_element(members, 0)
    if heads.cast(pa.int64()) != _head_rows(table):
        raise usage(f"a chain has no head, or several; keep whole trees, and {SAME_OPTIONS}")

    ids = table["id"].combine_chunks().take(members.flatten())
    columns = {
        "tree_root": table["tree_root"].take(heads),
        "chain_id": table["chain_id"].take(heads),
        "chain_size": pc.list_value_length(members),
        "chain_weight": table["chain_weight"].take(heads),
        "chain_cost": table["chain_cost"].take(heads),
        "chain_nodes": pa.ListArray.from_arrays(members.offsets, ids),
    }
    keys = {name: nodes.keys[name].take(heads) for name in nodes.keys.column_names}
    return frame.like(pa.table(keys | {nodes.prefix + k: v for k, v in columns.items()}))


def _head_rows(table: pa.Table) -> pa.Array:
    at_head = pc.equal(table["chain_pos"].combine_chunks(), 0)
    return pc.indices_nonzero(at_head).cast(pa.int64())
