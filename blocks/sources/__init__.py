"""Blocks that make a signal from nothing."""
