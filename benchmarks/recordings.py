"""Speed and memory of judging a recording, as further rows of the table of simulation.py."""

import tracemalloc

import numpy as np
from daqopen.channelbuffer import AcqBuffer
from pqopen.powersystem import PowerSystem
from simulation import row, seconds, ten_times
from threadpoolctl import threadpool_limits

from repro.recordings import judge

RATE_HZ = 10_000


def signal(duration_s):
    """1% unbalance with a fifth harmonic and noise, at a frequency that wanders by 0.05 Hz."""
    time_s = np.arange(duration_s * RATE_HZ) / RATE_HZ
    cycles = np.cumsum(49.95 + 0.05 * np.sin(time_s / 5)) / RATE_HZ
    angle = 2 * np.pi * (cycles - np.arange(3)[:, None] / 3)
    noise = np.random.default_rng(0).standard_normal(angle.shape)
    return (
        325 * (np.array([[1], [1], [1.03]]) * np.cos(angle) + 0.04 * np.cos(5 * angle))
        + 0.3 * noise
    )


def ours(voltages):
    return judge(voltages, rate_hz=RATE_HZ).typical.unbalance_pct


def theirs(voltages):
    """With the least that yields its unbalance, and all samples at once, which is its fastest."""
    buffers = [AcqBuffer(size=voltages.shape[1] + RATE_HZ) for _ in voltages]
    system = PowerSystem(zcd_channel=buffers[0], input_samplerate=RATE_HZ)
    for buffer, phase in zip(buffers, voltages, strict=True):
        system.add_phase(u_channel=buffer)
        buffer.put_data(phase)
    system.enable_harmonic_calculation(1)
    system.process()
    return np.median(
        system.output_channels["U_unbal_2"].read_data_by_acq_sidx(0, voltages.shape[1])[0]
    )


def peak_bytes(voltages):
    tracemalloc.start()
    ours(voltages)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    minute, ten = signal(60), signal(600)
    if abs(ours(minute) - theirs(minute)) > 0.01:
        raise SystemExit("the two disagree on the unbalance")
    with threadpool_limits(1):
        short, other = seconds(lambda: ours(minute), lambda: theirs(minute), repeats=7)
        tenths, long = seconds(ten_times(lambda: ours(minute)), lambda: ours(ten), repeats=5)
    growth = peak_bytes(ten) / peak_bytes(minute)
    row("pqopen-lib's time over `judge`'s, 60 s at 10 kHz", f"{other / short:.1f}", "≥ 5")
    row("`judge` on 60 s at 10 kHz, one core", f"{short * 1e3:.0f} ms")
    row("`judge` on ten times the length: time", f"{10 * long / tenths:.1f}", "≤ 11")
    row("`judge` on ten times the length: memory", f"{growth:.1f}", "≤ 11")
