"""Pictures of plants, for the animation."""

from ....models.model import Model
from .drawing import HEIGHT, WIDTH, Drawing, State
from .mechanisms import BallAndBeam, CartPole, Pendulum, Spring
from .tanks import FourTanks

__all__ = ["HEIGHT", "WIDTH", "Drawing", "State", "drawing_for"]


def drawing_for(model: Model) -> type[Drawing] | None:
    """By names of states and parameters, so that an edited copy of a plant keeps its picture."""
    for kind in (FourTanks, BallAndBeam, CartPole, Pendulum, Spring):
        if set(kind.states) <= set(model.states) and set(kind.marks) <= set(model.parameters):
            return kind
    return None
