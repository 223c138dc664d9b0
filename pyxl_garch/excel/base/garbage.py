"""Memory management, set for a short process that makes millions of cells and hardly any cycles."""

import atexit
import gc

_LARGE_BLOCK = 12_000_000


def collect_rarely() -> None:
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)  # Spares the last collection, of memory that is about to be given back anyway.
    # Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise each temporary array
    # goes back to the system, and the next has to fault its pages in again.
    bytes(_LARGE_BLOCK)
