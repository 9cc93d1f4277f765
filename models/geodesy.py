"""Places on the WGS 84 ellipsoid, and what a radar there sees. Takes numbers or symbols."""

import math
from typing import NamedTuple

import casadi as ca
import numpy as np

from .arrays import Array, Expr

EQUATORIAL_RADIUS = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_DEGREE = math.pi / 180

# The names under which models and blocks hold a radar's Place, what it sees, and a target's state.
SITE_NAMES = ("radar_latitude", "radar_longitude", "radar_altitude")
SIGHT_NAMES = ("range", "azimuth", "elevation")
POSITION_NAMES = ("x", "y", "z")
VELOCITY_NAMES = ("vx", "vy", "vz")

# Earth-centred: x points to latitude and longitude 0, and z to the north pole.
Triple = tuple[Expr, Expr, Expr]


class Place(NamedTuple):
    """Degrees north, degrees east, and metres above the ellipsoid."""

    latitude: Expr
    longitude: Expr
    altitude: Expr

    def axes(self) -> tuple[Triple, Triple, Triple]:
        """The directions east, north and up."""
        latitude, longitude = self.latitude * _DEGREE, self.longitude * _DEGREE
        sin, cos = ca.sin(latitude), ca.cos(latitude)
        return (
            (-ca.sin(longitude), ca.cos(longitude), 0 * sin),
            (-sin * ca.cos(longitude), -sin * ca.sin(longitude), cos),
            (cos * ca.cos(longitude), cos * ca.sin(longitude), sin),
        )

    def position(self) -> Triple:
        x, y, z = self.axes()[2]
        normal = EQUATORIAL_RADIUS / ca.sqrt(1 - _ECCENTRICITY_SQUARED * z**2)
        across, along = normal + self.altitude, normal * (1 - _ECCENTRICITY_SQUARED) + self.altitude
        return across * x, across * y, along * z

    def sight(self, target: Triple) -> Triple:
        """Range, azimuth (clockwise from north, within ±π) and elevation of a target."""
        offset = [there - here for there, here in zip(target, self.position(), strict=True)]
        east, north, up = (
            sum(a * b for a, b in zip(axis, offset, strict=True)) for axis in self.axes()
        )
        level = ca.sqrt(east**2 + north**2)
        return ca.sqrt(level**2 + up**2), ca.atan2(east, north), ca.atan2(up, level)

    def locate(self, readings: Array) -> Array:
        """The inverse of `sight`, for rows of numbers."""
        distance, azimuth, elevation = readings.T
        level = distance * np.cos(elevation)
        local = [level * np.sin(azimuth), level * np.cos(azimuth), distance * np.sin(elevation)]
        return np.array(self.position()) + np.column_stack(local) @ np.array(self.axes())
