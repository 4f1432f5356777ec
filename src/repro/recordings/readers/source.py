"""A file to read, and its text in blocks, so that no long file is ever in memory as text."""

import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from repro.errors import InputError
from repro.recordings.progress import report

BLOCK_CHARACTERS = 2**22  # enough to hide what each call of pandas costs


class Source(NamedTuple):
    """A file, with what the user says of it."""

    path: Path
    encoding: str | None
    rate_hz: float | None


def text_blocks(path: Path, encoding: str, start: int = 0) -> Iterator[str]:
    """Whole lines from byte `start` on, without the padding and end marks that recorders add."""
    with path.open("rb") as raw:
        raw.seek(start)
        text, size = io.TextIOWrapper(raw, encoding, errors="replace"), path.stat().st_size
        while block := text.read(BLOCK_CHARACTERS) + text.readline():
            report("reading", raw.tell() / size)
            yield block.replace("\x00", "").replace("\x1a", "").replace("\ufeff", "")


def parse_block(
    block: str,
    *,
    first_line: int,
    width: int,
    separator: str = ",",
    decimal_mark: str = ".",
    as_text: Collection[int] = (),
) -> pd.DataFrame:
    """A row for each line, indexed by its number. Column `width` holds any cell too many."""
    header = separator.join(map(str, range(width + 1)))
    try:
        frame = pd.read_csv(
            io.BytesIO(f"{header}\n{block}".encode()),
            sep=r"\s+" if separator == " " else separator,
            decimal=decimal_mark,
            usecols=range(width + 1),
            dtype={str(index): object for index in as_text},
            index_col=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        if "memory" in str(error):
            raise MemoryError from None
        cause = "a quotation mark is never closed" if "EOF" in str(error) else str(error)
        raise InputError(f"from line {first_line} on: {cause}") from None
    frame.columns = pd.RangeIndex(width + 1)
    frame.index = pd.RangeIndex(first_line, first_line + len(frame))
    return frame
