"""What the unit of a channel or column measures."""

import re
import unicodedata

TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "с"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds", "мс"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds", "мкс"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
}
TIME_HINT = "if time is not in seconds, name its unit: 'time [ms]'"
_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "к": 1e3, "m": 1e-3, "м": 1e-3}
_VOLTS = re.compile(
    r"(|k|kilo|к|m|м)(?:v|volts?|в|b|вольт|伏)[\W_]*(?:rms|ac|pk?|peak|prim?|sec)?\W*"
)
_PER_UNIT = re.compile(r"p\.?u\.?")
_OTHER = re.compile(r"[kmк]?(?:[aа]|arms|amp(?:ere)?s?|w|var|va|hz)|deg\w*|°c?|rad\w*|%|.*/s")


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def volts(unit: str) -> float | None:
    """How many volts the unit is, if it is a multiple of them."""
    match = _VOLTS.fullmatch(folded(unit))
    return _PREFIXES[match[1]] if match else None


def is_silent(unit: str) -> bool:
    """It leaves open what is measured."""
    return folded(unit) in ("", "-") or bool(_PER_UNIT.fullmatch(folded(unit)))


def is_other(unit: str) -> bool:
    """It is known, and no voltage has it."""
    return folded(unit) in TIME_UNITS or bool(_OTHER.fullmatch(folded(unit)))


def is_unit(text: str) -> bool:
    return bool(volts(text)) or is_silent(text) or is_other(text)
