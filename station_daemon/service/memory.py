"""Keeps the resident memory of a long run small."""

import ctypes

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def return_freed_memory() -> None:
    """Stop glibc from keeping, for each thread, the most that the thread ever needed.

    Call it before any thread starts. Other C libraries need no such thing.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 128 * 1024)
