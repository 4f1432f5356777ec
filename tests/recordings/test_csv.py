"""CSV files as people save them. All hold 3% unbalance at 50.1 Hz."""

import numpy as np
import pytest
from made_up import phasors, waves

from repro.recordings import InputError, judge_file

TIME = np.arange(400) / 2000
FRAMES = np.arange(50) / 50


def text(header="time,Va,Vb,Vc", times=TIME, columns=None):
    columns = waves(TIME) if columns is None else columns
    rows = [
        ",".join([str(t), *(f"{v:.5f}" for v in row)])
        for t, *row in zip(times, *columns, strict=True)
    ]
    return "\n".join([header, *rows]) + "\n"


def pmu_text(header, times=FRAMES, degrees=True, order=(0, 3, 1, 4, 2, 5)):
    values = phasors(FRAMES, hz=0.1)
    return text(header, times, np.vstack([abs(values), np.angle(values, degrees)])[list(order)])


def clock(pattern, times=TIME):
    start = np.datetime64("2024-02-01T23:59:59.9")
    stamps = [(start + np.timedelta64(round(t * 1e6), "us")).item() for t in times]
    return [stamp.strftime(pattern) for stamp in stamps]


FORMS = {
    "clean": text(),
    "semicolons, decimal commas": text().replace(",", ";").replace(".", ","),
    "tabs": text().replace(",", "\t"),
    "spaces": text().replace(",", "  "),
    "title, empty rows": "Bay 4, feeder 2\n\n" + text().replace("\n", "\n,,,\n"),
    "units row": text("TIME,U_L1,U_L2,U_L3\ns,V,V,V"),
    "dashes for units": text("time,Va,Vb,Vc\n-,-,-,-"),
    "first value missing": text().replace(f"{waves(TIME)[0, 0]:.5f}", "n/a", 1),
    "no header": text(""),
    "currents first": text("t,Ia,Ib,Ic,Va,Vb,Vc", columns=[*waves(TIME, 0.3), *waves(TIME)]),
    "letters in brackets": text("t,Voltage (A),Voltage (B),Voltage (C)"),
    "mixed units": text("t,Ua [V],Ub [kV],Uc [V]", columns=waves(TIME) / [[1], [1000], [1]]),
    "milliseconds": text("Time (ms),Va,Vb,Vc", TIME * 1000),
    "epoch seconds": text(times=[f"{1700000000 + t:.4f}" for t in TIME]),
    "epoch nanoseconds": text(times=1700000000 * 10**9 + np.arange(400) * 500_000),
    "ISO": text(times=clock("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "date and time": text("Date,Time,Va,Vb,Vc", clock("%d/%m/%Y,%H:%M:%S.%f")),
    "clock past midnight": text(times=clock("%H:%M:%S.%f")),
    "times rounded below the step": text(times=np.round(TIME + 1e-5, 3)),
    "magnitude, degrees": pmu_text("t,VA Mag,VA Ang,VB Mag,VB Ang,VC Mag,VC Ang"),
    "radians first": pmu_text(
        "t,va_angle,va_mag,vb_angle,vb_mag,vc_angle,vc_mag", degrees=False, order=(3, 0, 4, 1, 5, 2)
    ),
    "angles last": pmu_text("t,Va,Vb,Vc,phi_a [deg],phi_b [deg],phi_c [deg]", order=range(6)),
    "short names, ISO": pmu_text(
        "Timestamp,VAM,VAA,VBM,VBA,VCM,VCA", clock("%Y-%m-%d %H:%M:%S.%fZ", FRAMES)
    ),
}


def judged(folder, content, encoding="utf-8"):
    path = folder / "record.csv"
    path.write_bytes(content.encode(encoding))
    (result,) = judge_file(path)
    return result


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_truth(tmp_path, form):
    windows = judged(tmp_path, FORMS[form]).windows
    np.testing.assert_allclose(windows.unbalance_pct, 3, atol=0.005)
    np.testing.assert_allclose(windows.frequency_hz, 50.1, atol=0.005)
    np.testing.assert_allclose(windows.positive_rms, 100, atol=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_each_encoding(tmp_path, encoding):
    content = text("t,Tensão A,Tensão B,Tensão C").replace("\n", "\r\n")
    assert judged(tmp_path, content, encoding).group == "Tensão A/Tensão B/Tensão C"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (text().replace("\n0.001,", "\n0.001,about "), "line 4: Va is 'about"),
        (text().replace("\n0.002,", "\n0.000,"), "line 6: time runs backwards"),
        (text().replace(".", ","), "decimal commas"),
        (text(times=TIME * 1000), "name its unit"),
        (text("t,Ia,Ib,Ic"), "no three-phase voltages"),
        (text(columns=waves(TIME) * [[1], [np.nan], [1]]), "Vb has no values"),
        ("", "no rows of numbers"),
        ("\x89PNG\x00\x00\x01", "not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, said):
    with pytest.raises(InputError, match=said):
        judged(tmp_path, content)
