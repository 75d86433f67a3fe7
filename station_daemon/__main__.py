"""The program's entry: `station-daemon`, or `python -m station_daemon`."""

import atexit
import gc
import os


def main() -> None:
    """Set the interpreter up for a quick start and end, before anything else is imported."""
    # The arrays here are small: a pool of BLAS threads only costs start-up time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for garbage would take a third of a quick command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)

    from station_daemon.cli import app

    app.main()


if __name__ == "__main__":
    main()
