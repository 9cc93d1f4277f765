"""What a study found."""

import os
from functools import cached_property
from typing import Any

from ...models.errors import count
from ..files import replacing
from ..resultfile import check_suffix
from .findings import curves_of, figures_of
from .plan import CasePlan, Plan, describe_values
from .tally import Tally

SUFFIXES = (".html", ".csv", ".json")


class Case:
    """
    One point of the grid, with the `values` that it varies. Of its `runs`, `failed` ended in a
    fault, and `failures` gives the seed and the reason of the first few.
    """

    def __init__(self, plan: CasePlan, tally: Tally) -> None:
        self.values = plan.values
        self.runs = tally.runs
        self.failed = tally.failed
        self.failures = dict(tally.failures)
        self.notes = tally.notes
        if not plan.random and tally.runs > 1:
            self.notes += ("the scene has no noise block, so every run saw the same data",)
        self._tally = tally
        self._evidence = (tally.runs - tally.failed, plan.random)

    def __repr__(self) -> str:
        return f"<Case{' ' * bool(self.values)}{self.label}: {count(self.runs, 'run')}>"

    @property
    def label(self) -> str:
        return describe_values(self.values)

    @cached_property
    def metrics(self) -> dict[str, dict[str, Any]]:
        """The figures of each estimator, by its name. Means are (mean, low, high)."""
        tallies = self._tally.estimators.items()
        return {name: figures_of(tally, *self._evidence) for name, tally in tallies}

    @cached_property
    def curves(self) -> dict[str, dict[str, Any]]:
        """For each estimator, arrays of means over the runs at the times under "t"."""
        tallies = self._tally.estimators.items()
        return {name: curves_of(tally, *self._evidence) for name, tally in tallies}

    @property
    def time_per_step(self) -> dict[str, float]:
        """Seconds that each estimator takes for one of its own samples."""
        return {name: float(m.mean) for name, m in self._tally.seconds_per_step.items()}

    @property
    def units(self) -> dict[str, str]:
        """Of those states and outputs that have one."""
        return {k: v for tally in self._tally.estimators.values() for k, v in tally.units.items()}


class StudyResult:
    """
    `done` of the `planned` runs have ended, in `seconds`. `fault` is why the rest could not be
    run, unless the user stopped them. Printing it gives the tables.
    """

    def __init__(
        self, plan: Plan, tallies: tuple[Tally, ...], seconds: float, fault: str | None
    ) -> None:
        self.scene = plan.scene
        self.vary = plan.vary
        self.seeds = plan.seeds
        self.between = plan.between
        self.planned = plan.total
        self.done = sum(tally.runs for tally in tallies)
        self.failed = sum(tally.failed for tally in tallies)
        self.seconds = seconds
        self.fault = fault
        self._parts = (plan.cases, tallies)

    def __repr__(self) -> str:
        return f"<StudyResult: {self.done:,} of {count(self.planned, 'run')}>"

    def __str__(self) -> str:
        from .text import study_lines

        return "\n".join(study_lines(self))

    @property
    def complete(self) -> bool:
        return self.done == self.planned

    @cached_property
    def cases(self) -> list[Case]:
        """In the grid's order, with the last of `vary` changing fastest."""
        return [Case(plan, tally) for plan, tally in zip(*self._parts, strict=True)]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .html report, or a .csv or .json file."""
        from .datafiles import csv_text, json_text
        from .report import html_text

        writers = dict(zip(SUFFIXES, (html_text, csv_text, json_text), strict=True))
        text = writers[check_suffix(path, SUFFIXES)](self)
        with replacing(path) as file:
            file.write(text.encode("utf-8", "backslashreplace"))
