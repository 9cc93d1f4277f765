"""Finds a diagram's radars, and the paths through space of what they watch. It holds no Qt."""

from typing import NamedTuple

from ...blocks.block import Block, Link
from ...blocks.modelled import Modelled
from ...blocks.plants.plant import Plant
from ...blocks.tracking.radar import Radar
from ...engine import Result
from ...engine.diagram import Diagram
from ...engine.truth import estimators_of
from ...models.arrays import Array
from ...models.geodesy import POSITION_NAMES, SIGHT_NAMES, SITE_NAMES, Place
from ..theme import Theme
from .sources import Palette, Source


def site_of(block: Block) -> Place | None:
    """Where the radar stands, if the block is one or has one as its model's output."""
    if isinstance(block, Radar):
        return Place(block.latitude, block.longitude, block.altitude)
    if isinstance(block, Modelled) and block.equations.outputs == SIGHT_NAMES:
        parameters = block.equations.parameters
        if parameters.keys() >= set(SITE_NAMES):
            return Place(*(parameters[name] for name in SITE_NAMES))
    return None


class Track(NamedTuple):
    """`radar` names the block that gives the site. Only an estimate is a position already."""

    source: Source
    radar: str

    def site(self, diagram: Diagram) -> Place:
        # An edit to the model during a run may have taken the radar away.
        return site_of(diagram.blocks[self.radar]) or Place(0, 0, 0)

    def positions(self, result: Result, rows: Array) -> Array:
        values = result[self.source.key][rows].reshape(len(rows), -1)
        if self.source.role == "estimate":
            return values[:, [self.source.signal.index(name) for name in POSITION_NAMES]]
        return self.site(result.diagram).locate(values)


def find_tracks(diagram: Diagram, theme: Theme) -> list[Track]:
    """Readings, truths, then estimates. With trackers, only the truths that they watch."""
    palette = Palette(diagram, theme)
    trackers = [block for block in estimators_of(diagram) if site_of(block)]
    radars = [b for b in diagram.blocks.values() if isinstance(b, Radar | Plant) and site_of(b)]
    readings: dict[Link, str] = {}
    watched, estimates = [], []
    for tracker in trackers:
        radar = next((block for block in tracker.upstream("y") if block in radars), None)
        watched.append(radar)
        name = (radar or tracker).name
        readings.setdefault(tracker.sources["y"], name)
        if set(POSITION_NAMES) <= set(tracker.outputs["x"].names):
            estimates.append(Track(palette.source(Link(tracker, "x")), name))
    truths = [
        Track(palette.source(Link(b, "out" if isinstance(b, Radar) else "y"), "truth"), b.name)
        for b in radars
        if b in watched or not trackers
    ]
    measured = [Track(palette.source(link, "measured"), name) for link, name in readings.items()]
    return measured + truths + estimates
