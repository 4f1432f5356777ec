"""An example of your own detector.

python -m repro fig=pd_vs_beta +detectors.nema=nema.unbalance_index
"""

import numpy as np

ALPHA = np.exp(2j * np.pi / 3)


def unbalance_index(positive, negative, pmu):
    """The largest departure of a line-to-line magnitude from the mean of the three, over that mean.

    `positive` and `negative` have shape (trials, K). Line voltages hold no zero sequence, so
    the two are enough to rebuild them.
    """
    a = positive + negative
    b = ALPHA**2 * positive + ALPHA * negative
    c = ALPHA * positive + ALPHA**2 * negative
    lines = np.abs([a - b, b - c, c - a]).mean(axis=-1)
    mean = lines.mean(axis=0)
    return np.abs(lines - mean).max(axis=0) / mean
