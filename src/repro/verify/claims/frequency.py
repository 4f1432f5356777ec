"""The claims on the frequency estimators (Section V-A, Fig. 1)."""

from repro.verify.evidence import CLOSE_MSE_DB, Evidence, above, at_most, within
from repro.verify.findings import PAPERS_SNRS, Found, claim
from repro.verify.gaps import ratio_db
from repro.verify.selection import Results, Span, two_curves

_HIGH_SNRS = (50, 60)  # the top of our axis, where a claim on "high SNR" has its best chance
_MIDDLE_SNRS = (15, 45)  # below these, the CML estimators depend on the range of our search


@claim(
    "At low SNR the two CML frequency estimators do about equally well",
    "V-A",
    "This describes Fig. 1, a swell to β = 3. For “low” we take the SNRs that the paper names "
    "elsewhere.",
)
def cml_alike_at_low_snr(results: Results) -> Found:
    def alike(scope: str, figure: str) -> Evidence:
        pair = two_curves(results, figure, "cml_h1", "cml_h0", snr_db=PAPERS_SNRS)
        return within(scope, ratio_db("The MSE under H1 over that under H0", *pair), CLOSE_MSE_DB)

    return Found(
        own=[alike("0 to 10 dB", "freq_mse")],
        beyond=[alike("A sag to β = 0.5", "freq_mse_sag")],
    )


@claim(
    "At high SNR the CML estimator under H1 is far better than that under H0",
    "V-A",
    "This describes Fig. 1. The paper gives no number for “high”, so we take the top of our axis.",
)
def h1_better_at_high_snr(results: Results) -> Found:
    def better(scope: str, figure: str) -> Evidence:
        pair = two_curves(results, figure, "cml_h0", "cml_h1", snr_db=_HIGH_SNRS)
        return above(scope, ratio_db("The MSE under H0 over that under H1", *pair), CLOSE_MSE_DB)

    return Found(
        own=[better("50 to 60 dB", "freq_mse")],
        beyond=[better("A sag to β = 0.5", "freq_mse_sag")],
    )


@claim(
    "The CML estimator under H1 has the lowest MSE at any SNR",
    "V-A",
    "This describes the three estimators of Fig. 1. That figure runs from where the two CML "
    "estimators are alike to where they are far apart, so it must cover the SNRs between. We leave "
    "out those below 15 dB, where the result depends on how far we let the CML estimators search.",
)
def h1_always_best(results: Results) -> Found:
    def lowest(scope: str, figure: str, snr_db: Span) -> Evidence:
        pair = two_curves(results, figure, "cml_h1 cml_h1", "angle cml_h0", snr_db=snr_db)
        return at_most(scope, ratio_db("Its MSE over another estimator's", *pair), 0)

    return Found(
        own=[
            lowest("50 to 60 dB", "freq_mse", _HIGH_SNRS),
            lowest("15 to 45 dB", "freq_mse", _MIDDLE_SNRS),
        ],
        beyond=[lowest("A sag to β = 0.5, from 20 dB", "freq_mse_sag", (20, 60))],
    )


@claim(
    "The angle estimator does well at small frequency deviations",
    "V-A",
    "This describes Fig. 1 at 0.1 Hz, and names no SNR. We take “well” to mean close to the "
    "Cramér–Rao bound. The SNRs above those that the paper names are our choice.",
)
def angle_good_near_nominal(results: Results) -> Found:
    def near_bound(scope: str, snr_db: Span) -> Evidence:
        pair = two_curves(results, "freq_mse", "angle", "crb", snr_db=snr_db, delta_hz=0.1)
        return at_most(scope, ratio_db("Its MSE over the Cramér–Rao bound", *pair), CLOSE_MSE_DB)

    return Found(
        own=[near_bound("0 to 10 dB", PAPERS_SNRS)],
        beyond=[near_bound("15 to 45 dB", _MIDDLE_SNRS), near_bound("50 to 60 dB", _HIGH_SNRS)],
    )


CLAIMS = (cml_alike_at_low_snr, h1_better_at_high_snr, h1_always_best, angle_good_near_nominal)
