"""The error that reaches the user as a message, not as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the setting or file, the value and what is allowed."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does.

    >>> print(unknown("figure", "pd_vs_bta", ["pd_vs_beta", "freq_mse"]))
    unknown figure 'pd_vs_bta'; did you mean 'pd_vs_beta'?
    """
    names = list(known)
    spellings = {each.lower().rpartition(".")[2]: each for each in names}
    spellings |= {each.lower(): each for each in names}
    nearest = get_close_matches(str(name).lower(), spellings, n=1)
    if nearest:
        return InputError(f"unknown {what} {name!r}; did you mean {spellings[nearest[0]]!r}?")
    return InputError(f"unknown {what} {name!r}; choose from {', '.join(names)}")


def describe(error: Exception) -> str:
    """One line for the user."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
