"""Was the voltage unbalance over the limit, when, and how sure is that?

>>> import numpy as np
>>> angle = 2 * np.pi * (50 * np.arange(4000) / 4000 - np.arange(3)[:, None] / 3)
>>> voltages = np.array([[325], [325], [290]]) * np.cos(angle)
>>> result = judge(voltages, rate_hz=4000)
>>> print(f"{result.typical.unbalance_pct:.2f}%, {len(result.episodes)} episode")
3.72%, 1 episode
"""

from repro.errors import InputError
from repro.recordings.api import judge, judge_file
from repro.recordings.verdicts.judgement import Episode, Judgement, Typical, Windows

__all__ = ["Episode", "InputError", "Judgement", "Typical", "Windows", "judge", "judge_file"]
