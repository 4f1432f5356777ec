"""Text in a legacy code page. A cfg has too few words for general detectors: often one unit."""

import codecs
import re

from repro.errors import InputError
from repro.text import unicode_encoding

_PAGES = ("utf-8", "cp1251", "cp1252", "cp866", "gbk", "cp932")
_MOST_LINES = 200  # the names stand at the top
_HIGH = r"[^\x00-\x7f]"
_RUSSIAN = re.compile(
    rf"(?<![A-Za-z]{{2}})(?<!{_HIGH})(?:[А-ЯЁ]*[а-яё]*|к[ВА])(?!{_HIGH}|[A-Za-z])"
)
_WESTERN = re.compile(
    r"(?<=[A-Za-z])[À-ÿ]{1,2}(?![À-ÿ])|(?<![À-ÿ])[À-ÿ](?=[A-Za-z])|(?<![À-ÿ])[°µ²º]"
)
# The bytes that lead the everyday characters of each.
_COMMON_LEADS = {"gbk": range(0xB0, 0xD8), "cp932": range(0x82, 0x99)}


def find_encoding(head: bytes, given: str | None) -> tuple[str, list[str]]:
    """The encoding of a file that begins with `head`, and a note if it had to be guessed."""
    if given:
        try:
            b"text".decode(given, errors="replace")  # Python also has codecs that give no text
            codecs.getincrementaldecoder(given)().decode(head)
        except (LookupError, UnicodeError) as error:
            raise InputError(f"encoding={given}: {error}") from None
        return given, []
    # The head may end within a character.
    if encoding := unicode_encoding(head[: head.rfind(b"\n") + 1] or head):
        return encoding, []
    sample = b"\n".join([line for line in head.splitlines() if not line.isascii()][:_MOST_LINES])
    best = max(_PAGES, key=lambda page: _plausible_bytes(sample, page))
    return best, [f"names were read as {best}; if they look wrong, give --encoding"]


def _plausible_bytes(data: bytes, page: str) -> float:
    """How many bytes beyond ASCII make likely words. Those that do not decode count against."""
    text = data.decode(page, errors="replace")
    penalty = text.count("\ufffd")
    foreign = re.findall(_HIGH, text.replace("\ufffd", ""))
    if page == "utf-8":  # with a stray byte or two
        return 2 * len(foreign) - 2 * penalty
    if page in _COMMON_LEADS:
        return (
            2 * sum(c.encode(page, "replace")[0] in _COMMON_LEADS[page] for c in foreign)
            - 4 * penalty
        )
    pattern = _WESTERN if page == "cp1252" else _RUSSIAN
    return sum(map(len, pattern.findall(text))) - 4 * penalty
