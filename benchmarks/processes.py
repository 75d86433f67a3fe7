"""Runs a program to its end, and measures it."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

DAEMON = (sys.executable, "-m", "station_daemon")


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Peak resident memory."""


def cost_of(*command: object) -> Cost:
    begin = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    peak = 0.0
    # The kernel's own figure for a child starts from the size of the parent that forked it.
    while process.poll() is None:
        peak = max(peak, memory_of(process.pid, "VmHWM"))
        time.sleep(0.01)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return Cost(time.perf_counter() - begin, peak)


def memory_of(pid: int, figure: str = "VmRSS") -> float:
    """In MB; 0 for a process that has ended."""
    for line in Path(f"/proc/{pid}/status").read_text().splitlines():
        if line.startswith(figure):
            return int(line.split()[1]) * 1024 / 1e6
    return 0.0


def cpu_seconds_of(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
