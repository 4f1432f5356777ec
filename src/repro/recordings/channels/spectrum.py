"""The strongest tone of a waveform, for when its frequency is unknown or not what it should be."""

from collections.abc import Sequence

import numpy as np

from repro.recordings.channels.segments import Segment

_PIECE_S = 0.2
_PURE = 0.5  # the share of the power that makes a tone


def strongest_tone(segments: Sequence[Segment]) -> float | None:
    """Its frequency in Hz, in the loudest fifth of a second; None if there is only noise."""
    loudest, piece, rate = 0.0, None, 0.0
    for segment in segments:
        length = min(len(segment.time_s), max(16, round(_PIECE_S * segment.rate_hz)))
        pieces = segment.windows(segment.starts(length), length)
        pieces = pieces - pieces.mean(axis=2, keepdims=True)
        energies = (pieces**2).sum(axis=(1, 2)) / segment.rate_hz
        if energies.max() > loudest:
            loudest, piece, rate = energies.max(), pieces[energies.argmax()], segment.rate_hz
    if piece is None:
        return None
    length, padding = piece.shape[1], 16
    spectrum = np.fft.rfft(piece * np.hanning(length + 2)[1:-1], padding * length)
    power = (np.abs(spectrum) ** 2).sum(axis=0)
    peak = int(power.argmax())
    lobe = power[max(peak - 2 * padding, 0) : peak + 2 * padding]
    return peak * rate / (padding * length) if lobe.sum() > _PURE * power.sum() else None
