"""Limits NumPy's BLAS to one thread, as more halve the speed when each of our threads calls it."""

import contextlib
import threading
from collections.abc import Iterator

_IS_LIMITED = threading.Lock()  # a second caller would restore the first one's limit, for good


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """It acts on the whole process, and only if threadpoolctl is installed."""
    with contextlib.ExitStack() as stack:
        if _IS_LIMITED.acquire(blocking=False):
            stack.callback(_IS_LIMITED.release)
            with contextlib.suppress(ImportError):
                from threadpoolctl import threadpool_limits

                stack.enter_context(threadpool_limits(1, "blas"))
        yield
