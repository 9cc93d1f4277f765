"""Short ways to write small scenes in tests."""

from statecanvas.engine import Scene, check


def make(blocks, wires="", *, step=0.1, duration=1, **settings):
    """`wires` is "a.out -> b.in; b.out -> c.in"."""
    return Scene.from_dict(
        {
            "statecanvas": 1,
            "step": step,
            "duration": duration,
            "blocks": blocks,
            "wires": [wire.strip() for wire in wires.split(";") if wire.strip()],
            **settings,
        }
    )


def block(kind, /, **parameters):
    return {"type": kind, **parameters}


def errors(scene):
    return [str(problem) for problem in check(scene) if not problem.warning]


def one_error(scene):
    (message,) = errors(scene)
    return message
