"""What the benchmarks share: running a command, and what it took."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
BINARY = os.environ.get("FIBCURVE", str(ROOT / "target/release/fibcurve"))


class Run(NamedTuple):
    seconds: float
    elapsed: float
    megabytes: float
    output: str


def measure(*command: object, stdin: str = "", worst: int = 0) -> Run:
    """Runs a command whose exit status may be at most `worst`."""
    with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile("w+") as output:
        given.write(stdin)
        given.seek(0)
        start = time.monotonic()
        process = subprocess.Popen([str(word) for word in command], stdin=given, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.monotonic() - start
        if not 0 <= os.waitstatus_to_exitcode(status) <= worst:
            sys.exit(f"{str(command)[:200]} failed")
        output.seek(0)
        return Run(usage.ru_utime + usage.ru_stime, elapsed, usage.ru_maxrss / 1024, output.read(1 << 24))


def ours(*arguments: object, threads: int = 1, stdin: str = "", worst: int = 0) -> Run:
    return measure(BINARY, "--quiet", "--threads", threads, *arguments, stdin=stdin, worst=worst)
