"""A user's own detector: finding it, guarding its calls, and knowing when it has changed."""

import hashlib
import pickle
import site
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from repro.errors import InputError, unknown
from repro.pmu import Pmu, Scenario, simulate
from repro.pmu.arrays import Complexes, Reals

_PROBE_TRIALS = 101


@dataclass(frozen=True)
class Detector:
    """A user's function. `version` changes whenever its results may."""

    name: str
    version: str
    function: Callable[[Complexes, Complexes, Pmu], Any] = field(repr=False, compare=False)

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
        return replace(
            detector, function=partial(_call_packed, cloudpickle.dumps(detector.function))
        )


def _call_packed(code: bytes, positive: Complexes, negative: Complexes, pmu: Pmu) -> Any:
    """Unpacks only when called: on a worker, and where a failure gets the detector's name."""
    return _unpack(code)(positive, negative, pmu)


_unpack = lru_cache(maxsize=16)(pickle.loads)


def load_detector(name: str, target: str, folders: Sequence[Path]) -> Detector:
    """Import `module.function` from the folders or the installed packages."""
    module_name, _, attribute = target.rpartition(".")
    sys.path[:0] = [str(folder) for folder in folders if str(folder) not in sys.path]
    invalidate_caches()
    with _blaming(name, f"({target}) cannot be imported:"):
        module = import_module(module_name)
    function = getattr(module, attribute, None)
    if not callable(function):
        public = [key for key, item in vars(module).items() if callable(item) and key[0] != "_"]
        raise InputError(f"detector {name!r}: {unknown('function', attribute, public)}")
    return Detector(name, target, function)


def tried(detector: Detector, scenario: Scenario) -> Detector:
    """Call the detector once, and give it a version made of its code and its answer.

    The answer stands in for what the code does not show, such as a file of weights.
    """
    pair = simulate(scenario, trials=_PROBE_TRIALS, rng=np.random.default_rng(0))
    digest = hashlib.sha256(detector(*pair, scenario.pmu).tobytes())
    package = detector.version.partition(".")[0]
    installed = [item for key, item in list(sys.modules.items()) if key.split(".")[0] == package]
    for path in sorted({_source(module) for module in [*installed, *_user_modules()]}):
        if path.is_file():
            digest.update(path.read_bytes())
    return replace(detector, version=f"{detector.version} {digest.hexdigest()}")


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
