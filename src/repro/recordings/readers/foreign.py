"""Formats that are known but not read, and what to export instead."""

from pathlib import Path
from typing import NamedTuple

from repro.errors import InputError


class Foreign(NamedTuple):
    """A file has this format if it ends in one of `suffixes` or begins with one of `marks`."""

    name: str
    suffixes: tuple[str, ...]
    marks: tuple[bytes, ...]
    advice: str


FOREIGN = (
    Foreign(
        "a PQDIF file",
        (".pqd", ".pqdif"),
        (bytes.fromhex("4014114a9fe4cf11"),),
        "export its waveforms as COMTRADE, or its line-to-line rms values as CSV",
    ),
    Foreign(
        "an SEL compressed event report (CEV)",
        (".cev",),
        (b'"FID","', b'\x02"FID","'),
        "export the event as COMTRADE",
    ),
    Foreign(
        "a packet capture",
        (".pcap", ".pcapng"),
        tuple(map(bytes.fromhex, ("d4c3b2a1", "a1b2c3d4", "4d3cb2a1", "a1b23c4d"))),
        "decode its frames or sampled values, and export them as CSV or COMTRADE",
    ),
    Foreign(
        "a MATLAB file",
        (".mat",),
        (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
        "export the time and the voltages as CSV, or pass them to repro.recordings.judge",
    ),
    Foreign("an ATP/EMTP plot file (PL4)", (".pl4",), (), "export it as COMTRADE or CSV"),
)
_ARCHIVE = Foreign("an archive", (".zip", ".gz", ".7z", ".rar"), (), "unpack it first")


def refuse_foreign_format(path: Path, head: bytes) -> None:
    for kind in (*FOREIGN, _ARCHIVE):
        if path.suffix.lower() in kind.suffixes or head.startswith(kind.marks):
            raise InputError(f"it is {kind.name}, which is not read; {kind.advice}")
