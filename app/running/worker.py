"""The part of a run that happens off the UI thread."""

from dataclasses import dataclass
from time import perf_counter

from ...engine import Result, Scene, Simulation

_MOST_STEPS_AT_ONCE = 65_536


@dataclass(frozen=True)
class Progress:
    """`result` views rows that the simulation has done with, so any thread may read it."""

    result: Result
    finished: bool
    timings: dict[str, float]
    laboured: bool


class Worker:
    """One run, taken a slice at a time."""

    def __init__(self, endless: bool) -> None:
        self.endless = endless
        self._simulation: Simulation | None = None
        self._chunk = 1

    def advance(self, edited: Scene | None, steps: float, seconds: float) -> Progress:
        """
        Take up to `steps` samples in about `seconds`. The first call must bring the scene, and
        later ones may bring edits of it. Raises InputError if that scene cannot be taken on.
        """
        simulation = self._follow(edited)
        # Timing the estimators compiles each of them again, which the first points need not await.
        timed = simulation.steps_done > 0
        goal, deadline = simulation.steps_done + steps, perf_counter() + seconds
        while not simulation.finished and simulation.steps_done < goal:
            chunk, start = int(min(self._chunk, goal - simulation.steps_done)), perf_counter()
            simulation.step(chunk)
            now = perf_counter()
            fitting = chunk * seconds / 3 / max(now - start, 1e-9)
            self._chunk = int(max(min(fitting, 4 * self._chunk, _MOST_STEPS_AT_ONCE), 1))
            if now >= deadline:
                break
        timings = simulation.time_per_step() if timed or simulation.finished else {}
        stepped = any(block.stepped for block in simulation.diagram.blocks.values())
        laboured = stepped and simulation.steps_done < goal
        return Progress(simulation.result(), simulation.finished, timings, laboured)

    def _follow(self, edited: Scene | None) -> Simulation:
        if self._simulation is None:
            assert edited is not None
            self._simulation = Simulation(edited, endless=self.endless)
        elif edited is not None:
            self._simulation.apply(edited)
        return self._simulation
