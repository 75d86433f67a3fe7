"""Keeps the resident memory of a long run small and flat."""

from __future__ import annotations

import asyncio
import ctypes
import gc
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from station_daemon.runtime.runtime import Runtime

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_PAUSE_SECONDS = 0.5

_libc = ctypes.CDLL(None)


def return_freed_memory() -> None:
    """Stop glibc from keeping, for each thread, the most that the thread ever needed.

    Call it before any thread starts. Other C libraries need no such thing.
    """
    if mallopt := getattr(_libc, "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 128 * 1024)


async def run(runtime: Runtime) -> None:
    """Python collects by the number of objects, and so lets a few large arrays wait for days."""
    derived = runtime.derived.listen()
    # The libraries' own objects are left out, which makes a full collection quick.
    gc.freeze()
    try:
        while await derived.wait():
            await asyncio.sleep(_PAUSE_SECONDS)
            gc.collect()
            if malloc_trim := getattr(_libc, "malloc_trim", None):
                malloc_trim(0)
    finally:
        gc.unfreeze()
