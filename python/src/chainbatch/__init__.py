"""Cut the trees in a table into chains that fit a capacity, at the least total cost."""

from chainbatch._chains import chains
from chainbatch._errors import DataError, Error, PlanWarning, UsageError
from chainbatch._options import Options
from chainbatch._plan import plan, sweep
from chainbatch._plot import plot
from chainbatch._verify import Verdict, verify

__all__ = [
    "DataError",
    "Error",
    "Options",
    "PlanWarning",
    "UsageError",
    "Verdict",
    "chains",
    "plan",
    "plot",
    "sweep",
    "verify",
]
