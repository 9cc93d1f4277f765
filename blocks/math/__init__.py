"""Blocks without memory."""
