"""Runs the window's scene off the UI thread, with its toolbar and its sliders."""

from .bar import RunBar
from .runner import Runner, RunState
from .sliders import SliderPanel

__all__ = ["RunBar", "RunState", "Runner", "SliderPanel"]
