"""What a channel's name and unit say about it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from repro.recordings import words
from repro.recordings.signals import Channel
from repro.recordings.units import folded, is_other, is_silent, volts
from repro.recordings.words import Words

_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[a-z]+|[^\W\d_a-z]+|\d+|°")
_ACCENTS = dict.fromkeys(range(0x300, 0x370))
# The length of a logger's interval, as in "U12 10 min" and "U12 (1 min)". "U 1 min" is a minimum.
_INTERVAL = re.compile(r"(?:(?<![^\W_])(?:5|10|15|30|60)[ _-]?|[(\[]\d+ ?| 1)min(?![a-z])")
_PHASE_MARKS = ("a", "b", "c", "l", "1", "2", "3", "12", "23", "31")


@lru_cache(maxsize=2**14)
def words_of(name: str) -> tuple[str, ...]:
    """The words of a name, in lower case and without accents.

    >>> words_of("StatorVa_Méd2")
    ('stator', 'va', 'med', '2')
    """
    parted = unicodedata.normalize("NFD", folded(_CAMEL_CASE.sub(" ", name)))
    return tuple(_WORD.findall(unicodedata.normalize("NFC", parted.translate(_ACCENTS))))


def says(name: str, table: Words) -> bool:
    return any(word in table for word in words_of(name))


def named_quantity(name: str) -> str | None:
    """Whether a name ends on a "voltage" or on some "other" quantity; None if it names neither.

    The site comes first and the quantity last, as in "Inverter Va" and "US Steel Ia".
    """
    quantity, has_symbol = None, False
    found = words_of(name)
    for before, word, after in zip(("", *found), found, (*found[1:], ""), strict=False):
        # A lone U or V after another quantity is its phase, as in "Current U".
        is_letter = word in ("u", "v") and (quantity != "other" or after in _PHASE_MARKS)
        if (is_letter and before not in ("ia", "ib", "ic")) or word in words.VOLTAGE_SYMBOL:
            quantity, has_symbol = "voltage", True
        elif quantity and before in words.LEVEL:
            continue  # a place, as in "Ia low voltage side"
        elif word in words.VOLTAGE:
            quantity = "voltage"
        elif word == "i" and (has_symbol or before in words.BUS):
            continue  # a Roman numeral, as in "Ua bus I"
        elif word in words.CURRENT_SYMBOL or word in words.NOT_VOLTAGE:
            quantity = "other"
    initial = next((word for word in found if not word.isdecimal()), "")
    is_like_current = initial.startswith("i") or (found[:1] == ("c",) and "mag" in found)
    is_like_power = found[:2] in (("p", "l"), ("q", "l"), ("s", "l"))
    return quantity or ("other" if is_like_current or is_like_power else None)


def may_be_voltage(channel: Channel) -> bool:
    """Neither its unit nor its name speaks against it."""
    if is_other(channel.unit):
        return False
    quantity = named_quantity(channel.name)
    if quantity == "other" and _says_only_current(channel.name):
        return False
    if volts(channel.unit) or quantity == "voltage":
        return True
    return quantity is None and is_silent(channel.unit)


def _says_only_current(name: str) -> bool:
    is_current = says(name, words.CURRENT) or words_of(name)[:1] in (("i",), ("il",))
    return is_current and not says(name, words.VOLTAGE_SYMBOL)


def says_voltage(channel: Channel) -> bool:
    """Its unit or its name speaks for it, if only by a first letter as in "VGERA" or "L1"."""
    if volts(channel.unit) or named_quantity(channel.name) == "voltage":
        return True
    return any(word[0] in "uv" or word == "l" for word in words_of(channel.name))


def says_neutral(channel: Channel) -> bool:
    return says(channel.name, words.NEUTRAL) or words_of(channel.name)[-2:] in (
        ("u", "0"),
        ("v", "0"),
    )


def says_extreme(name: str, others: Sequence[str]) -> bool:
    """Whether a column of a log holds minima or maxima. `others` are the names of all columns.

    "Low Voltage Vab" is a minimum only beside "Avg Voltage Vab", and otherwise names a place.
    """
    found = words_of(_INTERVAL.sub(" ", folded(_CAMEL_CASE.sub(" ", name))))
    for word, after in zip(found, (*found[1:], ""), strict=False):
        if word in words.LEVEL and after in words.PLACE:
            rest = set(found) - {word}
            if any(says(other, words.MEAN) and rest <= set(words_of(other)) for other in others):
                return True
        elif word in words.EXTREME:
            return True
    return False


def harmonic_order(name: str) -> int:
    """As in "UL1 H5"; 1 if the name has none."""
    for word, after in pairwise(words_of(name)):
        if word in words.HARMONIC and after.isdecimal():
            return int(after)
    return 1
