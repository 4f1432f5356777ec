"""The text of --help. Nothing heavy is imported on the way here."""

from pathlib import Path

from repro.config import catalog
from repro.config.schema import SETTINGS

_TEMPLATE = """\
Reproduces "PMU based Detection of Imbalance in Three-Phase Power Systems".

usage: python -m repro fig=NAME [SETTING=VALUE ...]      simulate and draw; fig=all for all
       python -m repro experiment=NAME|FILE.yaml [...]   a study beyond the paper, or yours
       python -m repro -m fig=NAME SETTING=A,B [...]     a sweep, with a job for each value
       python -m repro league [+detectors.NAME=m.f]      race the detectors in many worlds
       python -m repro check [seed=7] [results=DIR]      hold the curves to references and theory
       python -m repro report [out=DIR]                  which of the paper's claims hold
       python -m repro plot DIR [figure.KEY=VALUE ...]   redraw stored results
       python -m repro detect FILE...                    judge recordings; see detect --help

figures:
{figures}

experiments:
{experiments}

worlds of the league, which worlds=[NAME,FILE.yaml] picks from or adds to:
{worlds}

settings:
{settings}

A numeric scenario setting, pfa and tau take a value, a list [1,2], range(start,stop,step) or
linspace(start,stop,count). One with several values that is not the x axis gives a family of curves.

as in Hydra:
  --cfg job                   print the composed settings, and run nothing
  --config-dir DIR            also read config.yaml, scenario/, fig/, experiment/, world/
  ~KEY                        remove a plug-in, or put a setting back to its default
  hydra/launcher=NAME         with -m: joblib, submitit_local or submitit_slurm

examples:
  python -m repro fig=pd_vs_beta
  python -m repro fig=pd_vs_beta scenario.snr_db=10 'scenario.beta=[0.5,1.5,2]' trials=1e5 out=run
  python -m repro -m fig=pd_vs_beta scenario.K=4,12,24 out=sweep
  python -m repro fig=pd_vs_beta +detectors.mine=module.function precision=0.005

exit codes: 0 done, 1 a check failed, 2 bad input"""


def usage() -> str:
    settings = {key: setting.help for key, setting in SETTINGS.items()}
    settings["+detectors.NAME"] = "module.function of a detector of your own"
    settings["+estimators.NAME"] = "the same for a frequency estimator"
    settings["+disturbances.NAME"] = "the same for a function that changes the waveforms"
    settings["+detectors.NAME.KEY"] = "a parameter of such a function; a list sweeps it"
    settings["scenario"] = f"the base scenario: {', '.join(catalog.choices('scenario'))}"
    return _TEMPLATE.format(
        figures=_listing(_summaries(catalog.choices("fig"))),
        experiments=_listing(_summaries(catalog.choices("experiment"))),
        worlds=_listing(_summaries(catalog.choices("world"))),
        settings=_listing(settings),
    )


def _summaries(files: dict[str, Path]) -> dict[str, str]:
    return {name: catalog.summary(path) for name, path in files.items()}


def _listing(entries: dict[str, str]) -> str:
    return "\n".join(f"  {name:<28}{text}" for name, text in entries.items())
