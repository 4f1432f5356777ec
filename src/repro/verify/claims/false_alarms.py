"""The claims on false alarms and the closed-form threshold (Sections IV and V-D, Fig. 5)."""

from repro.verify.evidence import CLOSE_PFA, Evidence, above, at_least, at_most, within
from repro.verify.findings import Found, claim
from repro.verify.gaps import Gaps, difference, over_pfa
from repro.verify.selection import Results, Wanted, select, two_curves

_FIG_5 = "false_alarm"
_LOUDER = "false_alarm_vs_snr"
_BALANCED = "false_alarm_balanced"

_COUNTABLE = (0, 2)  # beyond τ = 2 there are too few alarms for a normal interval
_STEEP = (0.3, 1.2)  # the τ at which the rates are far from both 0 and 1


def _over_formula(results: Results, figure: str, **where: Wanted) -> Gaps:
    simulated = "glrt glrt_known glrt_snh glrt_snh_known"
    formulas = "theory_paper_glrt theory_paper_glrt theory_paper_glrt_snh theory_paper_glrt_snh"
    pair = two_curves(results, figure, simulated, formulas, tau=_COUNTABLE, **where)
    return difference("The simulated Pfa minus the formula's", *pair)


@claim(
    "The false-alarm formulas match the simulated rates",
    "V-D",
    "This describes Fig. 5, which is at 0 dB by its caption and at 10 dB by the text. The systems "
    "that the paper names for it are unbalanced, so we simulate its almost balanced one.",
)
def formulas_match(results: Results) -> Found:
    def matches(scope: str, figure: str, **where: Wanted) -> Evidence:
        return within(scope, _over_formula(results, figure, **where), CLOSE_PFA)

    return Found(
        own=[
            matches("The caption's 0 dB", _FIG_5),
            matches("The text's 10 dB", _LOUDER, snr_db=10),
        ],
        beyond=[
            matches("20 dB", _LOUDER, snr_db=20),
            matches("A perfectly balanced system, at 0 and 20 dB", _BALANCED),
        ],
    )


@claim(
    "The formulas are a lower bound on the false-alarm rate",
    "V-D",
    "This describes Fig. 5. The paper also calls the bound tight, which is the claim before.",
)
def formulas_bound(results: Results) -> Found:
    def bounds(scope: str, figure: str, **where: Wanted) -> Evidence:
        return at_least(scope, _over_formula(results, figure, **where), 0)

    return Found(
        own=[bounds("The caption's 0 dB", _FIG_5), bounds("The text's 10 dB", _LOUDER, snr_db=10)],
        beyond=[bounds("20 dB", _LOUDER, snr_db=20)],
    )


@claim(
    "The false-alarm curves are the same at any SNR",
    "V-D",
    "The paper infers this from its formula, and says it of Fig. 5. We compare the two SNRs that "
    "it gives for that figure.",
)
def same_at_any_snr(results: Results) -> Found:
    def as_at_0_db(scope: str, figure: str, curves: str, snr_db: float) -> Evidence:
        pair = (select(results, figure, curves, snr_db=each) for each in (snr_db, 0))
        return within(scope, difference("Pfa minus that at 0 dB", *pair), CLOSE_PFA)

    return Found(
        own=[as_at_0_db("10 dB against 0 dB", _LOUDER, "glrt glrt_snh", 10)],
        beyond=[
            as_at_0_db("The GLRT on a perfectly balanced system", _BALANCED, "glrt", 20),
            as_at_0_db("The GLRT-SNH on a perfectly balanced system", _BALANCED, "glrt_snh", 20),
        ],
    )


@claim(
    "At one threshold the GLRT-SNH has more false alarms than the GLRT",
    "V-D",
    "This describes Fig. 5. The two statistics differ by √κ·r.",
)
def snh_alarms_more(results: Results) -> Found:
    def more(scope: str, figure: str, **where: Wanted) -> Evidence:
        pair = two_curves(results, figure, "glrt_snh", "glrt", tau=_STEEP, **where)
        return above(scope, difference("Pfa of the GLRT-SNH minus that of the GLRT", *pair), 0)

    return Found(
        own=[more("The caption's 0 dB", _FIG_5), more("The text's 10 dB", _LOUDER, snr_db=10)],
        beyond=[more("20 dB", _LOUDER, snr_db=20)],
    )


@claim(
    "The closed-form threshold keeps false alarms to the rate asked for",
    "IV",
    "The paper derives this for a known frequency, so we use the exact law of that case, on its "
    "almost balanced system and at the SNRs that it names.",
)
def threshold_holds(results: Results) -> Found:
    def keeps(scope: str, **where: Wanted) -> Evidence:
        found = select(results, "threshold_size", "theory_glrt_known", threshold="paper", **where)
        return at_most(scope, over_pfa("The real Pfa minus the one asked for", found), CLOSE_PFA)

    return Found(
        own=[keeps("0 and 5 dB", beta=1, snr_db=(0, 5)), keeps("10 dB", beta=1, snr_db=10)],
        beyond=[
            keeps("15 to 40 dB", beta=1, snr_db=(15, 40)),
            keeps("On the edge of H0, where |C−| = r", beta=(1.1, 2)),
        ],
    )


CLAIMS = (formulas_match, formulas_bound, same_at_any_snr, snh_alarms_more, threshold_holds)
