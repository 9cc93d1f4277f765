"""Tests, before a run, of what the outputs can tell of a model's noises."""

from dataclasses import dataclass

import numpy as np

from ...models.analysis import format_pole
from ...models.arrays import Array
from ...models.errors import InputError

# A pole this near the unit circle takes over a million samples to decay.
_LEAST_DECAY = 1e-6
# In radians per sample: where the spectrum of the outputs is looked at.
_FREQUENCIES = np.geomspace(1e-4, 3, 48)


@dataclass(frozen=True)
class Probe:
    """The sampled model at one point, with the names of its noises."""

    A: Array
    W: Array
    C: Array
    noises: tuple[str, ...]
    # B K_c, if the closed-loop form is used.
    feedback: Array | None = None

    def lasting_pole(self) -> str | None:
        """The pole, of the closed loop if there is one, that keeps the model from being stable."""
        A = self.A if self.feedback is None else self.A - self.feedback
        slowest = max(np.linalg.eigvals(A), key=abs)
        return format_pole(slowest) if abs(slowest) > 1 - _LEAST_DECAY else None

    def spectra(self) -> Array:
        """What a unit of each noise adds to the outputs' spectrum: (frequency, p, p, noise)."""
        shifts = np.exp(1j * _FREQUENCIES)[:, None, None] * np.eye(len(self.A))
        gains = self.C @ np.linalg.solve(shifts - self.A, self.W[None])
        return gains[:, :, None] * gains[:, None].conj()

    def require_visible(self) -> None:
        for name, spectrum in zip(self.noises, self.spectra().T, strict=True):
            if not spectrum.any():
                raise InputError(f"no output ever shows the noise {name}")

    def require_distinct(self, effects: Array, why: str, others: tuple[str, ...] = ()) -> None:
        """`effects` has a last axis for the noises, then `others`: each must be its own."""
        names = self.noises + others
        effects = effects.reshape(-1, len(names))
        for axis in (1, 0) * 20:  # balanced, so that the verdict does not depend on the units
            sizes = np.linalg.norm(effects, axis=axis, keepdims=True)
            effects = effects / np.where(sizes > 0, sizes, 1)
        strengths, mixes = np.linalg.eigh((effects.conj().T @ effects).real)
        if strengths[0] <= 1e-14 * strengths[-1]:
            mixed = [name for name, part in zip(names, mixes.T[0], strict=True) if abs(part) > 1e-3]
            raise InputError(f"it cannot tell apart the levels of {', '.join(mixed)}: {why}")
