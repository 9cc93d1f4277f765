"""The live plots and their exports. `views` and `overlays` say how to add to them."""

from .panel import PlotPanel

__all__ = ["PlotPanel"]
