"""Reads logs as people and instruments save them. What a file leaves open is never guessed."""
