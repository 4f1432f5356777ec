"""Pairing the columns of a PMU's export: magnitude and angle, or real and imaginary part."""

import re
from dataclasses import replace

import numpy as np

from repro.recordings.channels.phases import phase_sets
from repro.recordings.names import may_be_voltage, words
from repro.recordings.signals import Channel
from repro.recordings.units import folded

_ANGLE = r"angle|winkel|theta|degrees?|radians?"
_SHORT_ANGLE = r"ang|deg|rad|phi|arg"
_OTHER_ANGLE = r"[φθ∠°]|ph(?:ase)?\W*$"
_MAGNITUDE = r"magnitude|mag|amplitude|ampl?|betrag|abs|rms"
_MISFIT = 0.3  # of the cosine between two phases; beyond it only the size of the angles tells
_PHASE = r"(?:[vuil][abcrsty]{0,2}n?|[abc])?"
# A short word counts only alone or glued to a phase, and not in Memphis or Colorado.
_SAYS_ANGLE = re.compile(
    rf"(?:{_ANGLE}|(?<![a-z]){_PHASE}(?:{_SHORT_ANGLE})){_PHASE}(?![a-z])|{_OTHER_ANGLE}|-pa\d"
)
# These mean an angle only beside their twin: VAA and VAM, va_b and vm_b, phase_a and mag_a.
_TWINS = (("a$", "m"), (r"^va(?=.)", "vm"), ("phase", "mag"), ("phase", "magnitude"))
_SAYS_RADIANS = re.compile(r"(?<![a-z])rad(?:ians?)?(?![a-z])")
_PART = re.compile(r"(?<![a-z])(?:(?P<real>re|real)|im|imag|imaginary)(?![a-z])")


def phasor_channels(columns: list[Channel]) -> list[Channel]:
    """A complex channel for each magnitude with an angle; none unless they make three phases."""
    if rectangular := _from_parts(columns):
        return rectangular
    names = {folded(column.name) for column in columns}
    angles = [column for column in columns if _is_angle(column, names)]
    others = [column for column in columns if column not in angles]
    pairs = _by_stem(angles, others) or _by_place(angles, columns)
    angle_of = {
        replace(
            magnitude,
            values=magnitude.values.astype(complex),
            problem=magnitude.problem or angle.problem,
        ): angle
        for magnitude, angle in pairs
    }
    voltages = list(filter(may_be_voltage, angle_of))
    sets = [[member.channel for member in each.members] for each in phase_sets(voltages)]
    # The strongest set, since the angles of a dead one say nothing.
    unnamed = voltages or list(angle_of)
    three = max(sets, key=lambda each: np.nansum(each[0].values.real), default=unnamed)
    if not sets and len(three) < 3:
        return []
    to_radians = _angle_unit([angle_of[channel] for channel in three])
    return [
        replace(magnitude, values=magnitude.values * np.exp(1j * to_radians * angle.values))
        for magnitude, angle in angle_of.items()
    ]


def _from_parts(columns: list[Channel]) -> list[Channel]:
    reals: dict[str, Channel] = {}
    imaginaries: dict[str, Channel] = {}
    for column in columns:
        if part := _PART.search(words(column.name)):
            parts = reals if part["real"] else imaginaries
            parts[_PART.sub("", words(column.name))] = column
    pairs = [(real, imaginaries[stem]) for stem, real in reals.items() if stem in imaginaries]
    return [
        replace(real, values=real.values + 1j * imag.values, problem=real.problem or imag.problem)
        for real, imag in (pairs if len(pairs) >= 3 else [])
    ]


def _is_angle(column: Channel, names: set[str]) -> bool:
    name, unit = folded(column.name), folded(column.unit)
    if unit:
        return bool(re.fullmatch(r"deg\w*|°|rad|radians?", unit))
    has_twin = any(re.sub(old, new, name) in names - {name} for old, new in _TWINS)
    return has_twin or bool(_SAYS_ANGLE.search(words(column.name)))


def _stem(column: Channel, letter: str) -> str:
    """Both kinds of word go, so that a site's name loses the same letters in both columns."""
    name = folded(column.name)
    stem = re.sub(f"{_ANGLE}|{_MAGNITUDE}|{_SHORT_ANGLE}|{_OTHER_ANGLE}", "", name)
    if stem == name and not column.unit:
        stem = re.sub(f"(?<=..){letter}$", "", name)
    return re.sub(r"[\W_]", "", stem)


def _by_stem(angles: list[Channel], others: list[Channel]) -> list[tuple[Channel, Channel]]:
    magnitudes = {_stem(column, "m"): column for column in others}
    stems = {_stem(angle, "a"): angle for angle in angles}
    pairs = [(magnitudes[stem], angle) for stem, angle in stems.items() if stem in magnitudes]
    return pairs if len(pairs) >= 3 and len(stems) == len(angles) else []


def _by_place(angles: list[Channel], columns: list[Channel]) -> list[tuple[Channel, Channel]]:
    """Each angle after its magnitude, or before it; singly, or three at a time."""
    places = [columns.index(angle) for angle in angles]
    for shift in (-1, 1, -3, 3):
        partners = [place + shift for place in places]
        if all(0 <= place < len(columns) and place not in places for place in partners):
            magnitudes = [columns[place] for place in partners]
            if not any((each.values < 0).any() for each in magnitudes):
                return list(zip(magnitudes, angles, strict=True))
    return []


def _angle_unit(angles: list[Channel]) -> float:
    """As the header says; or else the unit in which the phases lie a third of a turn apart."""
    label = words(f"{angles[0].name} {angles[0].unit}")
    if _SAYS_RADIANS.search(label):
        return 1.0
    if re.search(r"(?<![a-z])deg(?:rees?)?(?![a-z])|°", label):
        return np.pi / 180

    def error(to_radians: float) -> float:
        apart = np.cos(to_radians * (angles[0].values - angles[1].values))
        return float(np.nansum(np.abs(apart + 0.5))) / len(apart)

    best = min((np.pi / 180, 1.0), key=error)
    is_large = (np.abs(angles[0].values) > 2.01 * np.pi).any()
    return np.pi / 180 if is_large and error(best) > _MISFIT else best
