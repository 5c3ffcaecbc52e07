"""Planning, for one capacity or for several."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Unpack

import pyarrow as pa

from chainbatch._child import BATCH_ROWS, Child, run
from chainbatch._errors import usage, warn_of
from chainbatch._frames import frame_of
from chainbatch._options import Number, Options


def plan(table: Any, **options: Unpack[Options]) -> Any:
    """Returns the table with the columns of an optimal plan added, row for row.

    The table is from pandas, polars or pyarrow, and the result is of the same kind. Anything else
    with `__arrow_c_stream__` gives a pyarrow Table. The options are the command's flags:

        plan(reaches, id_col="comid", parent_col="tocomid", weight_col="km", cost=1, capacity=25)

    Raises UsageError for wrong options or columns, DataError for invalid data, and otherwise Error.
    """
    frame = frame_of(table)
    needed, _ = frame.select("plan", options)
    output, report = run("plan", options, needed)
    warn_of(report)
    return frame.attach(output.select(range(needed.num_columns, output.num_columns)))


def sweep(table: Any, capacities: Iterable[Number], **options: Unpack[Options]) -> Any:
    """Plans for each capacity, and returns the columns capacity, total_cost and chains.

    With on_invalid="skip" there is also skipped_trees, which total_cost leaves out.
    """
    capacities = list(capacities)
    if not capacities:
        raise usage("there are no capacities to sweep")
    if options.get("capacity") is not None or options.get("capacity_col") is not None:
        raise usage("sweep sets the capacity itself; drop capacity= and capacity_col=")
    frame = frame_of(table)
    # The table may be a plan already, and its columns must not clash with those thrown away here.
    runs = [{**options, "capacity": c, "prefix": "chainbatch_sweep_"} for c in capacities]
    needed, settings = frame.select("plan", runs[0])
    reports = []
    for one in runs:
        with Child("plan", one, needed.schema, needed.to_batches(BATCH_ROWS)) as child:
            for _ in child.output():
                pass
        warn_of(child.report)
        reports.append(child.report)

    if any(isinstance(c, float) for c in capacities):
        capacities = [float(c) for c in capacities]
    totals = [as_cost(report["total_cost"], needed, settings) for report in reports]
    if any(isinstance(total, int) and abs(total) >= 2**63 for total in totals):
        totals = [Decimal(report["total_cost"]) for report in reports]
    curve = {
        "capacity": capacities,
        "total_cost": totals,
        "chains": [report["chains"] for report in reports],
    }
    if settings["on_invalid"] == "skip":
        curve["skipped_trees"] = [report["skipped_trees"] for report in reports]
    return frame.like(pa.table(curve))


def as_cost(total: int | Decimal | None, table: pa.Table, settings: Any) -> Number | None:
    """Gives a sum from the report the type of the costs, which JSON does not keep."""
    if total is None:
        return None
    if "cost" in settings:
        return int(total) if settings["cost"].lstrip("+-").isdigit() else float(total)
    kind = table.schema.field(settings["cost_col"]).type
    while hasattr(kind, "value_type"):  # lists and dictionaries
        kind = kind.value_type
    if pa.types.is_decimal(kind):
        return Decimal(total)
    return int(total) if pa.types.is_integer(kind) else float(total)
