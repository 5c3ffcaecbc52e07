"""Generates the workloads, and times whole processes on them."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

HERE = Path(__file__).resolve().parent
OUT = HERE / "out"
BIN = OUT / "bin"

VARIANTS = {
    "sparse ids, shuffled": "--ids sparse --order shuffled",
    "text ids": "--ids text",
    "interleaved": "--order interleaved",
    "20 more columns": "--extra 20",
    "10-node forests": "--forests 1000000 --nodes 10",
}
HARD = {
    "path, random": "--shape path",
    "path, rising": "--shape path --costs rising",
    "path, falling": "--shape path --costs falling",
    "broom": "--shape broom",
    "broom, rising": "--shape broom --costs rising",
}


@dataclass
class Result:
    seconds: float
    peak: int = 0
    total: float = 0.0
    spilled: int = 0


Job = Callable[[], Result]


def build() -> None:
    BIN.mkdir(parents=True, exist_ok=True)
    packages = ["./cmd/chainbatch", "./bench/gen", "./bench/plain", "./bench/solvers"]
    env = {**os.environ, "CGO_ENABLED": "0"}
    subprocess.run(["go", "build", "-o", BIN, *packages], cwd=HERE.parent, env=env, check=True)


def workload(flags: str = "") -> Path:
    """Return a generated file as DuckDB writes it. It is kept for the next run."""
    path = OUT / ("_".join(["in", *flags.replace("--", "").split()]) + ".parquet")
    if not path.exists():
        raw, copy = OUT / "raw.parquet", OUT / "copy.parquet"
        subprocess.run([BIN / "gen", "--out", raw, *flags.split()], check=True)
        duckdb.execute(f"SET enable_progress_bar = false; COPY (FROM '{raw}') TO '{copy}'")
        copy.rename(path)
        raw.unlink()
    return path


def hard(name: str, nodes: int) -> Path:
    return workload(f"--forests 1 --nodes {nodes} --capacity 0 {HARD[name]}")


def timed(command: list[Any], cores: int = 2) -> tuple[float, str]:
    """Run a command on so many cores, with no earlier output to replace and no writes pending."""
    (OUT / "result.parquet").unlink(missing_ok=True)
    os.sync()
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        start = time.perf_counter()
        done = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True)
        return time.perf_counter() - start, done.stdout
    finally:
        os.sched_setaffinity(0, allowed)


def chainbatch(source: Path, *flags: str, cores: int = 2, out: str = "result.parquet") -> Job:
    def job() -> Result:
        command = [BIN / "chainbatch", "--in", source, "--out", OUT / out, "--temp-dir", OUT]
        seconds, text = timed([*command, "--quiet", "--report", "-", *flags], cores)
        report = json.loads(text)
        return Result(
            seconds, report["peak_memory_bytes"], report["total_cost"], report["spilled_bytes"]
        )

    return job


def verify(plan: Path) -> Job:
    return lambda: Result(timed([BIN / "chainbatch", "verify", "--in", plan, "--quiet"])[0])


def peer(tool: str, source: Path) -> Job:
    command = [sys.executable, HERE / "peers.py", tool, source, OUT / "result.parquet"]
    return lambda: Result(float(timed(command)[1]))


def plain() -> Result:
    """Time the baseline on the generator's own file, since its library cannot read DuckDB's."""
    source = OUT / "raw.parquet"
    subprocess.run([BIN / "gen", "--out", source], check=True)
    seconds, total = timed([BIN / "plain", source, OUT / "result.parquet"])
    source.unlink()
    return Result(seconds, total=float(total))


def medians(jobs: dict[str, Job], rounds: int) -> dict[str, Result]:
    """Run the jobs by turns, so that noise falls on all alike."""
    runs: dict[str, list[Result]] = {name: [] for name in jobs}
    for n in range(rounds):
        print(f"round {n + 1} of {rounds}", file=sys.stderr)
        for name, job in jobs.items():
            runs[name].append(job())
    return {
        name: Result(
            statistics.median(r.seconds for r in results),
            statistics.median_high(r.peak for r in results),
            results[0].total,
            results[0].spilled,
        )
        for name, results in runs.items()
    }
