"""Other tools doing a comparable job. Each prints the seconds that its work took, imports aside.

python bench/peers.py duckdb|polars|pyarrow IN OUT
"""

import sys
import time
from collections.abc import Callable


def duckdb_copy() -> Callable[[str, str], object]:
    import duckdb

    connection = duckdb.connect(config={"threads": 2})
    connection.execute("SET enable_progress_bar = false")
    return lambda source, target: connection.execute(f"COPY (FROM '{source}') TO '{target}'")


def polars_copy() -> Callable[[str, str], object]:
    import polars

    return lambda source, target: polars.scan_parquet(source).sink_parquet(
        target, compression="snappy"
    )


def pyarrow_copy() -> Callable[[str, str], object]:
    import pyarrow.parquet as pq

    return lambda source, target: pq.write_table(pq.read_table(source), target)


COPIERS = {"duckdb": duckdb_copy, "polars": polars_copy, "pyarrow": pyarrow_copy}

if __name__ == "__main__":
    copy = COPIERS[sys.argv[1]]()
    start = time.perf_counter()
    copy(sys.argv[2], sys.argv[3])
    print(time.perf_counter() - start)
