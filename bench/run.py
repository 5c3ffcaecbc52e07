"""Measures chainbatch beside its peers, and prints the tables of docs/performance.md.

It needs Linux, two idle cores, about 15 GB of disk in bench/out, and a quarter of an hour.
"""

import argparse
import json
import math
import sys
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import lp
import measure
import plot
from measure import BIN, HARD, OUT, VARIANTS, Result, chainbatch, hard, peer, workload
from peers import COPIERS

MIB = 1 << 20
MILLION = 1_000_000


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def target(name: str, values: Iterable[float], must: float, aim: float, sign: str = "≤") -> None:
    """Print a measure. Of several values, the worst decides."""
    ordered = sorted(values)
    worst = ordered[-1] if sign == "≤" else ordered[0]
    reaches = [worst <= bound if sign == "≤" else worst >= bound for bound in (must, aim)]
    verdict = "aim met" if reaches[1] else "must met" if reaches[0] else "**missed**"
    shown = [f"{v:.0f}" if v >= 20 or v == 0 else f"{v:.2f}" for v in (ordered[0], ordered[-1])]
    row(
        name,
        " to ".join(dict.fromkeys(shown)),
        f"{sign} {must:g}",
        f"{sign} {round(aim, 2):g}",
        verdict,
    )


def same_total(name: str, theirs: float, ours: float) -> None:
    if not math.isclose(theirs, ours, rel_tol=1e-9):
        sys.exit(f"{name} found a total of {theirs}, and chainbatch {ours}")


def print_targets(r: dict[str, Result], solvers: dict[str, Any]) -> None:
    ordinary, copy = r["ordinary"], r["duckdb, plan"].seconds
    large = [r[f"{name}, 10M"] for name in HARD]
    heading("Measure", "Result", "Must", "Aim", "")
    aim = r["duckdb, input"].seconds / copy
    target("ordinary ÷ DuckDB copying the plan", [ordinary.seconds / copy], 0.75, aim)
    for name in VARIANTS:
        target(f"{name} ÷ ordinary", [r[name].seconds / ordinary.seconds], 2, 1.3)
    target("hard, 10M ÷ ordinary", [h.seconds / ordinary.seconds for h in large], 6, 3)
    growth = [r[f"{name}, 10M"].seconds / r[f"{name}, 1M"].seconds for name in HARD]
    target("hard, 10M ÷ 1M", growth, 14, 11)
    gains = [t["seconds"]["scan"] / t["seconds"]["heap"] for t in solvers["hard"]]
    target("`scan` ÷ `heap`, hard at 100,000", gains, 100, 500, "≥")
    seconds = [t["seconds"] for t in solvers["lengths"]]
    losses = [s["auto"] / min(s["heap"], s.get("scan", math.inf)) for s in seconds]
    target("`auto` ÷ the better solver", losses, 1.2, 1.05)
    target("one core ÷ two", [r["ordinary, one core"].seconds / ordinary.seconds], 1.7, 1.9, "≥")
    target("peak MiB, ordinary", [ordinary.peak / MIB], 256, 128)
    target("peak memory, 100M ÷ 10M rows", [r["ordinary, 100M"].peak / ordinary.peak], 1.25, 1)
    target("peak bytes a node, hard at 10M", [h.peak / (10 * MILLION) for h in large], 200, 100)
    target("allocations per tree, warm", [solvers["allocations"]], 0, 0)
    spill = r["interleaved, 100M, `--memory 1GiB`"]
    target("peak MiB, 100M interleaved rows", [spill.peak / MIB], 1024, 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs to take each median of")
    rounds = parser.parse_args().rounds
    measure.build()

    ordinary, plan = workload(), OUT / "plan.parquet"
    chainbatch(ordinary, out=plan.name)()
    jobs = {"ordinary": chainbatch(ordinary)}
    jobs["ordinary, one core"] = chainbatch(ordinary, "--workers", "1", cores=1)
    jobs |= {name: chainbatch(workload(flags)) for name, flags in VARIANTS.items()}
    for name in HARD:
        jobs |= {f"{name}, {n}M": chainbatch(hard(name, n * MILLION)) for n in (1, 10)}
    jobs["verify, ordinary"] = measure.verify(plan)
    for tool in COPIERS:
        jobs |= {f"{tool}, input": peer(tool, ordinary), f"{tool}, plan": peer(tool, plan)}
    results = measure.medians(jobs, rounds)

    huge = {"ordinary, 100M": chainbatch(workload("--forests 100000"))}
    interleaved = workload("--forests 100000 --order interleaved")
    huge["interleaved, 100M, `--memory 1GiB`"] = chainbatch(interleaved, "--memory", "1GiB")
    results |= measure.medians(huge, min(rounds, 3))
    same_total("the spilled run", *(results[name].total for name in huge))

    results["row by row, ordinary"] = measure.plain()
    for name in ["row by row, ordinary", "interleaved", "text ids", "sparse ids, shuffled"]:
        same_total(name, results[name].total, results["ordinary"].total)
    small = workload("--forests 20")
    optimum, seconds = lp.solve(small)
    results |= {"HiGHS, 20,000 rows": Result(seconds), "ordinary, 20,000 rows": chainbatch(small)()}
    same_total("HiGHS", optimum, results["ordinary, 20,000 rows"].total)

    solvers = json.loads(measure.timed([BIN / "solvers"])[1])
    plot.growth(solvers["growth"], OUT / "growth.png")
    (OUT / "result.parquet").unlink(missing_ok=True)

    print_targets(results, solvers)
    heading("Run", "Seconds", "Peak MiB")
    for name, result in results.items():
        row(name, f"{result.seconds:.2f}", f"{result.peak / MIB:.0f}" if result.peak else "")
    print("\nWith " + ", ".join(f"{name} {version(name)}" for name in [*COPIERS, "highspy"]) + ".")
    print(f"The totals of HiGHS and of the row-by-row baseline equal ours. Plot: {OUT}/growth.png")


if __name__ == "__main__":
    main()
