"""Judging one file after another, and writing the results of each."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from repro.cli.detect_text import CSV_HEADER, as_json, as_lines, printable, windows_csv
from repro.errors import InputError, describe
from repro.files import SIGNATURE, open_folder, refuse_foreign, write_whole
from repro.plots.recording import recording_picture
from repro.recordings import Judgement, judge_file
from repro.recordings.example import example_csv
from repro.recordings.readers import main_file
from repro.recordings.verdicts.assess import Options

FORMAT = 1


def judge_all(given: Namespace) -> int:
    options = Options(
        limit=given.limit, pfa=given.pfa, cycles=given.cycles, nominal_hz=given.nominal_hz
    )
    if given.example:
        _write_example(given.files)
    paths = list({main_file(path).resolve(): main_file(path) for path in given.files}.values())
    # A folder that was asked for is tried before any work; a fresh one is made only when needed.
    folder = open_folder(given.out) if given.out else None
    taken = {_identity(path) for path in paths}

    records: list[dict[str, Any]] = []
    for path in paths:
        record: dict[str, Any] = {"file": str(path), "error": None, "groups": [], "outputs": []}
        try:
            judgements = judge_file(
                path, channels=given.channels, encoding=given.encoding, **asdict(options)
            )
            record["groups"] = [as_json(judgement) for judgement in judgements]
            if not given.json:
                print(printable(str(path)), *as_lines(judgements, options.limit), sep="\n")
            folder = folder or open_folder(None)
            record["outputs"] = _write(path, judgements, options.limit, folder, taken)
            if not given.json:
                print(f"  wrote {' and '.join(record['outputs'])}", flush=True)
        except (InputError, OSError) as error:
            record["error"] = describe(error)
            print(printable(f"error: {path}: {record['error']}"), file=sys.stderr)
        records.append(record)

    if given.json:
        answer = {"format": FORMAT, "generator": SIGNATURE, **asdict(options), "files": records}
        print(json.dumps(answer, indent=2, allow_nan=False))
    if any(record["error"] for record in records):
        return 2
    found = any(group["episodes"] for record in records for group in record["groups"])
    return 1 if found and given.fail_on_imbalance else 0


def _write_example(paths: Sequence[Path]) -> None:
    content = example_csv()
    if len(paths) > 1 or paths[0].suffix.lower() != ".csv":
        raise InputError("--example takes the name of one new .csv file")
    if paths[0].exists() and paths[0].read_bytes() != content:
        raise InputError(f"{paths[0]} exists; give --example a new name")
    write_whole({paths[0]: content})


def _identity(path: Path) -> str:
    """Without letter case, which many file systems ignore."""
    return str(path.resolve()).casefold()


def _write(
    path: Path, judgements: Sequence[Judgement], limit: float, folder: Path, taken: set[str]
) -> list[str]:
    """Under the input's stem, with a number if an input or an earlier output has that name."""
    for number in count(1):
        stem = path.stem if number == 1 else f"{path.stem}_{number}"
        table, picture = folder / f"{stem}.csv", folder / f"{stem}.png"
        if not taken & {_identity(table), _identity(picture)}:
            break
    taken |= {_identity(table), _identity(picture)}
    refuse_foreign([table, picture], csv_header=CSV_HEADER)
    drawn = recording_picture(printable(path.name), judgements, limit)
    write_whole({table: windows_csv(judgements), picture: drawn})
    return [str(table), str(picture)]
