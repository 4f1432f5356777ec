"""Every setting: how it is read, its limits and its line in --help. Defaults are in conf/."""

from typing import Any, NamedTuple

from repro import values as v

MOST_TRIALS = 10**8
EXECUTION = ("n_jobs", "backend", "scheduler", "out")
"""These change where and how fast a result is made, never its numbers."""


class Setting(NamedTuple):
    read: v.Reader[Any]
    help: str


def _axis(read: v.Reader[Any], help: str) -> Setting:
    return Setting(v.several(read), help)


def _study(value: Any) -> str:
    from repro.montecarlo.measure.studies import STUDIES  # not at the top, so that --help is quick

    return v.choice(*STUDIES)(value)


SETTINGS = {
    "trials": Setting(v.whole(10, MOST_TRIALS), "trials a point"),
    "seed": Setting(v.whole(0, 10**15), "of all random numbers"),
    "pfa": _axis(v.real(0, 1, strict=True), "false-alarm rate that thresholds are set for"),
    "threshold": _axis(
        v.choice("calibrated", "composite", "paper", "worst_case"),
        "calibrated, composite (the fair one), paper or worst_case",
    ),
    "tau": _axis(v.real(-1e9, 1e9), "thresholds of false_alarm"),
    "precision": Setting(
        v.optional(v.real(0, 1, strict=True)), "add trials until intervals are this narrow (±)"
    ),
    "max_trials": Setting(v.whole(10, MOST_TRIALS), "where precision gives up"),
    "shared_noise": Setting(v.flag, "all points draw the same noise: faster, and smooth curves"),
    "sampling": Setting(v.choice("plain", "rare"), "plain, or rare for false alarms down to 1e-9"),
    "search_hz": Setting(v.real(0, 5000, strict=True), "range of the CML frequency search, ± Hz"),
    "unbiased_angle": Setting(v.flag, "divide the angle estimator by K-1, not by the printed K"),
    "n_jobs": Setting(v.workers, "workers; -1 is all cores"),
    "backend": Setting(v.choice("local", "dask"), "local or dask"),
    "scheduler": Setting(v.optional(v.text), "address of a dask scheduler; none starts one here"),
    "out": Setting(v.optional(v.text), "output folder; none makes a fresh one under outputs/"),
    "scenario.beta": _axis(v.real(0, 100), "magnitude of phase c, p.u."),
    "scenario.epsilon": _axis(v.real(-100, 100), "angle offset of phase c, rad; 0.1pi works"),
    "scenario.snr_db": _axis(v.real(-60, 120), "3 Va^2 / sigma^2, dB"),
    "scenario.K": _axis(v.whole(2, 1000), "phasors in a trial"),
    "scenario.N": _axis(v.whole(3, 4096), "samples in a nominal cycle"),
    "scenario.delta_hz": _axis(v.real(-5000, 5000), "frequency deviation, Hz"),
    "scenario.nominal_hz": _axis(v.real(1, 10000), "nominal frequency, Hz"),
    "scenario.harmonics": Setting(
        v.sequence(v.real(-100, 100), most=100), "amplitudes, the fundamental first, p.u."
    ),
    "scenario.r": _axis(v.real(0, 100), "largest |C-| that counts as balanced, p.u."),
    "scenario.beta_b": _axis(v.real(0, 100), "magnitude of phase b, p.u."),
    "scenario.epsilon_b": _axis(v.real(-100, 100), "angle offset of phase b, rad"),
    "scenario.beta_a": _axis(v.real(0, 100), "magnitude of phase a, p.u."),
    "scenario.epsilon_a": _axis(v.real(-100, 100), "angle offset of phase a, rad"),
    "scenario.noise_correlation": _axis(
        v.real(-0.5, 1, strict=True), "between the noises of any two phases"
    ),
    "scenario.noise_dof": _axis(
        v.optional(v.real(2, 1e6, strict=True)), "degrees of freedom of Student's t noise"
    ),
    "scenario.noise_error_db": _axis(
        v.real(-60, 60), "error of the variance that detectors are told"
    ),
    "scenario.rocof_hz_s": _axis(v.real(-1e4, 1e4), "frequency ramp, Hz/s"),
    "scenario.random_start": _axis(v.flag, "each trial starts at a random instant and phase"),
    "scenario.delta_spread_hz": _axis(
        v.real(0, 5000), "each trial's deviation varies by ± so much"
    ),
    "figure.study": Setting(
        _study, "what is measured, such as detection, false_alarm or frequency"
    ),
    "figure.curves": Setting(v.optional(v.several(v.text)), "built-in curves to draw"),
    "figure.x": Setting(v.optional(v.axis_name), "the setting on the x axis"),
    "figure.y": Setting(v.optional(v.axis_name), "a second setting, which makes a map"),
    "figure.panels": Setting(v.optional(v.axis_name), "the setting with a panel for each value"),
    "figure.title": Setting(v.optional(v.title), "title of the picture; null leaves it out"),
    "figure.x_label": Setting(v.optional(v.text), "label of the x axis"),
    "figure.y_label": Setting(v.optional(v.text), "label of the y axis, or of a map's colours"),
    "figure.caption": Setting(v.flag, "false leaves out the small print"),
    "figure.log_x": Setting(v.flag, "logarithmic x axis"),
    "figure.log_y": Setting(v.flag, "logarithmic y axis"),
    "figure.width_in": Setting(v.optional(v.real(2.5, 30)), "width in inches; 3.5 is one column"),
    "figure.formats": Setting(v.several(v.choice("png", "pdf", "svg")), "of png, pdf and svg"),
}
