"""A user's own detector: finding it, guarding its calls, and knowing when it has changed."""

import hashlib
import pickle
import site
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from importlib import import_module, invalidate_caches
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from repro.errors import InputError, unknown
from repro.pmu import Pmu, Scenario, simulate
from repro.pmu.arrays import Complexes, Reals

_PROBE_TRIALS = 101
_PROBE: dict[str, Any] = dict(beta=2, epsilon=0, beta_b=1, epsilon_b=0, delta_hz=0.1, harmonics=[1])


@dataclass(frozen=True)
class Detector:
    """A user's function.

    Attributes:
        version: changes with its code.
        answers: for each PMU, a digest of what it says to fixed trials. That stands in for what
            the code does not show, such as a file of weights.
    """

    name: str
    version: str
    function: Callable[[Complexes, Complexes, Pmu], Any] = field(repr=False, compare=False)
    answers: Mapping[Pmu, str] = field(default_factory=dict, repr=False, compare=False)

    def __call__(self, positive: Complexes, negative: Complexes, pmu: Pmu) -> Reals:
        with _blaming(self.name):
            # Copies, so that a detector which writes into its input spoils no other.
            result = np.asarray(self.function(positive.copy(), negative.copy(), replace(pmu)))
        if result.shape != (len(positive),):
            problem = f"shape {result.shape}; expected ({len(positive)},), one statistic a trial"
        elif result.dtype.kind not in "biuf":
            problem = f"values of type {result.dtype}; expected real numbers"
        elif np.isnan(result).any():
            problem = f"NaN in {np.isnan(result).sum()} of {len(result)} trials"
        else:
            return result.astype(float)
        raise InputError(f"detector {self.name!r} returned {problem}")


def packed(detector: Detector) -> Detector:
    """The detector with its code inside, since a cluster's workers lack the user's folder."""
    for module in _user_modules():
        cloudpickle.register_pickle_by_value(module)
    with _blaming(detector.name, "cannot be sent to the workers:"):
        code = cloudpickle.dumps(detector.function)
    return replace(detector, function=partial(_call_packed, code), answers={})


def _call_packed(code: bytes, positive: Complexes, negative: Complexes, pmu: Pmu) -> Any:
    """Unpacks only when called: on a worker, and where a failure gets the detector's name."""
    return _unpack(code)(positive, negative, pmu)


_unpack = lru_cache(maxsize=16)(pickle.loads)


def load_detector(name: str, target: str, folders: Sequence[Path]) -> Detector:
    """Import `module.function` from the folders or the installed packages."""
    module_name, _, attribute = target.rpartition(".")
    first = list(dict.fromkeys(map(str, folders)))
    sys.path[:] = first + [folder for folder in sys.path if folder not in first]
    invalidate_caches()
    _require_no_namesakes(name, module_name.partition(".")[0], first)
    with _blaming(name, f"({target}) cannot be imported:"):
        module = import_module(module_name)
    function = getattr(module, attribute, None)
    if not callable(function):
        public = [key for key, item in vars(module).items() if callable(item) and key[0] != "_"]
        raise InputError(f"detector {name!r}: {unknown('function', attribute, public)}")
    return Detector(name, target, function)


def _require_no_namesakes(name: str, package: str, folders: list[str]) -> None:
    """Python keeps one module of a name, so the other one would silently run in its place."""
    for key in {package, *(module.__name__ for module in _user_modules())} & sys.modules.keys():
        found = None if "." in key else PathFinder.find_spec(key, folders)
        loaded = _source(sys.modules[key])
        if found and found.origin and Path(found.origin).resolve() != loaded.resolve():
            other = loaded if loaded.name else "a module of Python"
            raise InputError(
                f"detector {name!r}: {found.origin} has the name of {other}; rename it"
            )


def tried(detector: Detector, scenarios: Iterable[Scenario]) -> Detector:
    """Call the detector once for each PMU, and note its answers and its code."""
    answers: dict[Pmu, str] = {}
    for scenario in scenarios:
        if scenario.pmu not in answers:
            # Of the PMU alone, so that another point changes no answer.
            probe = replace(scenario, **_PROBE)
            pair = simulate(probe, trials=_PROBE_TRIALS, rng=np.random.default_rng(0))
            answers[probe.pmu] = hashlib.sha256(detector(*pair, probe.pmu).tobytes()).hexdigest()
    digest = hashlib.sha256()
    package = detector.version.partition(".")[0]
    installed = [item for key, item in list(sys.modules.items()) if key.split(".")[0] == package]
    for path in sorted({_source(module) for module in [*installed, *_user_modules()]}):
        if path.is_file():
            digest.update(path.read_bytes())
    return replace(detector, version=f"{detector.version} {digest.hexdigest()}", answers=answers)


def _user_modules() -> list[ModuleType]:
    """The loaded modules that belong neither to Python, nor to a package, nor to this program."""
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return [
        module
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] not in ("repro", "__main__", "__mp_main__")
        and _source(module).is_absolute()
        and not any(_source(module).is_relative_to(home) for home in homes)
    ]


def _source(module: ModuleType) -> Path:
    return Path(getattr(module, "__dict__", {}).get("__file__") or "")


@contextmanager
def _blaming(name: str, what: str = "raised") -> Iterator[None]:
    """Turn whatever the user's code raises into a message with the detector's name."""
    # Python trusts bytecode whose source kept its size and its time to the second.
    sys.dont_write_bytecode = True
    try:
        yield
    except (Exception, SystemExit) as error:
        own = {str(_source(module)) for module in _user_modules()}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in own]
        where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"detector {name!r} {what} {reason}{where}") from None
