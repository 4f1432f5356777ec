"""Which Python modules are the user's own, and importing them without leaving a trace."""

import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import invalidate_caches
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

from repro.locate import PACKAGE

_DIGESTS: WeakKeyDictionary[ModuleType, tuple[object, str]] = WeakKeyDictionary()


def source_of(module: ModuleType) -> str:
    """The module's file, or "". It is read from `__dict__`, which wakes no lazy module."""
    return str(getattr(module, "__dict__", {}).get("__file__") or "")


def source_digest(module: ModuleType) -> str:
    """Of the file's text when it was first asked for. Later edits do not change a loaded module."""
    spec = vars(module).get("__spec__")  # `importlib.reload` makes a new one
    if module not in _DIGESTS or _DIGESTS[module][0] is not spec:
        path = Path(source_of(module))
        text = path.read_bytes() if path.suffix == ".py" and path.is_file() else b""
        _DIGESTS[module] = spec, hashlib.sha256(text).hexdigest()
    return _DIGESTS[module][1]


def users_modules() -> list[ModuleType]:
    """The loaded modules that belong neither to Python, nor to a package, nor to this program."""
    return [
        module
        for name, module in list(sys.modules.items())
        if name not in ("__main__", "__mp_main__") and is_users_file(source_of(module))
    ]


def is_users_module(name: str | None) -> bool:
    """A notebook's code is in __main__, and code from `exec` is in no module at all."""
    if name is None or name == "__main__" or name not in sys.modules:
        return True
    return is_users_file(source_of(sys.modules[name]))


@cache
def is_users_file(filename: str) -> bool:
    path = Path(filename)
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    if not path.is_absolute() or any(map(path.is_relative_to, [*homes, str(PACKAGE)])):
        return False
    if filename.endswith(tuple(EXTENSION_SUFFIXES)):
        return False
    # A cluster's modules put whole installations on PYTHONPATH.
    return not any(each.name in _installed_in(each.parent) for each in (path, *path.parents))


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """The files and folders that an installer has put right into this folder."""
    names = set()
    try:
        for listing in folder.glob("*.dist-info/RECORD"):
            for line in listing.read_text(encoding="utf-8").splitlines():
                names.add(line.partition(",")[0].partition("/")[0])
        for listing in folder.glob("*.egg-info/installed-files.txt"):
            for line in listing.read_text(encoding="utf-8").splitlines():
                names.add(line.removeprefix("../").partition("/")[0])
    except (OSError, ValueError):  # what cannot be read counts as the user's, the safe side
        pass
    return frozenset(names)


@contextmanager
def importing_from(folders: Sequence[Path]) -> Iterator[None]:
    """Look in these folders first. Afterwards, forget them and what was imported from them.

    The next run then sees an edited module, in a notebook too.
    """
    first = list(dict.fromkeys(map(str, folders)))
    known, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path[:0] = first
    # Python trusts bytecode whose source kept its size and its time to the second.
    sys.dont_write_bytecode = True
    invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        for folder in first:
            if folder in sys.path:
                sys.path.remove(folder)
        for name in set(sys.modules) - known:
            source = source_of(sys.modules[name])
            if is_users_file(source) and any(map(Path(source).is_relative_to, folders)):
                del sys.modules[name]


def find_namesake(package: str, folders: Sequence[Path]) -> str | None:
    """Python keeps one module of a name, so a loaded one would run in place of a folder's."""
    names = {package, *(module.__name__ for module in users_modules())}
    for name in sorted(names & sys.modules.keys()):
        found = None if "." in name else PathFinder.find_spec(name, list(map(str, folders)))
        loaded = source_of(sys.modules[name])
        if found and found.origin and Path(found.origin).resolve() != Path(loaded).resolve():
            return f"{found.origin} has the name of {loaded or 'a module of Python'}"
    return None


def find_hidden(package: str, folders: Sequence[Path]) -> str | None:
    """Of two different modules of one name in the folders, the first is used. This says which."""
    specs = (PathFinder.find_spec(package, [str(folder)]) for folder in folders)
    paths = [Path(spec.origin) for spec in specs if spec and spec.origin]
    hidden = (path for path in paths[1:] if path.read_bytes() != paths[0].read_bytes())
    return next((f"comes from {paths[0]}, and not from {path}" for path in hidden), None)
