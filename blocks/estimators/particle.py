from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ...estimators.particle import ParticleFilter
from ...models import limits
from ...models.arrays import Array
from ...models.errors import count
from ..block import Port
from ..execution import Stepper
from ..parameters import Integer, Number
from ..signal import Signal
from .cloud_estimator import CloudEstimator, CloudStepper

# With an effective size under this, one particle has nearly all the weight.
_COLLAPSED = 2


class Particle(CloudEstimator):
    """
    The bootstrap particle filter: sampled states, weighted by how well they explain y. It can
    hold several hypotheses at once; x and P are the weighted mean and covariance.
    """

    kind = "particle"
    title = "Particle filter"
    icon = "mdi6.grain"
    gives: ClassVar = (
        *CloudEstimator.gives,
        Port("ess", "The effective number of particles, 1 / Σ weight².", minor=True),
    )

    particles = Integer(1000, "The number of particles.", minimum=2, maximum=limits.PARTICLES)
    threshold = Number(
        0.5,
        "It resamples when the effective size falls under this share of the particles.",
        minimum=0,
        maximum=1,
        tunable=True,
        advanced=True,
    )

    def signals(self) -> dict[str, Signal]:
        return super().signals() | {"ess": Signal((1,), ("ess",))}

    def stepper(self) -> Stepper:
        return _ParticleStepper(self, ParticleFilter(self.sampled, self.particles))


class _ParticleStepper(CloudStepper[ParticleFilter]):
    def retune(self, block: Any) -> None:
        super().retune(block)
        self.filter.threshold = block.threshold

    def reset(self, rng: np.random.Generator) -> None:
        super().reset(rng)
        self.collapses = 0

    def output(self, t: float, inputs: Mapping[str, Array]) -> dict[str, Any]:
        outputs = super().output(t, inputs) | {"ess": self.filter.effective_size}
        self.collapses += outputs["ess"] < _COLLAPSED
        return outputs

    def notes(self) -> list[str]:
        if not self.collapses:
            return []
        return [
            f"one particle took nearly all the weight at {count(self.collapses, 'sample')}; "
            "use more particles, a smaller P0, or a larger Q or R"
        ]
