"""The claims on the number of phasors K (Section V-B, Fig. 3)."""

from repro.verify.claims.detection import lead_over_vuf, meets_known_frequency
from repro.verify.evidence import CLOSE_PD, Evidence, above, at_least, at_most
from repro.verify.findings import Found, claim
from repro.verify.gaps import Gaps, difference
from repro.verify.selection import Results, select

_GLRTS = "glrt glrt_known"


def _gain(results: Results, figure: str, curves: str, snr_db: float) -> Gaps:
    longest, shortest = (select(results, figure, curves, K=K, snr_db=snr_db) for K in (48, 2))
    return difference("Pd at K = 48 minus Pd at K = 2", longest, shortest)


@claim(
    "For K > 15 the GLRT is very close to the known-frequency GLRT",
    "V-B",
    "This describes Fig. 3, a swell to β = 2 at 0 and 5 dB.",
)
def known_frequency_for_large_k(results: Results) -> Found:
    def lost_phase(snr_db: int) -> Evidence:
        scope = f"Phase c is lost, at {snr_db} dB"
        return meets_known_frequency(results, scope, "lost_phase", K=(16, 48), snr_db=snr_db)

    return Found(
        own=[meets_known_frequency(results, "K from 16 to 48", "pd_vs_k", K=(16, 48))],
        beyond=[lost_phase(5), lost_phase(0)],
    )


@claim(
    "At low SNR more phasors help the GLRT, but not the VUF",
    "V-B",
    "This describes Fig. 3 at 0 dB.",
)
def k_at_low_snr(results: Results) -> Found:
    return Found(
        own=[
            above("The GLRTs", _gain(results, "pd_vs_k", _GLRTS, 0), 0),
            at_most("The VUF", _gain(results, "pd_vs_k", "vuf", 0), CLOSE_PD),
        ],
        beyond=[
            above("The GLRTs, when phase c is lost", _gain(results, "lost_phase", _GLRTS, 0), 0),
            at_most(
                "The VUF, when phase c is lost", _gain(results, "lost_phase", "vuf", 0), CLOSE_PD
            ),
        ],
    )


@claim(
    "At high SNR more phasors help the VUF, which stays below the GLRT",
    "V-B",
    "This describes Fig. 3 at 5 dB.",
)
def k_at_high_snr(results: Results) -> Found:
    return Found(
        own=[
            above("The VUF gains", _gain(results, "pd_vs_k", "vuf", 5), 0),
            above("It stays below", lead_over_vuf(results, "pd_vs_k", snr_db=5), 0),
        ],
        beyond=[
            above("The VUF gains when phase c is lost", _gain(results, "lost_phase", "vuf", 5), 0),
            at_least("It is never ahead there", lead_over_vuf(results, "lost_phase", snr_db=5), 0),
        ],
    )


CLAIMS = (known_frequency_for_large_k, k_at_low_snr, k_at_high_snr)
