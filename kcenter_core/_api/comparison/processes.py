"""Runs side by side, each in a process of its own, so that they share no lock and no crash."""

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from multiprocessing.connection import wait
from typing import Any

from kcenter_core._api.comparison.trials import Task, Trial


def in_processes(tasks: Iterable[Task], jobs: int) -> Generator[Trial, None, None]:
    """The trials as they end. A fork needs no copy of the data, and knows a notebook's classes."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    running: dict[Any, tuple[Trial, Any]] = {}  # by the end of its pipe

    def ended() -> Iterator[Trial]:
        ready: Any = wait(list(running))
        for pipe in ready:
            trial, process = running[pipe]
            try:
                vars(trial).update(pipe.recv())
            except EOFError:
                process.join()
                trial.note = f"its process ended with the code {process.exitcode}"
            process.join()
            pipe.close()
            del running[pipe]
            yield trial

    try:
        for trial, run, may_fork in tasks:
            if not may_fork:
                run(trial)
                yield trial
                continue
            pipe, far_end = context.Pipe(duplex=False)
            process = context.Process(target=_serve, args=(trial, run, far_end))
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning), far_end:
                process.start()  # Python warns of a fork beside threads, such as NumPy's idle ones
            running[pipe] = trial, process
            if len(running) >= jobs:
                yield from ended()
        while running:
            yield from ended()
    finally:
        for pipe, (_, process) in running.items():
            process.kill()
            process.join()
            pipe.close()


def _serve(trial: Trial, run: Callable[[Trial], None], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends this one
    run(trial)
    pipe.send(vars(trial))
