"""The figures, scenarios, experiments and worlds that there are: the shipped ones and a user's."""

from collections.abc import Callable
from pathlib import Path

from repro.errors import InputError, unknown
from repro.locate import CONF, EXPERIMENTS
from repro.text import decode

# Each is a module of `cli` with `main(arguments) -> int`, imported only when it is asked for.
COMMANDS = ("check", "report", "league", "plot", "detect")

_SHIPPED = {
    "fig": CONF / "fig",
    "scenario": CONF / "scenario",
    "experiment": EXPERIMENTS,
    "world": CONF / "world",
}
# These have always won over a user's file of the same name. Later ones give way to it.
_FIRST_EXPERIMENTS = (
    "false_alarm_vs_snr", "nema", "pd_vs_snr", "phase_only", "roc", "sag", "threshold_size",
)  # fmt: skip
_HEAD_BYTES = 4096


def choices(group: str, config_dir: Path | None = None) -> dict[str, Path]:
    """The files of a group by name. One in the user's folder takes the place of a shipped one."""
    found = _files(_SHIPPED[group])
    if group == "fig":  # the paper's order is that of their summaries
        found = dict(sorted(found.items(), key=lambda item: _papers_first(summary(item[1]))))
    return found | (_files(config_dir / group) if config_dir else {})


def find(group: str, name: str, config_dir: Path | None = None) -> Path:
    known = choices(group, config_dir)
    if name not in known:
        raise unknown("figure" if group == "fig" else group, name, known)
    return known[name]


def find_file(
    group: str, name: str, config_dir: Path | None, on_note: Callable[[str], None]
) -> Path:
    """An experiment or a world, by its name or by the path of its file."""
    known, path = choices(group, config_dir), Path(name).expanduser()
    candidates = (path, Path(f"{path}.yaml"), Path(f"{group}s", f"{name}.yaml"))
    own = next((candidate for candidate in candidates if candidate.is_file()), None)
    if name in known and known[name].parent != _SHIPPED[group]:
        return known[name]
    if group == "experiment" and name in _FIRST_EXPERIMENTS:
        if own and _differ(own, known[name]):
            on_note(f"{name} is the shipped experiment; for yours, give experiment=./{own}")
        return known[name]
    if own:
        return own
    if name in known:
        return known[name]
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{group}={name}: there is no such file")
    raise unknown(group, name, known)


def unread_local_file() -> Path | None:
    """A file in ./conf that differs from the shipped one, and is not read without --config-dir."""
    local = Path("conf")
    if not local.is_dir() or local.resolve() == CONF:
        return None
    pairs = [(local / "config.yaml", CONF / "config.yaml")]
    for group, shipped in _SHIPPED.items():
        pairs += [(path, shipped / path.name) for path in _files(local / group).values()]
    return next((own for own, shipped in pairs if own.is_file() and _differ(own, shipped)), None)


def summary(path: Path) -> str:
    """The first comment that is neither a command nor a directive."""
    with path.open("rb") as file:
        lines = decode(file.read(_HEAD_BYTES)).split("\n")
    comments = [line[1:].strip() for line in lines if line.startswith("#")]
    return next((text for text in comments if not text.startswith(("python ", "@"))), "")


def _papers_first(summary: str) -> tuple[bool, str]:
    return not summary.startswith("Fig."), summary


def _differ(own: Path, shipped: Path) -> bool:
    if not shipped.is_file() or own.stat().st_size != shipped.stat().st_size:
        return True
    return own.read_bytes() != shipped.read_bytes()


def _files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml")) if path.is_file()}
