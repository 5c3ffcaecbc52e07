"""Keyword options, and the flags that they stand for."""

import difflib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from os import PathLike
from typing import Literal, TypedDict

Number = int | float | Decimal
Label = str | int


class Options(TypedDict, total=False):
    """The command's flags, with _ for -. None leaves an option at its default."""

    id_col: Label | None
    parent_col: Label | None
    positions_from: Literal[0, 1] | None
    forest_col: Label | Sequence[Label] | None
    one_forest: bool | None
    weight_col: Label | None
    weight: Number | None
    cost_col: Label | None
    cost: Number | None
    capacity_col: Label | None
    capacity: Number | None
    rank_col: Label | None
    orphans: Literal["fail", "root"] | None
    overweight: Literal["fail", "alone"] | None
    on_invalid: Literal["fail", "skip"] | None
    prefix: str | None
    solver: Literal["auto", "heap", "scan"] | None
    workers: int | None
    memory: int | str | None
    temp_dir: str | PathLike[str] | None
    grouped: bool | None


def flags(options: Mapping[str, object]) -> list[str]:
    """Spells options as flags. The binary judges their values."""
    spelled = []
    for name, value in options.items():
        if name not in Options.__annotations__:
            near = difflib.get_close_matches(name, Options.__annotations__, n=1)
            hint = f"; did you mean {near[0]}?" if near else ""
            raise TypeError(f"chainbatch has no option {name}{hint}")
        if value is not None:
            repeated = name == "forest_col" and not isinstance(value, str)
            values = value if repeated and isinstance(value, Sequence) else [value]
            spelled += [f"--{name.replace('_', '-')}={one!s}" for one in values]
    return spelled
