"""Carries each kind of table to Arrow and back.

Only the columns that a plan needs go to the binary. The new ones are attached to the caller's own
table, so the rest keep their types even where Arrow has none for them.
"""

import sys
import weakref
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from chainbatch._child import Command, bind

METADATA_KEY = b"chainbatch"
PLAN_COLUMNS = (
    "chain_id",
    "chain_pos",
    "chain_weight",
    "chain_cost",
    "cost_share",
    "tree_root",
    "plan_error",
)


class Frame:
    """A pyarrow table, and the base of the other kinds."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def select(self, command: Command, options: Mapping[str, Any]) -> tuple[pa.Table, Any]:
        """Returns the columns that the command would use, and its settings in full."""
        _, settings = bind(command, options, self.table.schema)
        used = {name for key, name in settings.items() if key.endswith("_col")}
        used.update(settings.get("forest_cols", ()))
        names = self.table.column_names
        if command == "verify":
            planned = {_fold(settings.get("prefix", "") + name) for name in PLAN_COLUMNS}
            used.update(name for name in names if _fold(name) in planned)
        chosen = [i for i, name in enumerate(names) if name in used]
        schema = pa.schema([self.table.field(i) for i in chosen], self.table.schema.metadata)
        return pa.Table.from_arrays([self.column(i) for i in chosen], schema=schema), settings

    def column(self, i: int) -> Any:
        return self.table.column(i)

    def attach(self, new: pa.Table) -> Any:
        """Returns the caller's table with the columns and the metadata of new."""
        schema = pa.schema([*self.table.schema, *new.schema], new.schema.metadata)
        return pa.Table.from_arrays([*self.table.columns, *new.columns], schema=schema)

    def like(self, table: pa.Table) -> Any:
        """Returns another table as the caller's kind."""
        return table


class _RecordBatch(Frame):
    def attach(self, new: pa.Table) -> Any:
        table = super().attach(new)
        columns = [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]
        return pa.RecordBatch.from_arrays(columns, schema=table.schema)


class _Foreign(Frame):
    """A table of another library. A column that Arrow cannot hold is read as text, if at all."""

    def __init__(self, columns: list[tuple[str, Any]], rows: int, stored: str | None) -> None:
        self._unconverted = {}
        arrays = []
        for i, (_, values) in enumerate(columns):
            try:
                arrays.append(self.convert(values))
            except (pa.ArrowException, OverflowError, TypeError, ValueError):
                self._unconverted[i] = values
                arrays.append(pa.nulls(rows, pa.large_string()))
        metadata = {METADATA_KEY: stored} if stored else None
        super().__init__(pa.table(arrays, [name for name, _ in columns], metadata=metadata))

    def column(self, i: int) -> Any:
        return self.spell(self._unconverted[i]) if i in self._unconverted else super().column(i)

    def convert(self, values: Any) -> Any:
        raise NotImplementedError

    def spell(self, values: Any) -> Any:
        raise NotImplementedError


class _Pandas(_Foreign):
    """Named index levels count as columns. The settings travel in `attrs`."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame
        columns = [(_name(label), values) for label, values in frame.items()]
        taken = {name for name, _ in columns}
        for level, label in enumerate(frame.index.names):
            if label is not None and _name(label) not in taken:
                columns.append((_name(label), frame.index.get_level_values(level)))
        super().__init__(columns, len(frame), frame.attrs.get("chainbatch"))

    def convert(self, values: Any) -> Any:
        return pa.array(values, from_pandas=True)

    def spell(self, values: Any) -> Any:
        pairs = zip(values, values.isna(), strict=True)
        return pa.array([None if null else str(v) for v, null in pairs], pa.large_string())

    def attach(self, new: pa.Table) -> Any:
        import pandas as pd

        # Left to itself, pandas makes floats of integers with nulls, which rounds large ids.
        nullable = {}
        if new.column_names[-1].endswith("plan_error"):
            for bits in (8, 16, 32, 64):
                for kind in (f"Int{bits}", f"UInt{bits}"):
                    nullable[pa.type_for_alias(kind.lower())] = pd.api.types.pandas_dtype(kind)
        added = new.replace_schema_metadata().to_pandas(
            types_mapper=nullable.get, integer_object_nulls=True
        )
        planned = self._frame.copy(deep=False)
        blanks = ("",) * (planned.columns.nlevels - 1)
        for name, values in added.items():
            label = (name, *blanks) if blanks else name
            planned[label] = values.array  # by position, since index labels may repeat
        planned.attrs = {**planned.attrs, "chainbatch": new.schema.metadata[METADATA_KEY].decode()}
        return planned

    def like(self, table: pa.Table) -> Any:
        return table.to_pandas(integer_object_nulls=True)


# A polars frame has no place for metadata, so a plan's settings are kept here while it lives.
_polars_settings: dict[int, str] = {}


class _Polars(_Foreign):
    def __init__(self, frame: Any) -> None:
        self._frame = frame
        columns = [(series.name, series) for series in frame.get_columns()]
        super().__init__(columns, frame.height, _polars_settings.get(id(frame)))

    def convert(self, values: Any) -> Any:
        if values.dtype.is_object():  # which polars would export as addresses
            raise TypeError("Python objects have no Arrow type")
        return values.to_arrow()

    def spell(self, values: Any) -> Any:
        return pa.array([None if v is None else str(v) for v in values], pa.large_string())

    def attach(self, new: pa.Table) -> Any:
        planned = self._frame.hstack(self.like(new))
        _polars_settings[id(planned)] = new.schema.metadata[METADATA_KEY].decode()
        weakref.finalize(planned, _polars_settings.pop, id(planned))
        return planned

    def like(self, table: pa.Table) -> Any:
        import polars as pl

        return pl.DataFrame(table)


def frame_of(table: Any) -> Frame:
    # A library that has not been imported cannot have made the table.
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(table, pandas.DataFrame):
        return _Pandas(table)
    if polars and isinstance(table, polars.DataFrame):
        return _Polars(table)
    if polars and isinstance(table, polars.LazyFrame):
        return _Polars(table.collect())
    if isinstance(table, pa.Table):
        return Frame(table)
    if isinstance(table, pa.RecordBatch):
        return _RecordBatch(pa.Table.from_batches([table]))
    if isinstance(table, pa.RecordBatchReader):  # directly, so that its errors keep their class
        return Frame(table.read_all())
    if hasattr(table, "__arrow_c_stream__"):
        return Frame(pa.RecordBatchReader.from_stream(table).read_all())
    raise TypeError(
        "expected a pandas, polars or pyarrow table, or an object with __arrow_c_stream__, "
        f"not {type(table).__name__}"
    )


def _name(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return ".".join(str(part) for part in parts if part != "")


def _fold(name: str) -> str:
    return name.strip().lower()
