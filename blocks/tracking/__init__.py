"""Blocks for tracking with a radar, in Earth-centred coordinates."""
