"""Three-phase signals of known unbalance, and small files that hold them."""

import numpy as np
import pandas as pd

TURNS = np.exp(-2j * np.pi * np.arange(3) / 3)[:, None]
BINARY_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}


def phasors(time_s, unbalance=0.03, hz=0.0, rms=100.0):
    """Positive sequence plus a negative one that is `unbalance` times as large."""
    return (
        rms * (TURNS + unbalance * np.exp(0.7j) * TURNS.conj()) * np.exp(2j * np.pi * hz * time_s)
    )


def waves(time_s, unbalance=0.03, hz=50.1, harmonics=(), noise=0.0, seed=0):
    fundamental = phasors(time_s, unbalance, hz)
    total = fundamental + sum(
        a * 100 * (TURNS * np.exp(2j * np.pi * hz * time_s)) ** h for h, a in harmonics
    )
    return np.sqrt(2) * total.real + noise * np.random.default_rng(seed).standard_normal(
        total.shape
    )


def write_comtrade(
    folder, *, kind="BINARY", time_s=None, values=None, names=("VA", "VB", "VC"), phases=None,
    unit="V", gain=0.01, offset=0, skews=None, rates=None, stamps=None, year="1999",
    encoding="utf-8", edit_cfg=str, edit_dat=bytes, suffixes=(".cfg", ".dat"), status=("trip", 0),
):  # fmt: skip
    """A fifth of a second at 3% unbalance, unless told otherwise."""
    time_s = np.arange(400) / 2000 if time_s is None else time_s
    values = waves(time_s) if values is None else values
    phases, skews = phases or [""] * len(names), skews or [0] * len(names)
    rates = [(2000, len(time_s))] if rates is None else rates
    lines = [
        f"station,device,{year}" if year else "station,device",
        f"{len(names) + 1},{len(names)}A,1D",
    ]
    for n, (name, phase, skew) in enumerate(zip(names, phases, skews, strict=True), start=1):
        ratios = ",1,1,P" if year else ""
        lines.append(f"{n},{name},{phase},,{unit},{gain},{offset},{skew},-32767,32767{ratios}")
    lines += [f"1,{status[0]},,,0" if year else f"1,{status[0]},0", "50", str(len(rates))]
    lines += [f"{rate},{last}" for rate, last in rates or [(0, len(time_s))]]
    lines += ["01/02/2024,10:00:00.000000" if year else "12/31/95,10:00:00.000000"] * 2
    lines += [kind, "1"] if year else [kind]
    cfg = edit_cfg("\r\n".join(lines) + "\r\n").encode(encoding)

    counts = (values.T - offset) / gain
    stamps = np.round(time_s * 1e6).astype(int) if stamps is None else stamps
    bits = np.broadcast_to(status[1], len(time_s)).astype(int)
    if kind == "ASCII":
        cells = np.nan_to_num(counts.round(), nan=99999).astype(int)
        rows = [[n + 1, stamps[n], *row, bits[n]] for n, row in enumerate(cells)]
        dat = "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
    else:
        sample = np.dtype(BINARY_TYPES[kind])
        if sample.kind == "i":
            counts = np.nan_to_num(counts.round(), nan=np.iinfo(sample).min)
        records = np.zeros(
            len(time_s), [("n", "<u4"), ("t", "<u4"), ("v", sample, len(names)), ("d", "<u2")]
        )
        records["n"], records["t"], records["v"] = np.arange(len(time_s)) + 1, stamps, counts
        records["d"] = bits
        dat = records.tobytes()

    path = folder / f"record{suffixes[0]}"
    if len(suffixes) == 1:
        marks = [
            b"--- file type: %s ---\r\n" % name
            for name in (b"CFG", b"HDR", b"DAT " + kind.encode())
        ]
        path.write_bytes(marks[0] + cfg + marks[1] + b"words\r\n" + marks[2] + dat)
    else:
        path.write_bytes(cfg)
        path.with_suffix(suffixes[1]).write_bytes(edit_dat(dat))
    return path


FRAME_TIME = np.arange(600) / 30


def pmu_frames(time_s=FRAME_TIME, unbalance=None, noise=15, seed=0):
    """132 kV at 60.02 Hz. Unless told otherwise 0.8% unbalance, and 5% from 8 to 12 s."""
    if unbalance is None:
        unbalance = np.where((time_s >= 8) & (time_s < 12), 0.05, 0.008)
    white = np.random.default_rng(seed).standard_normal((3, len(time_s), 2)) @ [1, 1j]
    return phasors(time_s, unbalance, hz=0.02, rms=132_000) + noise * white


def pmu_table(time_s=FRAME_TIME, start="2024-03-05 12:00", **options):
    """Those frames as a PMU's export, with the times as datetimes."""
    table = {"Timestamp": pd.Timestamp(start) + pd.to_timedelta(np.round(time_s * 1e3), "ms")}
    for phase, values in zip("ABC", pmu_frames(time_s, **options), strict=True):
        table[f"V{phase}_mag"] = np.abs(values).round(2)
        table[f"V{phase}_ang"] = np.angle(values, deg=True).round(4)
    return pd.DataFrame(table)


def wave_table(time_s, values, names=("Va", "Vb", "Vc")):
    return pd.DataFrame({"time": time_s} | dict(zip(names, np.round(values, 3), strict=True)))


def line_magnitudes(unbalance, seed=0):
    """Three line-to-line rms values around 400 V, for each entry of `unbalance`."""
    level = 400 + np.random.default_rng(seed).standard_normal(len(unbalance))
    return np.abs(phasors(0 * unbalance, unbalance, rms=level)).round(3)


def saved(table, folder, name="record.csv", **options):
    table.to_csv(folder / name, index=False, **options)
    return folder / name


def spans_and_peaks(judgement):
    return [value for e in judgement.episodes for value in (e.start_s, e.end_s, e.peak_pct)]


def has_note(judgement, words):
    return any(words in note for note in judgement.notes)
