"""CSV files as people save them. All hold 3% unbalance at 50.1 Hz."""

import re

import numpy as np
import pytest
from made_up import phasors, waves

from repro.recordings import InputError, judge_file

TIME = np.arange(400) / 2000
FRAMES = np.arange(50) / 50
BOTH = [*waves(TIME, 0.3), *waves(TIME)]  # currents, then voltages
PMU_HEADER = "t,VA Mag,VA Ang,VB Mag,VB Ang,VC Mag,VC Ang"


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
    "a space after each comma": text(times=clock("%Y-%m-%d %H:%M:%S.%f")).replace(",", ", "),
    "exponents": text(times=[f"{t:.4E}" for t in TIME]),
    "thousands": re.sub(
        r"-?\d+\.\d{5}\b", lambda m: f'"{1e3 * float(m[0]):,.2f} mV"', text("t,Va/V,Vb/V,Vc/V")
    ),
    "joined files": text().replace("\n0.1,", "\n# part 2\ntime,Va,Vb,Vc\n0.1,"),
    "a phase named T": text("Zeit [s],R,S,T"),
    "numbered phases for angles": pmu_text("t,V1,Phase1,V2,Phase2,V3,Phase3"),
    "angles as a PMU's integers": text(
        PMU_HEADER,
        FRAMES,
        [part for v in phasors(FRAMES, hz=0.1) for part in (abs(v), np.angle(v) * 1e4)],
    ),
    "tabs": text().replace(",", "\t"),
    "spaces": text().replace(",", "  "),
    "title, empty rows": "Bay 4, feeder 2\n\n" + text().replace("\n", "\n,,,\n"),
    "units row": text("TIME,U_L1,U_L2,U_L3\ns,V,V,V"),
    "dashes for units": text("time,Va,Vb,Vc\n-,-,-,-"),
    "first value missing": text().replace(f"{waves(TIME)[0, 0]:.5f}", "n/a", 1),
    "no header": text(""),
    "currents first": text("t,Ia,Ib,Ic,Va,Vb,Vc", columns=BOTH),
    "letters in brackets": text("t,Voltage (A),Voltage (B),Voltage (C)"),
    "mixed units": text("t,Ua [V],Ub [kV],Uc [V]", columns=waves(TIME) / [[1], [1000], [1]]),
    "milliseconds": text("Time (ms),Va,Vb,Vc", TIME * 1000),
    "epoch seconds": text(times=[f"{1700000000 + t:.4f}" for t in TIME]),
    "epoch nanoseconds": text(times=1700000000 * 10**9 + np.arange(400) * 500_000),
    "ISO": text(times=clock("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "date and time": text("Date,Time,Va,Vb,Vc", clock("%d/%m/%Y,%H:%M:%S.%f")),
    "clock past midnight": text(times=clock("%H:%M:%S.%f")),
    "times rounded below the step": text(times=np.round(TIME + 1e-5, 3)),
    "units row, all different": text(
        "time,Va,Vb,Vc\ns,V,kV,mV", columns=waves(TIME) * [[1], [1e-3], [1e3]]
    ),
    "inputs numbered below the names": text(
        "time,Ia,Ib,Ic,Va,Vb,Vc\nCH0,CH1,CH2,CH3,CH4,CH5,CH6", columns=BOTH
    ),
    "settings above, summary below": "Model,X1\nProbe,10,10,10\nOffset,0,0,0\n"
    + text("TIME,C1,C2,C3")
    + "Mean,0,0,0\nEnd of data\n",
    "channels by number": text("x-axis,1,2,3\nsecond,Volt,Volt,Volt"),
    "units as suffixes": text("t,L1_A,L2_A,L3_A,L1_V,L2_V,L3_V", columns=BOTH),
    "input side": text("t,Ia_in,Ib_in,Ic_in,Va_in,Vb_in,Vc_in", columns=BOTH),
    "counted from 0": text("t,V_0,V_1,V_2,V_3", columns=[*waves(TIME), 0 * TIME]),
    "two line voltages": text("t,Vab,Vbc", columns=-np.diff(waves(TIME), axis=0) / 3**0.5),
    **{
        f"site {site}": text(
            "t," + ",".join(f"{site} {q}{p}" for q in "IV" for p in "abc"), columns=BOTH
        )
        for site in ("Stator", "Inverter", "US Steel", "Power Plant")
    },
    **{
        f"PMU at {site}": pmu_text(PMU_HEADER.replace("V", f"{site} V"))
        for site in ("Memphis", "Colorado", "Bangor", "Hampton", "Substation")
    },
    "ticks": pmu_text(PMU_HEADER, 638452368000000000 + np.arange(50) * 200_000),
    "spreadsheet days": pmu_text(PMU_HEADER, 45356.5 + FRAMES / 86400),
    "SOC and FRACSEC": pmu_text(
        "SOC,FRACSEC" + PMU_HEADER[1:],
        [f"{1700000000 + n // 50},{round(n % 50 / 50 * 2**24)}" for n in range(20, 70)],
    ),
    "clock and microseconds": text("Time,us,Va,Vb,Vc", clock("%H:%M:%S,%f")),
    "phase for angle": pmu_text("t,mag_a,phase_a,mag_b,phase_b,mag_c,phase_c"),
    "vm and va": pmu_text("t,vm_a,va_a,vm_b,va_b,vm_c,va_c"),
    "tags": pmu_text("t,S-PM1:V,S-PA1:VH,S-PM2:V,S-PA2:VH,S-PM3:V,S-PA3:VH"),
    "real and imaginary": text(
        "t,Va_re,Vb_re,Vc_re,Va_im,Vb_im,Vc_im",
        FRAMES,
        [*phasors(FRAMES, hz=0.1).real, *phasors(FRAMES, hz=0.1).imag],
    ),
    "magnitude, degrees": pmu_text(PMU_HEADER),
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


@pytest.mark.parametrize("header", ["t,Va [V],Vb [V],Vc [V]", "t,Va_MV,Vb_MV,Vc_MV"])
def test_three_small_but_healthy_phases_are_no_dead_line(tmp_path, header):
    result = judged(tmp_path, text(header, columns=waves(TIME) / 1000))
    assert result.typical.unbalance_pct == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_each_encoding(tmp_path, encoding):
    content = text("t,Tensão A,Tensão B,Tensão C").replace("\n", "\r\n")
    assert judged(tmp_path, content, encoding).group == "Tensão A/Tensão B/Tensão C"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (text().replace("\n0.001,", "\n0.001,about "), "line 4: Va is 'about"),
        (text().replace("\n0.002,", "\n0.0o2,"), "line 6: the time is '0.0o2'"),
        (text().replace(".", ","), "decimal commas"),
        (text(times=TIME * 1000), "name its unit"),
        (text("t,Ia,Ib,Ic"), "no three-phase voltages"),
        (text(columns=waves(TIME) * [[1], [np.nan], [1]]), "Vb has no values"),
        (text("t,Va,Vb,Vn", columns=waves(TIME) * [[1], [1], [0]]), "no three-phase voltages"),
        (text("t,Bus 1,Bus 2,Bus 3", columns=waves(TIME)[[0, 0, 0]]), "swing together"),
        (text(times=FRAMES, columns=abs(phasors(FRAMES))), "no angles"),
        (re.sub(r",-([\d.]+)", r",\1-", text(), count=1), r"line 2: Vb is '[\d.]+-'"),
        (
            text().replace("\n0.1,", "\ntime,Vb,Va,Vc\n0.1,"),
            "line 202 names the columns in another",
        ),
        ("", "no rows of numbers"),
        ("\x89PNG\x00\x00\x01", "not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, said):
    with pytest.raises(InputError, match=said):
        judged(tmp_path, content)
