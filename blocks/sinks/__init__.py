"""Blocks that show a signal or end the run."""
