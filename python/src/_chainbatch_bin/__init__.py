"""Holds the binary. It stands apart so that the command starts without importing pyarrow."""

import os
import sys


def path() -> str:
    bundled = "chainbatch.exe" if sys.platform == "win32" else "chainbatch"
    return os.environ.get("CHAINBATCH_BINARY") or os.path.join(os.path.dirname(__file__), bundled)


def main() -> None:
    """Becomes the binary, so that signals and exit codes are its own."""
    command = [path(), *sys.argv[1:]]
    try:
        if sys.platform == "win32":  # where exec does not wait
            import signal
            import subprocess

            signal.signal(signal.SIGINT, lambda *_: None)  # the console tells the child too
            sys.exit(subprocess.call(command))
        os.execv(command[0], command)
    except OSError as error:
        sys.exit(f"chainbatch: cannot run {command[0]}: {error.strerror}")
