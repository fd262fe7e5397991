"""What is done to the report of any command before it is written."""

from dataclasses import replace

from fiblang.output.in_dimension import in_dimension
from fiblang.output.report import Report
from fiblang.output.rewriting import InFamily


def presented(report: Report, letter: str | None = None) -> Report:
    """With the families of a file of several named, and with `letter` in place of eps."""
    family = report.family
    if family and family.file:
        report = InFamily(family.name).report(report)
    if family and (family.file or family.members):
        names = [member.name for member in family.members or [family]]
        report = replace(report, data={"family": family.name, "families": names, **report.data})
    return report if letter is None or letter == "eps" else in_dimension(report, letter)
