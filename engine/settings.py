"""Checks a scene's settings, variables and models, and makes the blocks' Context of them."""

from typing import Any

from ..blocks.context import Context
from ..blocks.parameters import Choice, Integer, Number, Parameter
from ..models import limits
from ..models.errors import InputError, unknown
from ..models.library import ModelLibrary
from ..models.solvers import SOLVERS
from ..models.values import evaluate_variables
from .problems import Problem
from .scene import SETTINGS, Scene
from .structure import SCENE_PROPERTIES

DECLARED: dict[str, Parameter[Any]] = {
    "step": Number(SETTINGS["step"], "The time between samples.", unit="s", positive=True),
    "duration": Number(SETTINGS["duration"], "The time of the last sample.", unit="s", minimum=0),
    "seed": Integer(SETTINGS["seed"], "Chooses the noise.", minimum=0, maximum=2**128),
    "solver": Choice(
        sorted(SOLVERS, key=lambda name: name != SETTINGS["solver"]),
        "How continuous states are integrated; radau suits stiff plants.",
    ),
    "substeps": Integer(
        1, "Parts that the solver cuts a step into.", minimum=1, maximum=limits.SUBSTEPS
    ),
}
# Past this, k·step no longer tells one sample from the next.
_MOST_STEPS = 2**52


def read_context(scene: Scene) -> tuple[Context, list[Problem]]:
    """A setting with a problem takes its default, so that the blocks can still be checked."""
    problems = [
        Problem(unknown("key", key, SCENE_PROPERTIES))
        for key in scene.data
        if key not in SCENE_PROPERTIES
    ]
    variables, errors = evaluate_variables(scene.variables)
    problems += [Problem(message, None, f"variables.{name}") for name, message in errors.items()]
    models = ModelLibrary(scene.models, variables)
    problems += [Problem(message) for message in models.errors.values()]
    values = dict(SETTINGS)
    for name, parameter in DECLARED.items():
        try:
            values[name] = parameter.parse(getattr(scene, name), variables)
        except InputError as error:
            problems.append(Problem(str(error), None, name))
    if values["duration"] / values["step"] > _MOST_STEPS:
        problems.append(
            Problem(f"it passes the limit of {_MOST_STEPS:.0e} steps", None, "duration")
        )
        values["duration"] = 0
    del values["seed"]
    return Context(**values, variables=variables, models=models, folder=scene.folder), problems
