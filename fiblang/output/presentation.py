"""What is done to the report of any command before it is written."""

from dataclasses import replace

from fiblang.output.apart import in_partial_fractions
from fiblang.output.in_dimension import in_dimension
from fiblang.output.report import Report
from fiblang.output.rewriting import InFamily


def presented(report: Report, letter: str | None = None) -> Report:
    """With the families of a file of several named, `letter` in place of eps, and partial fractions."""
    family = report.family
    if family and family.file:
        report = InFamily(family.name).report(report)
    if family and (family.file or family.members):
        names = [member.name for member in family.members or [family]]
        report = replace(report, data={"family": family.name, "families": names, **report.data})
    if letter is not None and letter != "eps":
        report = in_dimension(report, letter)
    return in_partial_fractions(report) if report.apart else report
