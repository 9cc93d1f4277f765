from typing import ClassVar

import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ...models.geodesy import POSITION_NAMES, VELOCITY_NAMES, Place
from ..block import Block, Port
from ..execution import Frame
from ..parameters import Choice
from ..signal import Signal
from .entries import find_entries

_METRES = {"m": 1.0, "ft": 0.3048}


class Geodetic(Block):
    """Turns latitude, longitude and altitude (WGS 84) into Earth-centred x, y and z."""

    kind = "geodetic"
    title = "Geodetic to Cartesian"
    category = "Tracking"
    icon = "mdi6.earth"
    takes: ClassVar = (
        Port(
            "in", "Latitude and longitude in degrees, and altitude: so named, or the first three."
        ),
    )
    gives: ClassVar = (
        Port("position", "x, y and z, in metres."),
        Port("track", "The position, then the mean velocity over the last step; NaN at first."),
    )
    held = True

    altitude_unit = Choice(tuple(_METRES), "The unit of the altitude.")

    def signals(self) -> dict[str, Signal]:
        return {
            "position": Signal((3,), POSITION_NAMES, ("m",) * 3),
            "track": Signal((6,), POSITION_NAMES + VELOCITY_NAMES, ("m",) * 3 + ("m/s",) * 3),
        }

    def prepare(self) -> None:
        self.entries = find_entries(self.inputs["in"], Place._fields)

    def initial_state(self) -> dict[str, Array]:
        return {"last": np.full(3, np.nan)}

    def _position(self, frame: Frame) -> Expr:
        latitude, longitude, altitude = (frame.inputs["in"][index] for index in self.entries)
        place = Place(latitude, longitude, altitude * _METRES[self.altitude_unit])
        return ca.vertcat(*place.position())

    def output(self, frame: Frame) -> dict[str, Expr]:
        position = self._position(frame)
        velocity = (position - frame.state["last"]) / self.dt
        return {"position": position, "track": ca.vertcat(position, velocity)}

    def update(self, frame: Frame) -> dict[str, Expr]:
        return {"last": self._position(frame)}
