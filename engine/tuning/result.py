"""What a fit found."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...models.errors import count
from ..summary import format_number, format_table


class Fitted(NamedTuple):
    """`low` and `high` bound the 95% interval; they are NaN where there is none."""

    before: float
    value: float
    low: float
    high: float

    def cells(self) -> list[str]:
        interval = "–" if math.isnan(self.low) else " to ".join(map(format_number, self[2:]))
        return [f"{self.before:.6g}", f"{self.value:.6g}", interval]


class Gain(NamedTuple):
    before: float
    after: float


@dataclass(frozen=True, repr=False)
class Tuning:
    """
    `changes` are for `Scene.changed` or the `overrides` of a run; the tuned scene itself is left
    as it was. `fitted` has each quantity by name. Printing it gives the table.
    """

    estimator: str
    changes: dict[str, Any]
    fitted: dict[str, Fitted]
    log_likelihood: Gain
    nis: Gain
    readings: int
    evaluations: int
    converged: bool
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Tuning: {self.changes}>"

    def __str__(self) -> str:
        rows = [[name, *fitted.cells()] for name, fitted in self.fitted.items()]
        table = format_table([["", "before", "fitted", "95% interval"], *rows])
        notes = [f"note: {note}" for note in self.notes]
        return "\n".join([f"{self.estimator}: {self.summary()}", *table, *notes])

    def summary(self) -> str:
        likelihood = f"{self.log_likelihood.before:.6g} → {self.log_likelihood.after:.6g}"
        nis = " → ".join(format_number(mean, 3) for mean in self.nis)
        return (
            f"log-likelihood {likelihood}, mean NIS {nis}, over {count(self.readings, 'reading')}"
        )
