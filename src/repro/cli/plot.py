"""`repro plot DIR`: redraw the pictures from stored results, without simulating."""

from pathlib import Path

from repro.cli.output import named
from repro.cli.sweep import sweep_pictures
from repro.errors import InputError
from repro.files import refuse_foreign, write_whole
from repro.montecarlo.results import read_result, stored_names
from repro.montecarlo.sweeps import job_results, read_jobs
from repro.plots.curves import picture


def main(arguments: list[str]) -> int:
    if len(arguments) != 1:
        raise InputError("plot takes one folder of results: python -m repro plot DIR")
    folder = Path(arguments[0]).expanduser()
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    swept = job_results(folder, read_jobs(folder))
    results = [(folder, read_result(folder, name)) for name in stored_names(folder)]
    results += [(folder / str(job.number), result) for job, result in swept]
    if not results:
        raise InputError(f"{folder} holds no results: expected NAME.csv beside NAME.json")

    files = sweep_pictures(folder, swept)
    for home, result in results:
        files |= named(home, result.name, picture(result))
    refuse_foreign(files)
    write_whole(files)
    for path in files:
        print(f"wrote {path}")
    return 0
