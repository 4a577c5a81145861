"""The process's memory and threads. The Python API changes no setting of its caller's process."""

import ctypes
import gc
import os
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h

_LARGE_DAY_LINES = 3000

is_ours = False


def tune_process() -> None:
    """Must run before NumPy is imported."""
    global is_ours
    is_ours = True
    # The libraries' imports make a million objects that all stay, and the default collector keeps rescanning them.
    gc.set_threshold(200_000, 20, 100)
    # Our dense matrices are small, so BLAS threads would only spin on the solvers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A query makes thousands of small objects, and glibc keeps only seven of a size at hand. Read at a process's start,
    # so this serves the ones that we start.
    os.environ.setdefault("GLIBC_TUNABLES", "glibc.malloc.tcache_count=1000")
    # Each period frees arrays that the next one needs again, and fresh pages from the system are slow.
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def give_back_memory(lines: int) -> None:
    """What the solver's threads free stays with them, and the next stage cannot use it. Only a large network cares."""
    if lines >= _LARGE_DAY_LINES:
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)
