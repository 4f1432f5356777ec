"""The columns in which a PMU or a logger says that a row is not to be trusted."""

from collections.abc import Sequence

import numpy as np

from repro.recordings import words
from repro.recordings.names import says, words_of
from repro.recordings.signals import Channel, Flags

# In the status word of IEEE C37.118, the two highest bits mean an error, a test or invalid data.
# A lost time signal turns all phases alike, and so leaves the unbalance as it is.
_DATA_ERROR = 0xC000
_HEXADECIMAL_ERRORS = (4000, 8000)  # the same bits, where an export drops the 0x
_FLAG_TABLES = (words.STATUS, words.INVALID_BIT, words.VALID_BIT)
_TIME_WORDS = ("time", "clock", "sync")


def flagged_rows(channels: Sequence[Channel], group: Sequence[Channel]) -> list[tuple[str, Flags]]:
    """For each flag that speaks of this group and is ever raised: its name, and the rows."""
    flags = [each for each in channels if _is_flag(each) and each not in group]
    own = [flag for flag in flags if any(_speaks_of(flag, channel) for channel in group)]
    if not own and len(flags) == 1 and "stat" in words_of(flags[0].name):
        own = flags
    raised = [(flag.name, _raised(flag)) for flag in own]
    return [(name, rows) for name, rows in raised if rows.any()]


def _is_flag(channel: Channel) -> bool:
    is_of_time = any(word in _TIME_WORDS for word in words_of(channel.name))
    return any(says(channel.name, table) for table in _FLAG_TABLES) and not is_of_time


def _speaks_of(flag: Channel, channel: Channel) -> bool:
    """What is left of its name is part of the channel's, as "PMU2" is of "PMU2 VA"."""
    tables = (*_FLAG_TABLES, words.FLAG_FILLER)
    rest = {word for word in words_of(flag.name) if not any(word in table for table in tables)}
    if flag.unit == "bit":  # a COMTRADE status channel is named for its station, then its bit
        station, colon, _ = flag.name.rpartition(":")
        rest = set(words_of(station)) if colon else set()
    return rest <= set(words_of(channel.name))


def _raised(flag: Channel) -> Flags:
    status = np.nan_to_num(flag.values).clip(-(2**62), 2**62).astype(np.int64)
    if says(flag.name, words.INVALID_BIT):
        return np.asarray(status != 0)
    if says(flag.name, words.VALID_BIT):
        # The standard's "data valid" bit is 0 for valid data, and other files use 1 for that.
        is_set = status != 0
        return np.asarray(is_set if is_set.mean() < 0.5 else ~is_set)
    return np.asarray((status & _DATA_ERROR != 0) | np.isin(status, _HEXADECIMAL_ERRORS))
