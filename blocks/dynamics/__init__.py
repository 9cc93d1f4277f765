"""Blocks with simple memory."""
