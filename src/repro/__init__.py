"""A reproduction of "PMU based Detection of Imbalance in Three-Phase Power Systems".

The public API is what `repro.pmu` and `repro.recordings` export, and the command line.
"""

__version__ = "0.1.0"
