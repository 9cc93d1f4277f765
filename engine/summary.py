"""A run's error measures as a text table and as JSON."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .metrics import ERROR_MEASURES
from .result import Result


def format_table(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    """Lines with the first column flush left and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        indent + "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in rows
    ]


def format_number(value: float, digits: int = 4) -> str:
    """Rounded to so many digits, with no exponent under a million."""
    return "–" if math.isnan(value) else f"{float(f'{value:.{digits}g}'):g}"


def format_seconds(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def json_safe(value: Any) -> Any:
    """With null for NaN and infinity, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: json_safe(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [json_safe(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def summary_data(result: Result, timings: Mapping[str, float]) -> dict[str, Any]:
    fault = result.fault and {**vars(result.fault), "message": str(result.fault)}
    return json_safe(
        {
            "samples": len(result.t),
            "end": float(result.t[-1]) if len(result.t) else None,
            "metrics": result.metrics,
            "time_per_step": timings,
            "notes": result.notes,
            "fault": fault,
        }
    )


def summary_lines(result: Result, timings: Mapping[str, float]) -> list[str]:
    lines = [f"{len(result.t):,} samples" + (f", to t = {result.t[-1]:g}" if len(result.t) else "")]
    for name, figures in result.metrics.items():
        heading = [f"{name} ({result.diagram.blocks[name].kind})", figures.get("verdict")]
        heading.append(f"{format_seconds(timings[name])} a step" if name in timings else None)
        lines += ["", ", ".join(filter(None, heading)), *_estimator_lines(figures)]
    if result.notes:
        lines += ["", *(f"note: {note}" for note in result.notes)]
    return lines


def _estimator_lines(figures: Mapping[str, Any]) -> list[str]:
    lines = []
    if "mse" in figures:
        rows = [[s, *(f"{figures[m][s]:.4g}" for m in ERROR_MEASURES)] for s in figures["mse"]]
        lines += format_table([["state", *map(str.upper, ERROR_MEASURES)], *rows])
    elif "innovation_rms" in figures:
        rows = [[name, f"{value:.4g}"] for name, value in figures["innovation_rms"].items()]
        lines += format_table([["output", "RMS innovation"], *rows])
    tests = [
        "{} {:.3g} (expected {:.3g} to {:.3g})".format(
            key.upper(), figures[key], *figures[f"{key}_bounds"]
        )
        for key in ("nees", "nis")
        if key in figures
    ]
    if figures.get("whiteness") is not None:
        tests.append(f"whiteness p = {figures['whiteness']:.2g}")
    if tests:
        lines.append("  " + ", ".join(tests))
    if figures.get("violations"):
        lines.append(f"  outside its bounds at {figures['violations']:,} samples")
    if figures.get("failures"):
        what = "diverged" if figures["diverged"] else "failed"
        first = figures["first_failure"]
        lines.append(f"  {what} at {figures['failures']:,} samples, first at t = {first:g}")
    return lines
