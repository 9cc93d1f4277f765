"""Filters and observers, as blocks."""
