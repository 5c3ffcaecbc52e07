"""Runs the binary as a child process, with Arrow streams on its standard input and output."""

import contextlib
import json
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import IO, Any, Literal, Self

import pyarrow as pa

import _chainbatch_bin
from chainbatch._errors import Error, failure_of
from chainbatch._options import flags

Command = Literal["plan", "verify"]
Report = dict[str, Any]

# The binary holds a batch whole, so one batch must not be the whole of a large table.
BATCH_ROWS = 1 << 16


class Child:
    """One run. Leaving the `with` block, by an interrupt too, ends it and removes its files."""

    schema: pa.Schema  # of the output, once that has begun
    report: Report  # once the output has been read to its end

    def __init__(
        self,
        command: Command,
        options: Mapping[str, Any],
        schema: pa.Schema,
        batches: Iterable[pa.RecordBatch],
    ) -> None:
        self._command, self._options = command, options
        self._input = schema, batches
        self._input_error: BaseException | None = None
        self._rows_fed = 0

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            # The child's own temporary files go in here too, so it is safe to kill.
            scratch = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="chainbatch-", dir=self._options.get("temp_dir"))
            )
            self._report_path, self._log_path = Path(scratch, "report"), Path(scratch, "stderr")
            arguments = [
                _chainbatch_bin.path(),
                "verify" if self._command == "verify" else "--out=-",
                "--in=-",
                "--quiet",
                f"--report={self._report_path}",
                *flags({**self._options, "temp_dir": scratch}),
            ]
            # Unlike a pipe, a file takes any amount of stderr without blocking the child.
            with self._log_path.open("wb") as log:
                try:
                    self._process = subprocess.Popen(
                        arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log
                    )
                except OSError as error:
                    raise Error(f"io: cannot run {arguments[0]}: {error.strerror}", "io") from error
            assert self._process.stdout
            self._stdout = stack.enter_context(self._process.stdout)
            stack.callback(self._process.wait)
            stack.callback(self._process.kill)
            # It is never joined: it may be blocked on the input, and ends at its next write.
            threading.Thread(target=self._feed, args=[self._process.stdin], daemon=True).start()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def _feed(self, stdin: IO[bytes]) -> None:
        try:
            writer = pa.ipc.new_stream(stdin, self._input[0])
            for batch in self._read_input():
                writer.write_batch(batch)
                stdin.flush()
            writer.close()
        except OSError:
            pass  # the child has stopped reading, and its exit status says why
        except BaseException as error:
            self._abandon(error)
        finally:
            with contextlib.suppress(OSError):
                stdin.close()

    def _read_input(self) -> Iterator[pa.RecordBatch]:
        """Keeps the input's own OSErrors apart from those of the pipe."""
        try:
            for batch in self._input[1]:
                self._rows_fed += batch.num_rows
                yield batch
        except OSError as error:
            self._abandon(error)
            raise

    def _abandon(self, error: BaseException) -> None:
        """Kills the child before its input closes, or it would plan the rows that it has."""
        self._input_error = error
        self._process.kill()

    def output(self) -> Iterator[pa.RecordBatch]:
        """Yields the planned batches, and then raises unless they were the whole plan."""
        rows, broken = 0, None
        if self._command == "plan":
            try:
                reader = pa.ipc.open_stream(self._stdout)
                self.schema = reader.schema
                for batch in reader:
                    rows += batch.num_rows
                    yield batch
            except (pa.ArrowInvalid, OSError) as error:
                broken = error  # as a rule the child failed, and has the better explanation
        self._stdout.close()
        self.report = self._conclude()
        if broken:
            raise Error(f"io: the binary's output is damaged: {broken}", "io") from broken
        if self._command == "plan" and rows != self._rows_fed:
            raise Error(f"io: the binary returned {rows:,} of {self._rows_fed:,} rows", "io")

    def _conclude(self) -> Report:
        status = self._process.wait()
        if self._input_error:
            raise self._input_error
        report: Report = {}
        with contextlib.suppress(FileNotFoundError):
            report = json.loads(self._report_path.read_bytes(), parse_float=Decimal)
        if report.get("exit_code") != status:
            how = f"was killed by signal {-status}" if status < 0 else f"exited with {status}"
            said = self._log_path.read_text(errors="replace")[:4000]
            raise Error(f"crashed: the binary {how}\n{said}".strip(), "crashed")
        if status not in (0, 4) and "verification" not in report:
            raise failure_of(report)
        return report


def run(command: Command, options: Mapping[str, Any], table: pa.Table) -> tuple[pa.Table, Report]:
    """Returns the output, which for verify has no columns, and the report."""
    with Child(command, options, table.schema, table.to_batches(BATCH_ROWS)) as child:
        batches = list(child.output())
    schema = child.schema if command == "plan" else pa.schema([])
    return pa.Table.from_batches(batches, schema), child.report


def bind(command: Command, options: Mapping[str, Any], schema: pa.Schema) -> tuple[pa.Schema, Any]:
    """Returns the output's schema and the settings in full, by running on no rows.

    So the rules for finding columns and for choosing types live in the binary alone.
    """
    output, report = run(command, options, pa.Table.from_batches([], schema))
    return output.schema, report["settings"]
