"""How to judge, checked once."""

from dataclasses import dataclass

from repro.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Options:
    """As in `repro.recordings.judge`."""

    limit: float
    pfa: float
    cycles: int
    nominal_hz: float | None
    rate_hz: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.limit < 1:
            raise InputError(f"limit={self.limit:g}: expected a fraction from 0 to below 1 (100%)")
        if not 1e-9 <= self.pfa <= 0.5:
            raise InputError(f"pfa={self.pfa:g}: expected a number from 1e-9 to 0.5")
        if self.cycles not in range(2, 61):
            raise InputError(f"cycles={self.cycles}: expected a whole number from 2 to 60")
        if self.nominal_hz is not None and not 1 <= self.nominal_hz <= 1e4:
            raise InputError(f"nominal_hz={self.nominal_hz:g}: expected a number from 1 to 10000")
        if self.rate_hz is not None and not 1e-6 <= self.rate_hz <= 1e10:
            raise InputError(f"rate_hz={self.rate_hz:g}: expected a number from 1e-6 to 1e10")
