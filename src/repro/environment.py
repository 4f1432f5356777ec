"""Leaving the environment variables of a user's process as they were."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def environment_kept() -> Iterator[None]:
    """Undo what libraries set inside the block. joblib and dask both set variables."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(
            {name: before[name] for name in before if os.getenv(name) != before[name]}
        )
