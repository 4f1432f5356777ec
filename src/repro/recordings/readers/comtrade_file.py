"""COMTRADE: the `comtrade` package decodes the data, once this has mended what it would trip on."""

import math
import re
from pathlib import Path

import comtrade
import numpy as np

from repro.errors import InputError
from repro.recordings.channels.phasors import phasor_channels
from repro.recordings.readers.cfg import SAMPLE_BYTES, Cfg, parse_cfg
from repro.recordings.readers.code_pages import to_text
from repro.recordings.readers.comtrade_time import sample_times
from repro.recordings.signals import Channel, Recording
from repro.text import decode

_SECTION = re.compile(rb"(?im)^(?:\xef\xbb\xbf)?[ \t]*-+ *file type\W+(cfg|inf|hdr|dat)\b[^\n]*\n")
_ABSURD_SAMPLES = 10**7
_PADDING_RECORDS = 16
_NOISE_COUNTS = 20  # of the converter
_FASTEST_PMU_HZ = 250
_MISSING = "99999"


def sibling(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in any letter case."""
    wanted = (path.stem + suffix).lower()
    found = [each for each in path.parent.iterdir() if each.name.lower() == wanted]
    return max(found, key=lambda each: each.stem == path.stem, default=None)


def read_comtrade(path: Path, encoding: str | None) -> Recording:
    header, data = _parts(path)
    text, notes = to_text(header, encoding)
    cfg = parse_cfg(text)
    records, count = _records(cfg, data, notes)

    decoded = comtrade.Comtrade(
        ignore_warnings=True, use_numpy_arrays=True, use_double_precision=True
    )
    try:
        with np.errstate(all="ignore"):
            decoded.read(cfg.strict_text(count), records)
    except ValueError as error:
        raise InputError(f"the dat is not the {cfg.kind} that the cfg declares: {error}") from None
    channels = [
        Channel(
            name=each.name,
            # FLOAT32 has no agreed mark for a missing value; recorders write NaN or its extremes.
            values=np.where(np.abs(values) < 1e30 * abs(each.a or 1), values, np.nan),
            unit=each.uu,
            phase=each.ph,
            circuit=each.ccbm,
            skew_s=each.skew * 1e-6,
            floor=_NOISE_COUNTS * abs(each.a) if cfg.kind.startswith("BINARY") else 0.0,
            to_primary=ratio,
        )
        for each, values, ratio in zip(
            decoded.cfg.analog_channels, decoded.analog, cfg.to_primary, strict=True
        )
    ]
    time_s = sample_times(cfg, np.round(decoded.time))
    # Relays record magnitudes and angles beside their waveforms, but a PMU records nothing else.
    if count > 1 and np.median(np.diff(time_s)) > 1 / _FASTEST_PMU_HZ:
        channels = phasor_channels(channels) or channels
    return Recording(time_s=time_s, channels=channels, nominal_hz=cfg.nominal_hz, notes=notes)


def _parts(path: Path) -> tuple[bytes, bytes]:
    """The cfg and the dat, from two files or from the sections of a cff."""
    content = path.read_bytes()
    if path.suffix.lower() == ".cfg":
        dat = sibling(path, ".dat")
        if dat is None:
            raise InputError(f"its data file {path.stem}.dat is missing")
        return content, dat.read_bytes()
    sections: dict[bytes, bytes] = {}
    marker = _SECTION.search(content)
    while marker:
        name = marker[1].lower()
        following = None if name == b"dat" else _SECTION.search(content, marker.end())
        sections[name] = content[marker.end() : following.start() if following else None]
        marker = following
    if not sections.keys() >= {b"cfg", b"dat"}:
        raise InputError("expected the sections '--- file type: CFG ---' and '--- file type: DAT'")
    return sections[b"cfg"], sections[b"dat"]


def _records(cfg: Cfg, data: bytes, notes: list[str]) -> tuple[str | bytes, int]:
    """The data and the number of samples, which is what the dat holds and not what is declared."""
    records: str | bytes
    if cfg.kind == "ASCII":
        rows = _ascii_rows(data, len(cfg.analog_lines))
        records, count = "\n".join(rows), len(rows)
    else:
        size = (
            8
            + SAMPLE_BYTES[cfg.kind] * len(cfg.analog_lines)
            + 2 * math.ceil(cfg.status_count / 16)
        )
        records, count = data, len(data) // size
        _require_numbered(data, size, count, cfg.kind)
    declared = cfg.rates[-1][1]
    if declared < 0 or declared > max(_ABSURD_SAMPLES, 10 * count):
        raise InputError(f"the cfg declares {declared} samples, but the dat holds {count}")
    if count == 0:
        raise InputError("the dat holds no samples")
    if declared and declared < count <= declared + _PADDING_RECORDS:
        return records, declared
    if count != declared:
        notes.append(f"the dat holds {count} samples, where the cfg declares {declared}")
    return records, count


def _require_numbered(data: bytes, size: int, count: int, kind: str) -> None:
    """With the wrong record size everything would decode, as nonsense. The sample numbers tell."""
    numbers = [
        int.from_bytes(data[i * size : i * size + 4], "little") for i in range(min(count, 50))
    ]
    if count > 2 and np.median(np.abs(np.diff(numbers))) > 1000:
        raise InputError(f"the dat is not the {kind} that the cfg declares, in {size}-byte records")


def _ascii_rows(data: bytes, analog: int) -> list[str]:
    lines = decode(data).replace("\x1a", "").replace("\x00", "").split("\n")
    numbered = [(number, line) for number, line in enumerate(lines, start=1) if line.strip(" \t,")]
    rows: list[str] = []
    for number, line in numbered:
        values = [field.strip() for field in line.split(",")[: 2 + analog]]
        if len(values) == 2 + analog:
            # The 1991 revision marks a missing value with six nines, or leaves it out.
            known = (_MISSING if value in ("", "999999") else value for value in values[2:])
            rows.append(",".join([str(len(rows) + 2), values[1], *known]))
        elif number != numbered[-1][0]:  # a last line may have been cut off
            raise InputError(
                f"dat line {number} has {len(values)} fields; expected {2 + analog} or more"
            )
    return rows
