"""Least-squares fits of one sinusoid to three phases: a balanced one, or a free one for each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from repro.pmu import Pmu
from repro.pmu.arrays import Complexes, Reals
from repro.rivals.samples import ROTATIONS, angles, pieces
from repro.rivals.search import FULL_REACH, USUAL_REACH, is_beyond_usual_reach, peak, search_grid

_FREE_PARAMETERS = 7  # three phasors and the frequency


class Sums(NamedTuple):
    """All that a fit needs of the samples, at one or more frequencies.

    Attributes:
        cosine, sine: Σ x·cos and Σ x·sin for each phase, of shape (3, trials, ...).
        cosine_norm, sine_norm: Σ cos² and Σ sin², which broadcast to (trials, ...).
    """

    cosine: Reals
    sine: Reals
    cosine_norm: Reals
    sine_norm: Reals


def free_energy(sums: Sums) -> Reals:
    """The sum of squares that a sinusoid of its own in each phase explains (6 parameters)."""
    cosine, sine = (sums.cosine**2).sum(axis=0), (sums.sine**2).sum(axis=0)
    return np.asarray(cosine / sums.cosine_norm + sine / sums.sine_norm)


def balanced_energy(sums: Sums) -> Reals:
    """The sum of squares that a balanced positive sequence explains (2 parameters)."""
    aligned = np.tensordot(ROTATIONS, sums.cosine - 1j * sums.sine, axes=1)
    length = sums.cosine_norm + sums.sine_norm
    return np.asarray((aligned.real**2 + aligned.imag**2) / (1.5 * length))


def negative_phasor(sums: Sums) -> tuple[Complexes, Reals]:
    """The free fit's Ĉ− (rms, at the middle of the trial), and its variance if σ² is 1."""
    peaks = sums.cosine / sums.cosine_norm - 1j * sums.sine / sums.sine_norm
    negative = np.tensordot(ROTATIONS.conj(), peaks, axes=1) / (3 * np.sqrt(2))
    return negative, (1 / sums.cosine_norm + 1 / sums.sine_norm) / 6


def sums_at(samples: Reals, pmu: Pmu, delta_hz: float | Reals) -> Sums:
    """The sums at one frequency deviation for all trials, or at one for each."""
    angle = angles(pmu, delta_hz)
    waves = np.stack([np.cos(angle), np.sin(angle)], axis=-2)
    cosine, sine = (samples @ waves.mT).T
    cosine_norm, sine_norm = np.vecdot(waves, waves).T
    return Sums(cosine, sine, cosine_norm, sine_norm)


def best_frequencies(samples: Reals, pmu: Pmu, *energies: Callable[[Sums], Reals]) -> Reals:
    """For each fit, the deviation in Hz at which it explains most: shape (fits, trials).

    That is the maximum-likelihood estimate in white Gaussian noise. All fits search the usual
    reach, or all search the full one if the free fit finds that convincingly better.
    """
    usual_grid, full_grid = search_grid(pmu, USUAL_REACH), search_grid(pmu, FULL_REACH)
    usual_sums, full_sums = _sums_on(usual_grid, pmu), _sums_on(full_grid, pmu)
    found = np.empty((len(energies), len(samples)))
    for piece in pieces(samples):
        part = samples[piece]
        on_usual, on_full = usual_sums(part), full_sums(part)
        fits = {free_energy, *energies}
        usual = {fit: peak(usual_grid, fit(on_usual)) for fit in fits}
        full = {fit: peak(full_grid, fit(on_full)) for fit in fits}

        total, spare = np.vecdot(part, part).sum(axis=1), part[0].size - _FREE_PARAMETERS
        is_far = is_beyond_usual_reach(usual[free_energy], full[free_energy], total, spare)
        for row, fit in enumerate(energies):
            found[row, piece] = np.where(is_far, full[fit].delta_hz, usual[fit].delta_hz)
    return found


def _sums_on(grid: Reals, pmu: Pmu) -> Callable[[Reals], Sums]:
    """The function that gives the sums of some samples at every deviation of the grid."""
    angle = angles(pmu, grid)
    cosines, sines = np.cos(angle), np.sin(angle)
    norms = np.vecdot(cosines, cosines), np.vecdot(sines, sines)

    def sums(samples: Reals) -> Sums:
        by_phase = samples.swapaxes(0, 1)
        return Sums(by_phase @ cosines.T, by_phase @ sines.T, *norms)

    return sums
