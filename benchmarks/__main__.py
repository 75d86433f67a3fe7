"""Runs every benchmark, or those named: `python -m benchmarks [NAME ...]`."""

import subprocess
import sys

NAMES = (
    "faults",
    "stow",
    "products",
    "replay",
    "files",
    "live",
    "polling",
    "backlog",
    "page",
    "soak",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n", flush=True)
        # A process each, so that none measures another's memory.
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
