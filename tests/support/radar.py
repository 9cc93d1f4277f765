"""Short ways to run and judge the radar scenes."""

import numpy as np

from statecanvas.engine import load

SWITCHES = ("midpoint", "normalise", "matching")


def only(*switches):
    """The improved EKF's settings with just these switches on."""
    return {switch: switch in switches for switch in SWITCHES}


def rmse(result, quantity="position"):
    """By estimator."""
    key = f"errors.{quantity}"
    return dict(zip(result.names(key), np.sqrt(np.nanmean(result[key] ** 2, axis=0)), strict=True))


def with_third_filter(name, **spec):
    """A radar scene in which "improved" is another filter, with the EKF's settings."""
    scene = load(name)
    scene.blocks["improved"] = {**scene.blocks["ekf"], **spec}
    return scene
