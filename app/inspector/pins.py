"""Adds and removes the scene's sliders."""

import math
import re
from typing import Any

import numpy as np

from ...blocks.parameters import Covariance
from ...engine.scene import Scene
from ...models.errors import InputError
from .notation import rounded, write_cell
from .setting import Setting


def can_pin(setting: Setting) -> bool:
    if not setting.parameter.tunable or not isinstance(setting.value, float | np.ndarray):
        return False
    return bool(np.size(setting.value) and np.isfinite(setting.value).all())


def slider_of(scene: Scene, setting: Setting) -> dict[str, Any] | None:
    """The slider on this setting, or on the variable that it is or is scaled by."""
    targets = [setting.target, f"variables.{setting.target}"]
    if isinstance(setting.raw, str):
        name = setting.raw.partition("*")[0]
        if name == setting.raw or name == _scale_name(setting):
            targets += [name, f"variables.{name}"]
    return next((s for s in scene.data.get("sliders", ()) if s["target"] in targets), None)


def pin(scene: Scene, setting: Setting) -> None:
    """A slider moves one number, so unequal entries get a variable that scales them all."""
    target, number = setting.target, _one_number(setting)
    if isinstance(setting.raw, str) and setting.raw in scene.variables and number is not None:
        target = setting.raw
    elif number is None:
        target, number = _scale_name(setting), 1.0
        scene.variables.setdefault(target, 1)
        raw = setting.value.tolist() if setting.raw is None else setting.raw
        if not str(raw).startswith(f"{target}*"):
            setting.write(scene, f"{target}*{_expression(raw)}")
    elif setting.raw is None:
        setting.write(scene, number)
    parameter = setting.parameter
    lowest = getattr(parameter, "minimum", -math.inf)
    highest = getattr(parameter, "maximum", math.inf)
    if target == _scale_name(setting):
        lowest, highest = 0, math.inf
    log = number > 0 and highest == math.inf and (lowest == 0 or isinstance(parameter, Covariance))
    low, high = _range(number, log, 100 if isinstance(parameter, Covariance) else 10)
    if isinstance(parameter, Covariance):
        lowest = 0
    scene.data.setdefault("sliders", []).append(
        {
            "target": target,
            "min": max(low, lowest),
            "max": highest if math.isfinite(highest - lowest) else min(high, highest),
            "scale": "log" if log else "linear",
        }
    )


def unpin(scene: Scene, target: str) -> None:
    gone = (target, f"variables.{target}")
    scene.data["sliders"] = [s for s in scene.data.get("sliders", ()) if s["target"] not in gone]


def adjust(scene: Scene, setting: Setting, key: str, raw: Any) -> None:
    """Change the "min", "max" or "scale" of a setting's slider."""
    slider = slider_of(scene, setting)
    if slider is None:
        return
    if key != "scale" and (isinstance(raw, bool) or not isinstance(raw, int | float)):
        raise InputError("a slider's end must be a number")
    slider[key] = raw
    if slider["min"] >= slider["max"]:
        raise InputError("a slider's first end must be below its second")
    if slider.get("scale") == "log" and slider["min"] <= 0:
        if key != "scale" or slider["max"] <= 0:
            raise InputError("a logarithmic slider must stay above 0")
        slider["min"] = float(rounded(slider["max"] / 1000))


def _one_number(setting: Setting) -> float | None:
    """The single number that would give this value, if there is one."""
    value = np.asarray(setting.value)
    first = float(value.flat[0])
    if value.size == 1:
        return first
    if isinstance(setting.raw, list):
        return None  # a list may be what sets the width of a signal
    whole = np.full(value.shape, first)
    if value.ndim == 2 and isinstance(setting.parameter, Covariance):
        whole = first * np.eye(len(value))
    stands_for_all = not isinstance(setting.raw, str) or not re.search(r"[\[(]", setting.raw)
    return first if stands_for_all and np.array_equal(value, whole) else None


def _scale_name(setting: Setting) -> str:
    return re.sub(r"\W|^(?=\d)", "_", setting.target) + "_scale"


def _expression(raw: Any) -> str:
    if isinstance(raw, list):
        rows = raw if isinstance(raw[0], list) else [raw]
        return "[" + "; ".join(", ".join(map(_expression, row)) for row in rows) + "]"
    return f"({raw})" if isinstance(raw, str) else write_cell(raw)


def _range(number: float, log: bool, factor: float) -> tuple[float, float]:
    ends = (number / factor, number * factor) if log else (0.0, 2 * number)
    low, high = sorted(float(rounded(end, 2)) for end in ends) if number else (-1.0, 1.0)
    return low, high
