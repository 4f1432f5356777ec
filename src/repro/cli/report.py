"""`repro report`: which of the paper's claims hold, in the terminal and as report.html."""

from repro.cli.console import CONSOLE
from repro.config.overrides import split
from repro.verify.gathering import write_report


def main(arguments: list[str]) -> int:
    findings, passed, page = write_report(split(arguments), CONSOLE)
    for finding in findings:
        print(f"{finding.verdict:<15}{finding.claim}")
    print(f"check {'passed' if passed else 'FAILED'}, wrote {page}")
    return 0 if passed else 1
