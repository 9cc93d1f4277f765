"""What runs in a job's process. Nothing here imports Qt."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...engine import InputError, StudyResult

PROGRESS, FINISHED, FAILED = "progress", "finished", "failed"

_REPORT_SECONDS = 0.4
# Reports come further apart where they would take more than a tenth of the time.
_WORK_PER_REPORT = 10


def serve(task: Callable[..., Any], connection: Any) -> None:
    """Any message from the window, or its end of the pipe closing, means stop."""
    next_report = 0.0

    def send(kind: str, value: Any) -> None:
        if isinstance(value, StudyResult):
            for case in value.cases:  # worked out here, so that the window only draws
                _ = case.metrics, case.curves
        with contextlib.suppress(OSError):
            connection.send((kind, value))

    def report(so_far: Any) -> None:
        nonlocal next_report
        if (start := time.monotonic()) >= next_report:
            send(PROGRESS, so_far)
            spent = time.monotonic() - start
            next_report = start + max(_REPORT_SECONDS, _WORK_PER_REPORT * spent)

    def stop() -> bool:
        try:
            return bool(connection.poll())
        except OSError:
            return True

    try:
        send(FINISHED, task(progress=report, stop=stop))
    except InputError as error:
        send(FAILED, str(error))
    except Exception as error:
        send(FAILED, f"{type(error).__name__}: {error}")


def save(result: StudyResult, path: Path, progress: object, stop: object) -> Path:
    result.save(path)
    return path
