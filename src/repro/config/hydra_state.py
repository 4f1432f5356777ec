"""Using Hydra inside a process that may be running a Hydra app of its own."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.singleton import Singleton
from hydra.plugins.config_source import ConfigSource

_ONE_AT_A_TIME = threading.RLock()


def config_loader(source: ConfigSource | None = None) -> ConfigLoaderImpl:
    """A loader of our own. `hydra.compose` would need the one global loader to itself.

    Its class is internal to Hydra, which is why pyproject.toml keeps Hydra below 1.4.
    """
    loader = ConfigLoaderImpl(create_config_search_path(None))
    if source:
        loader.repository.sources.insert(0, source)
    return loader


@contextmanager
def own_hydra_state() -> Iterator[None]:
    """Hydra keeps the version that it imitates in a global, which is put back afterwards."""
    with _ONE_AT_A_TIME:
        theirs = Singleton._instances.pop(version.VersionBase, None)
        version.setbase("1.3")
        try:
            yield
        finally:
            del Singleton._instances[version.VersionBase]
            if theirs is not None:
                Singleton._instances[version.VersionBase] = theirs
