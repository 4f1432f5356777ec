"""What a channel's name and unit say about it."""

import re
import unicodedata

from repro.recordings.signals import Channel

# Cyrillic а, б, в and с as they are used for phases.
_PHASE_LETTERS = str.maketrans("абвс", "abbc")
_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "к": 1e3, "m": 1e-3, "м": 1e-3}
_VOLTS = re.compile(r"(|k|kilo|к|m|м)(?:v|volts?|в|b|вольт|伏)[ _]?(?:rms|ac|pk|peak|pri|sec)?")
_PER_UNIT = re.compile(r"p\.?u\.?")
_VOLTAGE = re.compile(r"(?<![a-z])(?:[vu]|l[123])|volt|spann|tens|напр|电压")
_OTHER = re.compile(
    r"(?<![a-z])(?:i(?:[abcrstyuvwn]|l?\d|ph|ger|(?![a-z]))|c\d|[pq][abc123](?![a-z]))"
    r"|^i|curr|amps?\b|strom|corr|cour|ток|电流|power|freq|rocof|stat"
)
_DERIVED = re.compile(r"(?<![a-z])(?:mag|ang|angle|magnitude|rms)(?![a-z])")


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def phase_key(text: str) -> str:
    """Only what can tell phases apart: "2-U L1-L2" gives "ul12"."""
    text = re.sub(r"^\d+[-_.:] ?(?=\D)", "", folded(text)).translate(_PHASE_LETTERS)
    return re.sub(r"l(\d)l(\d)", r"l\1\2", re.sub(r"[\W_]", "", text))


def volts(unit: str) -> float | None:
    """How many volts the unit is, if it is a multiple of them."""
    match = _VOLTS.fullmatch(folded(unit))
    return _PREFIXES[match[1]] if match else None


def may_be_voltage(channel: Channel) -> bool:
    name, unit = folded(channel.name), folded(channel.unit)
    if channel.values.dtype.kind != "c" and _DERIVED.search(name):
        return False
    if volts(unit):
        return True
    is_other = _OTHER.search(re.sub(r"^\d+[-_.: ]+", "", name))
    return (not unit or bool(_PER_UNIT.fullmatch(unit))) and not is_other


def says_voltage(channel: Channel) -> bool:
    return bool(volts(channel.unit) or _VOLTAGE.search(folded(channel.name)))
