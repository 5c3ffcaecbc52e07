"""Plans a Spark DataFrame, with one child process for each partition."""

import itertools
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Unpack

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import Column, DataFrame, functions, types
from pyspark.sql.pandas.types import from_arrow_type

from chainbatch._child import Child, bind
from chainbatch._errors import usage, warn_of
from chainbatch._nodes import is_list
from chainbatch._options import Options

__all__ = ["plan"]


def plan(df: DataFrame, *, partitions: int | None = None, **options: Unpack[Options]) -> DataFrame:
    """Returns the DataFrame with the columns of an optimal plan added, in no particular order.

    The options are those of `chainbatch.plan`. `partitions` is how many tasks share the forests;
    by default Spark chooses. Wrong options or columns raise UsageError at once, and invalid data
    fails the action that runs the plan.
    """
    schema = df.limit(0).toArrow().schema  # which reads no data
    # temp_dir is a folder on the executors, which the driver need not have.
    planned, settings = bind("plan", {**options, "temp_dir": None}, schema)
    added = [
        types.StructField(f.name, from_arrow_type(f.type)) for f in list(planned)[len(schema) :]
    ]
    output = types.StructType([*df.schema.fields, *added])

    if is_list(schema.field(settings["parent_col"]).type):  # each row is a whole forest
        df = df if partitions is None else df.repartition(partitions)
    elif "id_col" not in settings:
        raise usage(
            "the parents are row positions, which a shuffle would break; give each node an id "
            "and name it with id_col=, or hold each forest in one row of arrays"
        )
    elif "forest_cols" not in settings:
        raise usage(
            "there is no forest column, so the rows cannot be spread over tasks; name one with "
            "forest_col=, such as a basin or a region, or use chainbatch.plan on one machine"
        )
    else:
        keys = [_key(df.schema[name]) for name in settings["forest_cols"]]
        df = df.repartition(*keys) if partitions is None else df.repartition(partitions, *keys)
        df = df.sortWithinPartitions(*keys)
    # mapInArrow takes a dot in a column's name for a path into a struct.
    numbered = df.toDF(*(f"c{i}" for i in range(len(schema))))
    return numbered.mapInArrow(partial(_plan_partition, options, schema.names), output)


def _key(field: types.StructField) -> Column:
    """Returns a key that Spark finds equal exactly where the binary does."""
    column = functions.col("`" + field.name.replace("`", "``") + "`")
    if isinstance(field.dataType, types.FloatType | types.DoubleType):
        # NaN is the null key, and adding zero turns -0.0 into 0.0.
        return functions.when(~functions.isnan(column), column + 0.0)
    if isinstance(field.dataType, types.StringType):
        return column.cast("binary")  # whatever the collation
    return column


def _plan_partition(
    options: Options, names: list[str], batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    batches = (batch.rename_columns(names) for batch in batches)
    first = next(batches, None)
    if first is None:
        return
    task = TaskContext.get()
    cores = max(task.cpus(), 1) if task else 1
    options = {**options, "grouped": True, "workers": min(options.get("workers") or cores, cores)}
    with Child("plan", options, first.schema, itertools.chain([first], batches)) as child:
        yield from child.output()
    warn_of(child.report)
