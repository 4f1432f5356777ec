"""The error that reaches the user as a message, not as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the setting or file, the value and what is allowed."""


def unknown(what: str, name: object, known: Iterable[str], *, most: int = 20) -> InputError:
    """The error for a name that does not exist, with the nearest one that does.

    >>> print(unknown("figure", "pd_vs_bta", ["pd_vs_beta", "freq_mse"]))
    unknown figure 'pd_vs_bta'; did you mean 'pd_vs_beta'?
    """
    names = list(known)
    # By the last part of a dotted name, since a shared prefix would make any two look alike.
    spellings = {each.lower().rpartition(".")[2]: each for each in names}
    nearest = get_close_matches(str(name).lower().rpartition(".")[2], spellings, n=1)
    if nearest:
        return InputError(f"unknown {what} {name!r}; did you mean {spellings[nearest[0]]!r}?")
    choices = f"choose from {', '.join(names)}" if len(names) < most else "--help lists them"
    return InputError(f"unknown {what} {name!r}; {choices}")


def describe(error: Exception) -> str:
    """One line for the user."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
