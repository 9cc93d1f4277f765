from typing import ClassVar

import casadi as ca

from ...models.arrays import Expr
from ...models.geodesy import POSITION_NAMES, SIGHT_NAMES, Place
from ..block import Block, Port
from ..execution import Frame
from ..parameters import Number
from ..signal import Signal
from .entries import find_entries


class Radar(Block):
    """
    What a radar sees of a position, without noise and through the Earth. The built-in aerospace
    models have the same radar as their output; this one is for logs and for your own models.
    """

    kind = "radar"
    title = "Radar"
    category = "Tracking"
    icon = "mdi6.radar"
    takes: ClassVar = (Port("in", "Earth-centred x, y and z: so named, or the first three."),)
    gives: ClassVar = (Port("out", "Range, azimuth (clockwise from north) and elevation."),)

    latitude = Number(38.7755, "Of the site.", unit="°N", tunable=True, minimum=-90, maximum=90)
    longitude = Number(-9.1353, "Of the site.", unit="°E", tunable=True)
    altitude = Number(45, "Of the site, above the WGS 84 ellipsoid.", unit="m", tunable=True)

    def signals(self) -> dict[str, Signal]:
        return {"out": Signal((3,), SIGHT_NAMES, ("m", "rad", "rad"), frozenset({"azimuth"}))}

    def prepare(self) -> None:
        self.entries = find_entries(self.inputs["in"], POSITION_NAMES)

    def output(self, frame: Frame) -> dict[str, Expr]:
        site = Place(*(frame.tuned[name] for name in Place._fields))
        x, y, z = (frame.inputs["in"][index] for index in self.entries)
        return {"out": ca.vertcat(*site.sight((x, y, z)))}
