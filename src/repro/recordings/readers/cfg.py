"""A COMTRADE cfg, rewritten in the one strict form that the `comtrade` package reads well.

Only what the test needs is kept. Dates, ranges and status channels are where real files most
often go wrong, and none of them matters here.
"""

import math
import re
from dataclasses import dataclass
from itertools import accumulate, pairwise

from repro.errors import InputError

SAMPLE_BYTES = {"ASCII": 0, "BINARY": 2, "BINARY32": 4, "FLOAT32": 4}


@dataclass(frozen=True, kw_only=True)
class Cfg:
    """`rates` pairs each rate with its last sample. `tick_s` is the unit of the timestamps."""

    analog_lines: list[str]
    to_primary: list[float]
    status_count: int
    nominal_hz: float | None
    rates: list[tuple[float, int]]
    kind: str
    tick_s: float

    def strict_text(self, samples: int) -> str:
        """For so many samples, and such that the package's times are the raw timestamps.

        With no rate table it returns them, and the rate of −1 makes a missing one negative.
        """
        analog, status = len(self.analog_lines), 0 if self.kind == "ASCII" else self.status_count
        lines = [",,1999", f"{analog + status},{analog}A,{status}D", *self.analog_lines]
        lines += ["0,,,,0"] * status + ["0", "0", f"-1,{samples}", "", "", self.kind, "1e6"]
        return "\n".join(lines)


class _Lines:
    """Hands out the fields of one line after another, and names the line in any complaint."""

    def __init__(self, text: str) -> None:
        self.lines, self.number = text.replace("\x1a", "").rstrip().split("\n"), 0

    def take(self, what: str, *, may_be_blank: bool = False) -> list[str]:
        while self.number < len(self.lines):
            self.number += 1
            if may_be_blank or self.lines[self.number - 1].strip():
                return [field.strip() for field in self.lines[self.number - 1].split(",")]
        raise InputError(f"the cfg ends before {what}")

    def value(self, text: str, what: str, default: float | None = None) -> float:
        try:
            number = float(text.replace("−", "-")) if text or default is None else default
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error(f"{what} is {text[:40]!r}; expected a number")
        return number

    def count(self, text: str, what: str) -> int:
        number = self.value(text, what, 0)
        if not 0 <= number <= len(self.lines):
            raise self.error(f"{what} is {text}, but the cfg has only {len(self.lines)} lines")
        return int(number)

    def error(self, problem: str) -> InputError:
        return InputError(f"cfg line {self.number}: {problem}")


def parse_cfg(text: str) -> Cfg:
    # An empty frequency line is legal, so blank lines are dropped only where all are doubled.
    doubled = text.count("\n\n") > text.count("\n") / 3
    lines = _Lines(text.replace("\n\n", "\n") if doubled else text)
    lines.take("the station")
    counts = "".join(f"{field}," for field in lines.take("the numbers of channels"))
    found = [re.search(rf"(\d+) *{letter}", counts, re.IGNORECASE) for letter in "AD"]
    if not found[0]:
        raise lines.error(
            f"found {counts[:-1][:40]!r}; expected the channel counts, such as 8,4A,4D"
        )
    analog, status = (lines.count(each[1] if each else "0", "a channel count") for each in found)
    analogs = [_analog(lines, number) for number in range(1, analog + 1)]
    for _ in range(status):
        lines.take("its last status channel")

    nominal_hz = lines.value(lines.take("the frequency", may_be_blank=True)[0], "the frequency", 0)
    rates = [_rate(lines) for _ in range(max(1, lines.count(lines.take("the rates")[0], "nrates")))]
    if any(later[1] < earlier[1] for earlier, later in pairwise(rates)):  # counts, not last samples
        rates = list(zip([r for r, _ in rates], accumulate(n for _, n in rates), strict=True))

    dates = []
    while (kind := lines.take("the file type")[0].upper()) not in SAMPLE_BYTES:
        dates.append(lines.lines[lines.number - 1])
        if len(dates) > 2:
            raise lines.error(f"the file type is {kind[:40]!r}; expected {', '.join(SAMPLE_BYTES)}")
    has_more = lines.number < len(lines.lines)
    multiplier = lines.value(lines.take("")[0], "the time multiplier", 1) if has_more else 1
    in_nanoseconds = any(re.search(r"\.\d{7}", date) for date in dates)
    return Cfg(
        analog_lines=[line for line, _ in analogs],
        to_primary=[ratio for _, ratio in analogs],
        status_count=status,
        nominal_hz=nominal_hz if 1 <= nominal_hz <= 1e4 else None,
        rates=rates,
        kind=kind,
        tick_s=(multiplier or 1) * (1e-9 if in_nanoseconds else 1e-6),
    )


def _analog(lines: _Lines, number: int) -> tuple[str, float]:
    """The channel's line, and the factor that makes its values primary ones."""
    fields = lines.take(f"analog channel {number}")
    if len(fields) < 7:
        raise lines.error(
            f"found {len(fields)} fields; expected 10 or 13 for analog channel {number}"
        )
    extra = max(len(",".join(fields).rstrip(",").split(",")) - 13, 0)  # commas in the name
    name = " ".join(fields[1 : 2 + extra])
    phase, circuit, unit, gain, offset, skew, *_ = [*fields[2 + extra :], ""]
    numbers = (
        lines.value(gain, "the multiplier"),
        lines.value(offset, "the offset", 0),
        lines.value(skew, "the skew", 0),
    )
    line = ",".join(map(str, [number, name or f"channel {number}", phase, circuit, unit, *numbers]))
    return line, _to_primary(fields[10 + extra :])


def _to_primary(fields: list[str]) -> float:
    try:
        primary, secondary, side = fields[:3]
        ratio = float(primary) / float(secondary) if side.upper() == "S" else 1.0
    except (ValueError, ZeroDivisionError):
        return 1.0
    return ratio if 0 < ratio < math.inf else 1.0


def _rate(lines: _Lines) -> tuple[float, int]:
    rate, last, *_ = [*lines.take("its last sampling rate"), ""]
    return lines.value(rate, "the sampling rate", 0), int(lines.value(last, "the last sample", 0))
