"""The claims on what the positive sequence can show by itself (Section II-B)."""

import numpy as np

from repro.pmu import Scenario, clean_waveform, measure
from repro.verify.evidence import CLOSE_PD, Evidence, above, within
from repro.verify.findings import PAPERS_SNRS, Found, claim
from repro.verify.gaps import Gaps, over_pfa
from repro.verify.selection import Results, Wanted, select

_ROUNDING = 1e-9  # p.u.; a twin's settings are rounded to 12 decimals


def _detected(results: Results, **where: Wanted) -> Gaps:
    found = select(results, "positive_alone", "glrt_positive", **where)
    return over_pfa("Pd minus Pfa of the GLRT on V+ alone", found)


def same_as_its_twin(swell: Scenario) -> Evidence:
    """Whether a system inside H0 has the same V+, so that no detector could tell the two apart."""
    own, twins = (measure(clean_waveform(s), N=s.N).positive for s in (swell, swell.twin))
    distance = np.abs(own - twins).max()
    numbers = (
        f"V+ of a swell to β = {swell.beta:g} should equal that of its twin inside H0. "
        f"They differ by at most {distance:.0e} p.u."
    )
    return Evidence("yes" if distance < _ROUNDING else "no", "Without noise", numbers)


@claim(
    "At the nominal frequency, V+ alone cannot show an imbalance",
    "II-B",
    "The paper derives this from its model, in which C− drops out of V+ at Δ = 0. An imbalance "
    "may change the size of V+, but a balanced system can have any size too.",
)
def blind_at_nominal(results: Results) -> Found:
    def blind(scope: str, snr_db: Wanted) -> Evidence:
        return within(scope, _detected(results, delta_hz=0, snr_db=snr_db), CLOSE_PD)

    return Found(
        own=[same_as_its_twin(Scenario(beta=2, delta_hz=0)), blind("0 to 10 dB", PAPERS_SNRS)],
        beyond=[blind("20 to 60 dB", (20, 60))],
    )


@claim(
    "Off nominal, V+ alone shows an imbalance only at a high SNR, a large deviation or a large K",
    "II-B",
    "A footnote says this. We try the first two conditions, at K = 12.",
)
def faint_off_nominal(results: Results) -> Found:
    usual = _detected(results, delta_hz=0.1, snr_db=PAPERS_SNRS)
    return Found(
        own=[
            within("Blind at 0.1 Hz and 0 to 10 dB", usual, CLOSE_PD),
            above("Seen at 0.1 Hz and 60 dB", _detected(results, delta_hz=0.1, snr_db=60), 0),
            above("Seen at 2.5 Hz and 20 dB", _detected(results, delta_hz=2.5, snr_db=20), 0),
        ],
        beyond="The footnote names no settings, so there are none to go beyond.",
    )


CLAIMS = (blind_at_nominal, faint_off_nominal)
