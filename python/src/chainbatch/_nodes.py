"""Reads a plan as one row a node, whatever its layout and its columns' names."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from chainbatch._errors import usage
from chainbatch._frames import Frame

_READ = ("chain_id", "chain_pos", "chain_weight", "chain_cost", "tree_root")

SAME_OPTIONS = "pass the options that the plan was made with, such as forest_col="


@dataclass(frozen=True)
class Nodes:
    """The nodes that have a plan. The two tables go row for row."""

    table: pa.Table  # id, parent, forest (a number for each), and the plan's columns unprefixed
    keys: pa.Table  # the forest columns, and in the list layout forest_row
    prefix: str
    lists: bool


def nodes_of(frame: Frame, options: Mapping[str, Any]) -> Nodes:
    # The numbers are not read, so a table that has lost its settings need not say where they are.
    unread = dict.fromkeys(("weight_col", "cost_col", "capacity_col", "solver"))
    constants = {"weight": 1, "cost": 1, "capacity": math.inf}
    plan, settings = frame.select("verify", {**options, **unread, **constants})
    prefix = settings.get("prefix", "")
    names = {"parent": settings["parent_col"], **{name: prefix + name for name in _READ}}
    if "id_col" in settings:
        names["id"] = settings["id_col"]
    if missing := [name for name in names.values() if name not in plan.column_names]:
        raise usage(f"the plan has no column {missing[0]}; pass a table that plan returned")

    columns = {role: _plain(plan[name]) for role, name in names.items()}
    keys = {name: _plain(plan[name]) for name in settings.get("forest_cols", ())}
    if lists := is_list(columns["parent"].type):
        forest = pc.list_parent_indices(columns["chain_id"])
        columns = {role: _plain(pc.list_flatten(values)) for role, values in columns.items()}
        keys = {name: values.take(forest) for name, values in keys.items()}
        keys["forest_row"] = forest
        if any(len(values) != len(forest) for values in columns.values()):
            raise usage("a row's lists differ in length; drop the rows that have a plan_error")
    else:
        forest = _number(list(keys.values()), plan.num_rows)
    if "id" not in columns:
        columns["id"] = pc.add(_positions(forest), int(settings["positions_from"]))

    planned = pc.is_valid(columns["chain_id"])
    table = pa.table({**columns, "forest": forest}).filter(planned)
    return Nodes(table, pa.table({k: v.filter(planned) for k, v in keys.items()}), prefix, lists)


def is_list(kind: pa.DataType) -> bool:
    return hasattr(kind, "value_field")


def count_up(n: int) -> pa.Array:
    return pc.cumulative_sum(pa.repeat(1, n), start=-1)


def group_rows(keys: list[pa.Array], rows: pa.Array) -> pa.Array:
    """Returns a list of rows for each distinct key, each list in the order given."""
    names = [str(i) for i in range(len(keys))]
    table = pa.table([*map(_comparable, keys), rows], [*names, "row"])
    groups = table.group_by(names, use_threads=False).aggregate([("row", "list")])
    return groups["row_list"].combine_chunks()


def _plain(values: Any) -> pa.Array:
    """Returns one array of a type that pyarrow can take from and filter."""
    if pa.types.is_dictionary(values.type):
        kind = values.type
        values = values.cast(pa.dictionary(kind.index_type, _wide(kind.value_type)))
        values = values.cast(_wide(kind.value_type))
    values = values.cast(_wide(values.type)) if _wide(values.type) != values.type else values
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def _wide(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_string_view(kind):
        return pa.large_string()
    return pa.large_binary() if pa.types.is_binary_view(kind) else kind


def _comparable(values: pa.Array) -> pa.Array:
    """Makes keys equal where the binary finds them so: NaN is null, and -0.0 is 0.0."""
    if isinstance(values, pa.ExtensionArray):
        values = values.storage
    if pa.types.is_floating(values.type):
        values = values.cast(pa.float64())
        values = pc.if_else(pc.is_nan(values), None, pc.add(values, 0.0))
    return values


def _number(keys: list[pa.Array], n: int) -> pa.Array:
    if not keys:
        return pa.repeat(0, n)
    groups = group_rows(keys, count_up(n))
    return pc.list_parent_indices(groups).take(pc.sort_indices(groups.flatten()))


def _positions(forest: pa.Array) -> pa.Array:
    rows = count_up(len(forest))
    groups = group_rows([forest], rows)
    starts = groups.offsets.take(pc.list_parent_indices(groups))
    return pc.subtract(rows, starts).take(pc.sort_indices(groups.flatten()))
