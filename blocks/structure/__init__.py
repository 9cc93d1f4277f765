"""Subsystems and their ports."""
