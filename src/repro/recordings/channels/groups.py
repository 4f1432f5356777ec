"""Finding the three-phase voltage groups of a recording, or taking the one that the user names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from repro.errors import InputError, unknown
from repro.recordings.channels.phases import Found, Member, phase_sets
from repro.recordings.names import may_be_voltage, says_neutral, says_voltage
from repro.recordings.signals import Channel, Group, Recording, Samples
from repro.recordings.units import folded, volts

_LEAST_VOLTS = 0.5  # below any instrument transformer's output, and below 1 p.u. too
_PICKUP = 0.03  # of the highest value in any group of the file
_SPELLINGS = ("{0}", "{0} [{1}]", "{0} ({1})", "{0}_{1}", "{0} {1}", "{0}/{1}", "{0} in {1}")


def find_groups(recording: Recording) -> list[Group]:
    # Beside "Van Angle", "Van" is a magnitude that a relay has worked out, and no waveform.
    present = {folded(channel.name) for channel in recording.channels}
    possible = [
        channel
        for channel in recording.channels
        if may_be_voltage(channel) and f"{folded(channel.name)} angle" not in present
    ]
    certain = list(filter(says_voltage, possible))
    found = [_from_zero(each, possible) for each in phase_sets(certain) or phase_sets(possible)]
    groups = [_group(recording, each) for each in found]

    taken = {member.channel for each in found for member in each.members}
    rest = [each for each in (certain if len(certain) >= 3 else possible) if each not in taken]
    note = "the names show no phases, so the channels were taken in the file's order"
    groups += [_group(recording, each, note) for each in _unnamed(rest, only=not found)]
    if not groups:
        names = ", ".join(channel.name for channel in recording.channels[:12])
        more = ", ..." if len(recording.channels) > 12 else ""
        raise InputError(f"no three-phase voltages among {names}{more}; name them with --channels")
    highest = max(_peak(group.values) * (volts(group.unit) or 1) for group in groups)
    return [
        replace(group, faint=max(group.faint, _PICKUP * highest / (volts(group.unit) or 1)))
        for group in groups
    ]


def chosen_group(recording: Recording, names: Sequence[str]) -> Group:
    members = [_member(recording.channels, name.strip()) for name in names]
    channels = [member.channel for member in members]
    if len(set(channels)) == len(names) == 3:
        return _group(recording, Found(members))
    if len(set(channels)) == len(names) == 2 and (lines := phase_sets(channels)):
        signs = dict(members)
        signed = [Member(channel, sign * signs[channel]) for channel, sign in lines[0].members]
        return _group(recording, Found(signed, line_to_line=True))
    raise InputError(
        f"channels={','.join(names)}: expected three different channels, or two such as VAB,VBC"
    )


def _member(channels: Sequence[Channel], name: str) -> Member:
    """By name, with or without its unit; or else by number. A - in front negates it."""
    for text, sign in ((name, 1), (name.removeprefix("-"), -1)):
        key = folded(text)
        for spelling in _SPELLINGS:
            named = [
                each for each in channels if folded(spelling.format(each.name, each.unit)) == key
            ]
            if len(named) > 1:
                numbers = " and ".join(str(channels.index(each) + 1) for each in named)
                raise InputError(f"channels {numbers} are all named {text!r}; give their numbers")
            if named:
                return Member(named[0], sign)
        if key.isdecimal() and 1 <= int(key) <= len(channels):
            return Member(channels[int(key) - 1], sign)
    raise unknown("channel", name, [each.name for each in channels], most=len(channels) + 1)


def _from_zero(found: Found, channels: list[Channel]) -> Found:
    """Of V0 to V3, the phases are the first three if only those behave like it."""
    three = [member.channel for member in found.members]
    zeroth = "0".join(three[0].name.rsplit("1", 1))
    for channel in channels:
        shifted = [channel, *three[:2]]
        is_zeroth = channel.name == zeroth != three[0].name
        if is_zeroth and _sum_to_nothing(shifted) and not _sum_to_nothing(three):
            return Found([Member(each) for each in shifted])
    return found


def _unnamed(channels: list[Channel], *, only: bool) -> Iterator[Found]:
    """Neighbours that behave like three phases; or the only three that there are."""
    start, alone = 0, only and len(channels) == 3 and not any(map(says_neutral, channels))
    while len(three := channels[start : start + 3]) == 3:
        if alone or _sum_to_nothing(three):
            yield Found([Member(channel) for channel in three])
            start += 2
        start += 1


def _sum_to_nothing(channels: list[Channel]) -> bool:
    """For a good part of the time, as three healthy phases do."""
    sizes = np.abs([channel.values for channel in channels])
    total = np.abs(sum(channel.values for channel in channels))
    with np.errstate(invalid="ignore"):
        cancel = (total < 0.1 * sizes.max(axis=0)) & (sizes.min(axis=0) > 0)
    return bool(cancel.mean() > 0.25)


def _peak(values: Samples) -> float:
    return float(np.fmax.reduce(np.abs(values), axis=None, initial=0))


def _group(recording: Recording, found: Found, *notes: str) -> Group:
    channels = [member.channel for member in found.members]
    for channel in channels:
        if channel.problem:
            raise InputError(channel.problem)
    # All in the unit of the first, should one be in V and another in kV.
    unit = volts(channels[0].unit)
    scales = [(volts(each.unit) or unit) / unit if unit else 1.0 for each in channels]
    if len({each.to_primary == 1 for each in channels}) > 1:
        scales = [s * each.to_primary for s, each in zip(scales, channels, strict=True)]
        notes += ("the cfg marks only some channels as secondary, so those were made primary",)
    if found.line_to_line:
        notes += (f"{'two' if len(channels) == 2 else 'three'} line-to-line voltages",)
    return Group(
        names=tuple(
            "-" * (sign < 0 and not found.line_to_line) + c.name for c, sign in found.members
        ),
        time_s=recording.time_s,
        values=np.array(
            [m.sign * s * m.channel.values for m, s in zip(found.members, scales, strict=True)]
        ),
        skew_s=np.array([channel.skew_s for channel in channels]),
        unit=channels[0].unit,
        floor=channels[0].floor * scales[0],
        faint=_LEAST_VOLTS / unit if unit else 0.0,
        notes=(*notes, *recording.notes),
    )
