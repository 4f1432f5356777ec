"""What is simulated (`Scenario`), and the part of it that a detector may know (`Pmu`)."""

import math
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from repro.pmu.arrays import Complexes, Reals

PHASE_A = math.pi / 4


@dataclass(frozen=True, kw_only=True)
class Pmu:
    """What a real PMU knows.

    Attributes:
        N: samples in a nominal cycle, at least 3.
        K: phasors in a trial, one sample apart; at least 2.
        nominal_hz: the nominal frequency ω0/2π.
        noise_variance: σ² of one sample of one phase.
        r: the largest |C−| that counts as balanced, in the unit of the phasors.
    """

    N: int
    K: int
    nominal_hz: float
    noise_variance: float
    r: float

    def __post_init__(self) -> None:
        _require(self, "N", isinstance(self.N, Integral) and self.N >= 3, "an integer from 3")
        _require(self, "K", isinstance(self.K, Integral) and self.K >= 2, "an integer from 2")
        for name in ("nominal_hz", "noise_variance"):
            _require(self, name, 0 < getattr(self, name) < math.inf, "a finite number above 0")
        _require(self, "r", 0 <= self.r < math.inf, "a finite number from 0")

    @property
    def gamma(self) -> float:
        """γ = 2π/N, the nominal frequency in radians a sample."""
        return 2 * math.pi / self.N

    def normalized(self, delta_hz: float | Reals) -> Reals:
        """γΔ/ω0, a frequency deviation in radians a sample."""
        return np.asarray(delta_hz, dtype=float) * (self.gamma / self.nominal_hz)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A three-phase system and the PMU on it. The defaults are the paper's H0 at 0 dB.

    Phase a is 1 p.u. at π/4. Phases b and c depart from the balanced set.

    Attributes:
        beta: magnitude of phase c, Vc/Va.
        epsilon: angle offset of phase c in radians.
        snr_db: 10·log10(3Va²/σ²).
        K, N, nominal_hz, r: as in `Pmu`.
        delta_hz: frequency deviation Δ/2π, below half the nominal frequency.
        harmonics: amplitudes a1, a2, ... of the harmonics, the fundamental first.
        beta_b: magnitude of phase b, Vb/Va.
        epsilon_b: angle offset of phase b in radians.

    >>> Scenario(beta=2, snr_db=10).pmu
    Pmu(N=48, K=12, nominal_hz=60.0, noise_variance=0.3, r=0.03)
    """

    beta: float = 1.0
    epsilon: float = 0.0
    snr_db: float = 0.0
    K: int = 12
    N: int = 48
    delta_hz: float = 0.1
    nominal_hz: float = 60.0
    harmonics: tuple[float, ...] = (1.0,)
    r: float = 0.03
    beta_b: float = 1.03
    epsilon_b: float = -0.03 * math.pi

    def __post_init__(self) -> None:
        object.__setattr__(self, "harmonics", tuple(float(a) for a in self.harmonics))
        for name in ("epsilon", "epsilon_b", "snr_db"):
            _require(self, name, math.isfinite(getattr(self, name)), "a finite number")
        for name in ("beta", "beta_b"):
            _require(self, name, 0 <= getattr(self, name) < math.inf, "a finite number from 0")
        usable = all(map(math.isfinite, self.harmonics)) and sum(self.harmonics[:1]) > 0
        _require(self, "harmonics", usable, "finite amplitudes, the first above 0")
        half = self.pmu.nominal_hz / 2
        _require(self, "delta_hz", abs(self.delta_hz) < half, f"less than {half:g} Hz either way")

    @property
    def pmu(self) -> Pmu:
        """The scenario without its truth."""
        variance = 3 / 10 ** (self.snr_db / 10)
        return Pmu(
            N=self.N, K=self.K, nominal_hz=self.nominal_hz, noise_variance=variance, r=self.r
        )

    @property
    def null(self) -> "Scenario":
        """The same system under H0: phase c back in balance, phase b as it is."""
        return replace(self, beta=1.0, epsilon=0.0)

    @property
    def voltages(self) -> Complexes:
        """v = [Va·e^jφa, Vb·e^jφb, Vc·e^jφc]."""
        third = 2 * math.pi / 3
        angles = PHASE_A + np.array([0, self.epsilon_b - third, self.epsilon + third])
        return np.asarray(np.array([1, self.beta_b, self.beta]) * np.exp(1j * angles))


def _require(owner: object, name: str, holds: bool, expected: str) -> None:
    if not holds:
        raise ValueError(f"{name}={getattr(owner, name)!r}: expected {expected}")
