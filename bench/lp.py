"""The optimum by another road: HiGHS on the set-partitioning LP over every chain that fits."""

import time
from pathlib import Path

import highspy
import numpy as np
import pyarrow.parquet as pq


def solve(path: Path) -> tuple[float, float]:
    """Return the optimum of a sorted sample with dense ids, and the seconds that HiGHS took."""
    table = pq.read_table(path).to_pydict()
    rows = len(table["id"])
    costs: list[float] = []
    starts: list[int] = []
    members: list[int] = []
    for end in range(rows):
        chain: list[int] = []
        weight, cost, row = 0.0, 0.0, end
        while (weight := weight + table["weight"][row]) <= table["capacity"][row]:
            chain.append(row)
            cost = max(cost, table["cost"][row])
            costs.append(cost)
            starts.append(len(members))
            members += chain
            if table["parent"][row] is None:
                break
            row += table["parent"][row] - table["id"][row]

    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(costs), rows
    lp.col_cost_ = np.array(costs)
    lp.col_lower_, lp.col_upper_ = [0.0] * len(costs), [1.0] * len(costs)
    lp.row_lower_ = lp.row_upper_ = [1.0] * rows
    lp.a_matrix_.start_ = [*starts, len(members)]
    lp.a_matrix_.index_ = members
    lp.a_matrix_.value_ = [1.0] * len(members)
    highs = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    start = time.perf_counter()
    highs.run()
    return highs.getInfo().objective_function_value, time.perf_counter() - start
