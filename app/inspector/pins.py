"""Adds and removes the scene's sliders."""

import math
from typing import Any

import numpy as np

from ...blocks.parameters import Covariance
from ...engine.scene import Scene
from ...models.errors import InputError
from ..running.knob import Knob, leading
from .notation import rounded
from .setting import Setting


def can_pin(setting: Setting) -> bool:
    is_numeric = isinstance(setting.value, int | float | np.ndarray)
    return setting.parameter.tunable and is_numeric and bool(np.isfinite(setting.value).any())


def slider_of(scene: Scene, setting: Setting) -> dict[str, Any] | None:
    targets = _spellings(setting.target) + _spellings(_target(scene, setting))
    return next((s for s in scene.data.get("sliders", ()) if s["target"] in targets), None)


def pin(scene: Scene, setting: Setting) -> None:
    """What must stay positive gets a logarithmic slider, with its value in the middle."""
    parameter, number = setting.parameter, leading(np.asarray(setting.value, float))
    is_weight = isinstance(parameter, Covariance)
    lowest = 0 if is_weight else getattr(parameter, "minimum", -math.inf)
    highest = getattr(parameter, "maximum", math.inf)
    log = number > 0 and lowest == 0 and highest == math.inf
    reach = 100 if is_weight else 10
    ends = (number / reach, number * reach) if log else (0, 2 * number) if number else (-1, 1)
    low, high = sorted(float(rounded(end, 2)) for end in ends)
    if highest - lowest <= 1:
        low, high = lowest, highest
    low, high = max(low, lowest), min(high, highest)
    if low == 0 and getattr(parameter, "positive", False):
        low = high / 100
    scale = "log" if log else "linear"
    slider = {"target": _target(scene, setting), "min": low, "max": high, "scale": scale}
    scene.data.setdefault("sliders", []).append(slider)


def unpin(scene: Scene, target: str) -> None:
    sliders = scene.data.get("sliders", ())
    scene.data["sliders"] = [s for s in sliders if s["target"] not in _spellings(target)]


def adjust(scene: Scene, setting: Setting, key: str, raw: Any) -> None:
    """Change the "min", "max" or "scale" of a setting's slider."""
    if (slider := slider_of(scene, setting)) is None:
        return
    if key != "scale" and not isinstance(raw, int | float):
        raise InputError("a slider's end must be a number")
    slider[key] = raw
    if raw == "log" and slider["min"] <= 0 < slider["max"]:
        slider["min"] = float(rounded(slider["max"] / 1000))
    Knob.pinned(slider).check_range()


def _target(scene: Scene, setting: Setting) -> str:
    """A value that is simply a variable is moved by moving that, so that the link survives."""
    is_variable = isinstance(setting.raw, str) and setting.raw in scene.data.get("variables", {})
    return setting.raw if is_variable else setting.target


def _spellings(target: str) -> tuple[str, str]:
    return target, f"variables.{target}"
