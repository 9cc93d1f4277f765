"""Writes traced blocks as plain C."""

from .export import export_c

__all__ = ["export_c"]
