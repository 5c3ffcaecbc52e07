"""The command's errors and warnings, as Python's."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chainbatch._options import Options


@dataclass(eq=False, repr=False)
class Error(Exception):
    """A failure, with its code and its place. One of no subclass is the system's: retry it.

    Rows and list elements count from 1. Forest, node and value are spelled as in the message.
    `others` holds further faults that the same run found.
    """

    message: str
    code: str
    row: int | None = None
    element: int | None = None
    forest: str | None = None
    node: str | None = None
    column: str | None = None
    value: str | None = None
    others: tuple["Error", ...] = ()

    def __post_init__(self) -> None:
        self.args = (self.message, self.code)  # what pickle calls the class with

    def __str__(self) -> str:
        return self.message


class UsageError(Error, ValueError):
    """The options are wrong, or name columns that are missing or ambiguous."""


class DataError(Error, ValueError):
    """The data is invalid or unsupported."""


class PlanWarning(UserWarning):
    """Trees were skipped, or the command warned."""


def usage(message: str) -> UsageError:
    return UsageError(f"usage: {message}", "usage")


def errors_of(report: Mapping[str, Any]) -> list[Error]:
    kind = {2: UsageError, 3: DataError, 4: DataError}.get(report["exit_code"], Error)
    place = ("row", "element", "forest", "node", "column", "value")
    return [
        kind(_reword(entry["message"]), entry["code"], *(entry.get(key) for key in place))
        for entry in report["errors"]
    ]


def failure_of(report: Mapping[str, Any]) -> Error:
    first, *others = errors_of(report)
    first.others = tuple(others)
    return first


def warn_of(report: Mapping[str, Any]) -> None:
    """Warns on behalf of whoever called the caller."""
    messages = [_reword(message) for message in report["warnings"]]
    if report["status"] == "partial":
        counts = ", ".join(f"{n:,} {code}" for code, n in report["error_counts"].items())
        messages.append(
            f"skipped {report['skipped_trees']:,} of "
            f"{report['trees'] + report['skipped_trees']:,} trees ({counts}); "
            f"the first fault is {errors_of(report)[0]}"
        )
    for message in messages:
        warnings.warn(message, PlanWarning, stacklevel=3)


def _reword(message: str) -> str:
    """Drops the name of the pipe, and gives the keyword of each flag that a message offers."""
    message = re.sub(r"^(\w+: )?standard input[,:] ", r"\1", message)
    names = dict.fromkeys(flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", message))
    keywords = [f"{name}=" for name in names if name in Options.__annotations__]
    return f"{message} (in Python: {', '.join(keywords)})" if keywords else message
