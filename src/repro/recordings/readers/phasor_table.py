"""Pairing the magnitude and angle columns of a PMU's export."""

import re
from dataclasses import replace

import numpy as np

from repro.recordings.names import folded, may_be_voltage
from repro.recordings.phases import phase_sets
from repro.recordings.signals import Channel

_ANGLE = (
    r"angle|(?<!ch)(?<!r)ang|degrees?|deg|radians?|rad|winkel|theta|phi|arg\b|[φθ∠°]|ph(?:ase)?\W*$"
)
_MAGNITUDE = r"magnitude|mag|amplitude|ampl?|betrag|abs|rms"


def phasor_channels(columns: list[Channel]) -> list[Channel]:
    """A complex channel for each magnitude with an angle; none unless they make three phases."""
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
    sets = phase_sets(list(filter(may_be_voltage, angle_of)))
    if not sets and len(angle_of) != 3:
        return []
    three = [member.channel for member in sets[0].members] if sets else list(angle_of)
    to_radians = _angle_unit([angle_of[channel] for channel in three])
    return [
        replace(magnitude, values=magnitude.values * np.exp(1j * to_radians * angle.values))
        for magnitude, angle in angle_of.items()
    ]


def _is_angle(column: Channel, names: set[str]) -> bool:
    name, unit = folded(column.name), folded(column.unit)
    if unit:
        return bool(re.fullmatch(r"deg\w*|°|rad|radians?", unit))
    # VAA beside VAM is a common short form.
    return bool(re.search(_ANGLE, name)) or (name[-1:] == "a" and f"{name[:-1]}m" in names)


def _stem(column: Channel, words: str, letter: str) -> str:
    name = folded(column.name)
    stem = re.sub(words, "", name)
    return re.sub(
        r"[\W_]", "", stem if stem != name or column.unit else re.sub(f"(?<=..){letter}$", "", name)
    )


def _by_stem(angles: list[Channel], others: list[Channel]) -> list[tuple[Channel, Channel]]:
    magnitudes = {_stem(column, _MAGNITUDE, "m"): column for column in others}
    stems = {_stem(angle, _ANGLE, "a"): angle for angle in angles}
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
    label = folded(f"{angles[0].name} {angles[0].unit}")
    if re.search("deg|°|rad", label):
        return 1.0 if re.search("(?<!g)rad", label) else np.pi / 180

    def error(to_radians: float) -> float:
        apart = np.cos(to_radians * (angles[0].values - angles[1].values))
        return float(np.nansum(np.abs(apart + 0.5)))

    return min((np.pi / 180, 1.0), key=error)
