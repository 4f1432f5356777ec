"""Checks of input that several modules share. Each raises a ValueError that names the cause."""


def require(owner: object, name: str, holds: bool, expected: str) -> None:
    """Refuse the attribute `name` of `owner` unless the condition on it holds."""
    if not holds:
        raise ValueError(f"{name}={getattr(owner, name)!r}: expected {expected}")
