from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import casadi as ca

from ...models.arrays import Expr
from ...models.errors import InputError
from ...models.geodesy import POSITION_NAMES, VELOCITY_NAMES
from ..block import Block, Port, numbered_ports
from ..execution import Frame
from ..signal import Signal
from .entries import find_entries


class TrackError(Block):
    """Each estimate's error in position, ‖r̂ − r‖, and in speed, |‖v̂‖ − ‖v‖|."""

    kind = "track_error"
    title = "Track error"
    category = "Tracking"
    icon = "mdi6.map-marker-distance"
    takes: ClassVar = (Port("truth", "x, y, z, vx, vy and vz: so named, or the first six."),)
    gives: ClassVar = (
        Port("position", "The distance from the truth, an entry for each estimate."),
        Port("speed", "The size of the error in speed, an entry for each estimate."),
    )

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        return cls.takes + numbered_ports("estimate", wired, "An estimator's x."), cls.gives

    @property
    def estimates(self) -> list[str]:
        return [port.name for port in self.input_ports[1:] if port.name in self.sources]

    def signals(self) -> dict[str, Signal]:
        if not self.estimates:
            raise InputError("wire an estimator's x to 'estimate1'")
        names = tuple(self.sources[port].block.name for port in self.estimates)
        size, units = len(names), {"position": "m", "speed": "m/s"}
        return {port: Signal((size,), names, (unit,) * size) for port, unit in units.items()}

    def prepare(self) -> None:
        self.entries = {
            port: find_entries(signal, POSITION_NAMES + VELOCITY_NAMES, port)
            for port, signal in self.inputs.items()
        }

    def output(self, frame: Frame) -> dict[str, Expr]:
        truth, *estimates = (
            frame.inputs[port][self.entries[port]] for port in ("truth", *self.estimates)
        )
        speeds = ca.vertcat(*(ca.norm_2(x[3:]) for x in estimates))
        return {
            "position": ca.vertcat(*(ca.norm_2(x[:3] - truth[:3]) for x in estimates)),
            "speed": ca.fabs(speeds - ca.norm_2(truth[3:])),
        }
