"""Judgements as lines for a person, as JSON for a script, and as CSV."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from typing import Any

from repro.montecarlo.table import csv_bytes
from repro.recordings import Judgement, Windows
from repro.text import spreadsheet_text

_COLUMNS = [each.name for each in fields(Windows)]
CSV_HEADER = ",".join(["group", *_COLUMNS])
_MOST_EPISODES = 20


def printable(text: str) -> str:
    """Without control characters, by which a channel's name could take over a terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def verdict(judgement: Judgement) -> str:
    """That of the group, in the words used for windows."""
    present = set(judgement.windows.verdict)
    order = () if judgement.problem else ("imbalance", "check_wiring", "ok", "no_voltage")
    return next((word for word in order if word in present), "not_judged")


def as_lines(judgements: Sequence[Judgement], limit: float) -> Iterator[str]:
    for judgement in judgements:
        headline = {
            "imbalance": f"IMBALANCE over {100 * limit:g}%",
            "ok": f"no imbalance over {100 * limit:g}%",
            "check_wiring": "warning: check the wiring",
            "no_voltage": "no live voltage",
            "not_judged": f"not judged: {judgement.problem}",
        }[verdict(judgement)]
        yield printable(f"  {judgement.group}: {headline}")
        yield from (printable(f"    {line}") for line in _details(judgement))


def _details(judgement: Judgement) -> Iterator[str]:
    if usual := judgement.typical:
        level = f"{usual.positive_rms:.{4 if usual.positive_rms < 1e4 else 7}g} {judgement.unit}"
        yield (
            f"typical unbalance {usual.unbalance_pct:.2f}% "
            f"(95% interval {usual.ci_low:.2f} to {usual.ci_high:.2f}), "
            f"{usual.frequency_hz:.3f} Hz, positive sequence {level.strip()}"
        )
    for episode in judgement.episodes[:_MOST_EPISODES]:
        yield (
            f"episode from {episode.start_s:z.3f} to {episode.end_s:z.3f} s, "
            f"peak {episode.peak_pct:.2f}% ({episode.ci_low:.2f} to {episode.ci_high:.2f})"
        )
    if len(judgement.episodes) > _MOST_EPISODES:
        yield f"and {len(judgement.episodes) - _MOST_EPISODES} more episodes; --json lists all"
    yield from (f"note: {note}" for note in judgement.notes)


def as_json(judgement: Judgement) -> dict[str, Any]:
    return {
        "group": judgement.group,
        "channels": judgement.channels,
        "unit": judgement.unit,
        "nominal_hz": None if math.isnan(judgement.nominal_hz) else judgement.nominal_hz,
        "verdict": verdict(judgement),
        "typical": asdict(judgement.typical) if judgement.typical else None,
        "episodes": [asdict(episode) for episode in judgement.episodes],
        "notes": judgement.notes,
        "problem": judgement.problem,
    }


def windows_csv(judgements: Sequence[Judgement]) -> bytes:
    lines = [
        [spreadsheet_text(printable(judgement.group)), *map(_cell, _COLUMNS, window)]
        for judgement in judgements
        for window in zip(*(getattr(judgement.windows, name) for name in _COLUMNS), strict=True)
    ]
    return csv_bytes(CSV_HEADER.split(","), lines)


def _cell(column: str, value: Any) -> str:
    if column == "verdict":
        return str(value)
    return "" if math.isnan(value) else f"{value:z.6f}" if column.endswith("_s") else f"{value:.7g}"
