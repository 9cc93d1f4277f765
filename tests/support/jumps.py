"""Cerri and Terra's example, in numbers."""

import numpy as np

A = np.array([[[0.92, 0.10], [0.20, 0.75]], [[0.54, 0.30], [0.20, 0.91]]])
B = np.array([[[1.0], [0.0]], [[0.0], [1.0]]])
G = np.array([[[1, 0.5], [0.5, 0.5]], [[0.5, 2.5], [1.5, 0.5]]])
C = np.array([[[0.0, 1.0]], [[1.0, 1.0]]])
D = np.array([[[0.1]], [[0.5]]])
TRANSITIONS = np.array([[0.95, 0.05], [0.3, 0.7]])


def samples(result, measured="plant.y"):
    """Each sample's mode (from 0), input and measurement."""
    modes = result["chain.mode"][:, 0].astype(int) - 1
    return list(zip(modes, result["input.out"], result[measured], strict=True))
