"""Checking a plan."""

from dataclasses import dataclass
from typing import Any, Unpack

from chainbatch._child import run
from chainbatch._errors import Error, errors_of, warn_of
from chainbatch._frames import frame_of
from chainbatch._options import Number, Options
from chainbatch._plan import as_cost


@dataclass(frozen=True, repr=False)
class Verdict:
    """What verify found. It is true if nothing is wrong, and prints what is.

    The costs are None for a plan that is not feasible. `errors` holds the first 20 faults, and
    `error_counts` counts them all by code.
    """

    feasible: bool
    optimal: bool
    total_cost: Number | None
    excess_cost: Number | None
    errors: tuple[Error, ...]
    error_counts: dict[str, int]

    def __bool__(self) -> bool:
        return self.optimal and not self.errors

    def __repr__(self) -> str:
        if not self.feasible:
            head = "The plan is not feasible."
        elif not self.optimal:
            head = (
                f"The plan is feasible but not optimal: it costs {self.total_cost}, "
                f"which is {self.excess_cost} above the optimum."
            )
        elif self.errors:
            head = "The plan's chains are optimal, but its other columns do not bear them out."
        else:
            head = f"The plan is feasible and optimal: it costs {self.total_cost}."
        lines = [head, *(f"  {error}" for error in self.errors)]
        if (more := sum(self.error_counts.values()) - len(self.errors)) > 0 and self.errors:
            lines.append(f"  and {more:,} more")
        return "\n".join(lines)


def verify(plan: Any, **options: Unpack[Options]) -> Verdict:
    """Checks that a plan is feasible and optimal. A wrong plan gives a false Verdict.

    The options override the settings that the plan was made with, or supply them. A plan of your
    own needs only a column chain_id.
    """
    options = {**options, "solver": None}  # so that the options of plan can be passed as they are
    needed, settings = frame_of(plan).select("verify", options)
    _, report = run("verify", options, needed)
    warn_of(report)
    found = report["verification"]
    feasible = found["feasible"]
    return Verdict(
        feasible=feasible,
        optimal=found["optimal"],
        total_cost=as_cost(report["total_cost"], needed, settings) if feasible else None,
        excess_cost=as_cost(found["excess_cost"], needed, settings) if feasible else None,
        errors=tuple(errors_of(report)),
        error_counts=report["error_counts"],
    )
