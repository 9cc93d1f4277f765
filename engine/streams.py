"""Gives each random block its own stream, from the seed and the block's name alone."""

import hashlib

import numpy as np

from .diagram import Diagram


def stream_names(diagram: Diagram) -> dict[str, str]:
    """
    The name behind each block's stream, by path. It leaves out the subsystems, so grouping changes
    no noise; only where random blocks share a name do all but the outermost use their path.
    """
    names: dict[str, str] = {}
    taken = set()
    for block in diagram.canonical:
        if block.random:
            own = block.name.rpartition("/")[2]
            names[block.name] = block.name if own in taken else own
            taken.add(own)
    return names


def make_stream(seed: int, name: str) -> np.random.Generator:
    digest = hashlib.sha256(name.encode("utf-8")).digest()
    key = int.from_bytes(digest[:16], "little")
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(key,))))
