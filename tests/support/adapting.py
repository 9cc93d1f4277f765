"""A stable linear plant with two noises, for the tests of adaptive filters."""

import numpy as np

from support.scenes import block, make

A = np.array([[0.7, 0.2, 0], [-0.1, 0.6, 0.1], [0, 0, -0.5]])
W = np.array([[1, 0], [0.3, 0], [0, 1]])
C = np.array([[1.0, 0, 0], [0, 1, 1]])
Q, R = np.diag([1, 0.5]), np.diag([0.25, 0.5])


def watched(estimator, outputs=("y1 = a", "y2 = b + c"), R=R, dropout=0):
    """The plant, driven by a sine, under an estimator named "it"."""
    model = {
        "parameters": {"strength": 1},
        "inputs": ["u"],
        "noises": ["w1", "w2"],
        "equations": [
            "a+ = 0.7*a + 0.2*b + w1 + strength*u",
            "b+ = -0.1*a + 0.6*b + 0.1*c + 0.3*w1",
            "c+ = -0.5*c + w2",
        ],
        "outputs": list(outputs),
    }
    blocks = {
        "push": block("sine", amplitude=5, frequency=0.013),
        "w": block("gaussian_noise", covariance=Q.tolist()),
        "plant": block("plant", model="m"),
        "v": block("gaussian_noise", covariance=R.tolist()),
        "gaps": block("dropout", probability=dropout),
        "it": estimator,
    }
    wires = (
        "push.out -> plant.u; push.out -> it.u; w.out -> plant.w; plant.y -> v.in; "
        "v.out -> gaps.in; gaps.out -> it.y"
    )
    return make(blocks, wires, step=1, duration=200, models={"m": model})


def mean_levels(result, key, start):
    """The mean of the diagonal of an adapted Q or R, from the time `start`."""
    return np.diag(result.between(start)[key].mean(axis=0))
