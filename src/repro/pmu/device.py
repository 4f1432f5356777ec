"""`Pmu`: what a phasor measurement unit knows, and so what a detector is told."""

import math
from dataclasses import dataclass, fields
from numbers import Integral

import numpy as np

from repro.pmu.arrays import Reals
from repro.pmu.checks import require


@dataclass(frozen=True, kw_only=True)
class Pmu:
    """What a real phasor measurement unit (PMU) knows.

    Attributes:
        N: samples in a nominal cycle, at least 3.
        K: phasors in a trial, one sample apart; at least 2.
        nominal_hz: the nominal frequency ω0/2π, in Hz.
        noise_variance: σ² of one sample of one phase, in the square of the samples' unit.
        r: the largest |C−| that counts as balanced, in the unit of the phasors.
        noise_correlation: between the noises of any two phases, above −0.5 and below 1.

    >>> Pmu(N=48, K=12, nominal_hz=60.0, noise_variance=0.3, r=0.03)
    Pmu(N=48, K=12, nominal_hz=60.0, noise_variance=0.3, r=0.03)
    """

    N: int
    K: int
    nominal_hz: float
    noise_variance: float
    r: float
    noise_correlation: float = 0.0

    def __post_init__(self) -> None:
        require(self, "N", isinstance(self.N, Integral) and self.N >= 3, "an integer from 3")
        require(self, "K", isinstance(self.K, Integral) and self.K >= 2, "an integer from 2")
        for name in ("nominal_hz", "noise_variance"):
            require(self, name, 0 < getattr(self, name) < math.inf, "a finite number above 0")
        require(self, "r", 0 <= self.r < math.inf, "a finite number from 0")
        # Outside this range, no three noises have such a covariance that can be inverted.
        possible = -0.5 < self.noise_correlation < 1
        require(self, "noise_correlation", possible, "a number above -0.5 and below 1")

    def __repr__(self) -> str:
        shown = {field.name: getattr(self, field.name) for field in fields(self)}
        if self.noise_correlation == 0:
            del shown["noise_correlation"]
        settings = ", ".join(f"{name}={value!r}" for name, value in shown.items())
        return f"{type(self).__qualname__}({settings})"

    @property
    def gamma(self) -> float:
        """γ = 2π/N, the nominal frequency in radians a sample."""
        return 2 * math.pi / self.N

    @property
    def differential_variance(self) -> float:
        """σ²·(1 − correlation), the part of a sample's noise that reaches V+ and V−.

        What the three phases have in common goes to the zero sequence alone.
        """
        return self.noise_variance * (1 - self.noise_correlation)

    def normalized(self, delta_hz: float | Reals) -> Reals:
        """Convert a frequency deviation to the paper's γΔ/ω0.

        Args:
            delta_hz: the deviation in Hz; a number or an array.

        Returns:
            The deviation in radians a sample, in the shape of `delta_hz`.
        """
        return np.asarray(delta_hz, dtype=float) * (self.gamma / self.nominal_hz)
