"""The panel that edits the selected block, or the scene when nothing is selected."""

from .panel import Inspector

__all__ = ["Inspector"]
