"""Turns Ctrl-C into a request to stop, so that long work can keep what it has."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Stop = Callable[[], bool]


@contextmanager
def stopping(asked: Stop | None) -> Iterator[Stop]:
    """Yields a test of whether `asked` or Ctrl-C has said to stop. A second Ctrl-C raises."""
    stopped = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal stopped
        if stopped:
            raise KeyboardInterrupt
        stopped = True

    def stop() -> bool:
        nonlocal stopped
        if not stopped and asked and asked():
            stopped = True
        return stopped

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
