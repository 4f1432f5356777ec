"""The paper's symbols and names, for axes and legends."""

import math
from typing import Any

from repro.plots.style import literal

# Symbol, unit, and what it is.
_SETTINGS = {
    "beta": (r"$\beta$", "", "Magnitude of phase $c$,"),
    "epsilon": (r"$\epsilon$", "rad", "Angle offset of phase $c$,"),
    "beta_b": ("$V_b/V_a$", "", "Magnitude of phase $b$,"),
    "epsilon_b": (r"$\epsilon_b$", "rad", "Angle offset of phase $b$,"),
    "snr_db": ("SNR", "dB", ""),
    "K": ("$K$", "", "Number of phasors,"),
    "N": ("$N$", "", "Samples a cycle,"),
    "delta_hz": (r"$\Delta/2\pi$", "Hz", "Frequency deviation,"),
    "nominal_hz": (r"$\omega_0/2\pi$", "Hz", "Nominal frequency,"),
    "r": ("$r$", "p.u.", "Authorized imbalance,"),
    "pfa": (r"$P_\mathrm{fa}$", "", "Probability of false alarm,"),
    "tau": (r"$\tau$", "", "Threshold,"),
}

Y_LABELS = {
    "detection": r"Probability of detection, $P_\mathrm{d}$",
    "false_alarm": r"Probability of false alarm, $P_e(\tau)$",
    "frequency": r"MSE of $\gamma\Delta/\omega_0$ (rad$^2$/sample$^2$)",
}
ANGLES = ("epsilon", "epsilon_b")


def axis_label(name: str) -> str:
    symbol, unit, words = _SETTINGS.get(name, (name, "", ""))
    return f"{words} {symbol} {f'({unit})' if unit else ''}".strip()


def setting_label(name: str, value: Any) -> str:
    """Such as "SNR = 5 dB"."""
    if name == "threshold":
        return f"{literal(value).replace('_', '-')} threshold"
    symbol, unit, _ = _SETTINGS.get(name, (name, "", ""))
    if name in ANGLES:
        return f"{symbol} = {in_pi(value)}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return f"{symbol} = {literal('null' if value is None else str(value))}"
    return f"{symbol} = {value:g} {unit}".strip().replace("-", "−")


def in_pi(angle: float) -> str:
    return f"${angle / math.pi:.3g}\\pi$" if abs(angle) > 1e-9 else "$0$"
