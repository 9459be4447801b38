"""The wall-clock time, the processor time and the peak memory of one whole process."""

import os
import select
import signal
import statistics
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

# A child of this interpreter inherits its peak memory, so a small program must start it.
GNU_TIME = Path("/usr/bin/time")
# Shorter runs are timed again, without GNU time.
SHORT_SECONDS = 0.25

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    # In user and kernel mode, on all threads.
    processor_seconds: float
    # Zero if the process was killed.
    peak_bytes: int = 0


def run(command: Command, limit: float) -> Run:
    """Kills the command, with its children, after `limit` seconds."""
    with tempfile.TemporaryFile() as output:
        streams = [
            (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
            (os.POSIX_SPAWN_DUP2, output.fileno(), 1),
            (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
        ]
        words, environment = list(map(str, command)), dict(os.environ)
        start = time.perf_counter()
        child = os.posix_spawn(words[0], words, environment, file_actions=streams, setpgroup=0)
        ending = os.pidfd_open(child)
        try:
            select.select([ending], [], [], limit)
            seconds = time.perf_counter() - start
        finally:
            os.killpg(child, signal.SIGKILL)
            _, _, usage = os.wait4(child, 0)
            os.close(ending)
        output.seek(0)
        text = output.read().decode(errors="replace")
        return Run(text, seconds, usage.ru_utime + usage.ru_stime)


def measure(command: Command, limit: float, repeats: int) -> Run:
    """One run gives the output and the memory. If it is short, `repeats` more give the time."""
    with tempfile.NamedTemporaryFile("r") as report:
        first = run([GNU_TIME, "--quiet", "-f", "%M", "-o", report.name, *command], limit)
        first = replace(first, peak_bytes=1024 * int(report.read() or 0))
    if first.seconds > SHORT_SECONDS:
        return first
    runs = [run(command, limit) for _ in range(repeats)]
    return replace(
        first,
        seconds=statistics.median(one.seconds for one in runs),
        processor_seconds=statistics.median(one.processor_seconds for one in runs),
    )
