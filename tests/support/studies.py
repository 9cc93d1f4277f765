"""Small scenes whose statistics are known, for studies and tuning."""

from .scenes import block, make

# Would be markup in a page or a label, and a formula in a spreadsheet.
ODD_NAME = "+<b>R&D"
ODD_TITLE = '</title><script>alert("x")</script>'


def decay(name="filter", kind="kf", duration=50, **settings):
    """x⁺ = 0.9 x + w and y = x + v, with Q = 0.25 and R = 1, from a start that the filter knows."""
    return make(
        {
            "w": block("gaussian_noise", std=0.5),
            "plant": block("plant", model="decay"),
            "v": block("gaussian_noise", std=1),
            name: block(kind, **{"P0": 0, **settings}),
        },
        f"w.out -> plant.w; plant.y -> v.in; v.out -> {name}.y",
        step=1,
        duration=duration,
        models={"decay": {"parameters": {"a": 0.9}, "equations": ["x+ = a*x"]}},
    )


def risky():
    """The plant takes the logarithm of a random walk, which in some runs falls below zero."""
    scene = decay(kind="ekf", model="decay", duration=30)
    scene.models["risky"] = {"equations": ["x+ = exp(log(x + 3)) - 3"]}
    scene.set("plant.model", "risky")
    return scene
