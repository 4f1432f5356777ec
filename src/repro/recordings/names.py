"""What a channel's name says about it."""

import re

from repro.recordings.signals import Channel
from repro.recordings.units import folded, is_other, is_silent, volts

# Cyrillic а, б, в and с as they are used for phases.
_PHASE_LETTERS = str.maketrans("абвс", "abbc")
_LIKE_VOLTAGE = re.compile(r"(?<![a-z])(?:[vu]|l[123])|volt|spann|tens|напр|电压")
_VOLTAGE = re.compile(
    r"(?<![a-z])[vu]_?l?[abcrsty123]{1,2}[nge]?(?![a-z])|volt|spannung|tensi[oó]n|напр|电压"
)
_OTHER = re.compile(
    r"(?<![a-z])(?:i(?:[abcrstyuvwn]{1,2}|l?\d|ph\w*|ger\w*)?|c\d\W*mag|[pq][abc123]"
    r"|amps?|power|stat(?:us)?|temp(?:erature)?|thd)(?![a-z])"
    r"|^i|curr|strom\b|corr[ie]|courant|(?<![а-я])ток|电流|freq|rocof"
)
_DERIVED = re.compile(r"(?<![a-z])(?:mag|ang|angle|magnitude|rms)(?![a-z])")
_TIME = re.compile(
    r"^(?:\d+\W)?(?:t|ts|utc|soc|sec\w*)$|time|zeit|temps|tiempo|tempo|epoch|время|时间"
)
_NEUTRAL = re.compile(r"(?<![a-z])(?:[vu][0ne]|neutral|zero|residual)(?![a-z\d])")


def words(name: str) -> str:
    """Folded, without a leading number, and with "StatorVa" parted into "stator va"."""
    return re.sub(r"^\d+[-_.: ]+", "", folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


def phase_key(text: str) -> str:
    """Only what can tell phases apart: "2-U L1-L2" gives "ul12"."""
    text = re.sub(r"^\d+[-_.:] ?(?=\D)", "", folded(text)).translate(_PHASE_LETTERS)
    return re.sub(r"l(\d)l(\d)", r"l\1\2", re.sub(r"[\W_]", "", text))


def may_be_voltage(channel: Channel) -> bool:
    name = words(channel.name)
    if is_other(channel.unit) or (channel.values.dtype.kind != "c" and _DERIVED.search(name)):
        return False
    if volts(channel.unit):
        return True
    if _VOLTAGE.search(name):  # "Va in" and "Ua bus I" are no currents
        name = re.sub(r"(?<![a-z])in?(?![a-z])", "", name)
    # The site comes first and the quantity last, as in "Inverter Va" and "US Steel Ia".
    voltage, other = (
        max((match.start() for match in pattern.finditer(name)), default=-1)
        for pattern in (_VOLTAGE, _OTHER)
    )
    return voltage > other or (other < 0 and is_silent(channel.unit))


def says_voltage(channel: Channel) -> bool:
    return bool(volts(channel.unit) or _LIKE_VOLTAGE.search(words(channel.name)))


def says_time(name: str) -> bool:
    return bool(_TIME.search(folded(name)))


def says_neutral(channel: Channel) -> bool:
    return bool(_NEUTRAL.search(words(channel.name)))
